"""What the command says on standard error: notes, warnings and errors, in the command line's own words."""

import contextlib
import contextvars
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import typer

from scojax._errors import InputError, Message, is_ours, worded
from scojax._text import counted, printable

INTERRUPTED = 130  # the exit status


def say(message: str, prefix: str = "", style: str = "") -> None:
    from rich.console import Console
    from rich.text import Text

    Console(stderr=True, soft_wrap=True).print(Text.assemble((prefix, style), printable(worded(message))))


_held_notes: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar("held notes", default=None)


def note(message: str) -> None:
    """Something that was done to the input."""
    if (held := _held_notes.get()) is None:
        say(message)
    else:
        held.append(message)


@contextlib.contextmanager
def notes_last() -> Iterator[None]:
    """Notes wait for the work to succeed, so that they do not bury an error."""
    held: list[str] = []
    before = _held_notes.set(held)
    try:
        yield
    except InputError:
        if held:
            say(f"{counted(len(held), 'note')} on the input left out. `scojax read` shows how a file is read.")
        raise
    finally:
        _held_notes.reset(before)
    for message in held:
        say(message)


def _message_of(problem: BaseException) -> Message:
    return problem.args[0] if is_ours(problem) else Message(str(problem))


def say_written(output: str, warned: list[Message]) -> None:
    if not any("kept" in message.facts for message in warned):
        say(f"Wrote {output}.")


def spell_out_unknown_letters() -> None:
    """A stream's code page may lack a letter of a name, or of the help."""
    with contextlib.suppress(AttributeError):
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]


@contextlib.contextmanager
def plain_messages() -> Iterator[list[Message]]:
    """Each warning once and an error as one line. Gives the warnings so far."""
    seen: list[Message] = []

    def show(message: Any, *_: Any, **__: Any) -> None:
        if (text := _message_of(message)) not in seen:
            seen.append(text)
            say(text, "Warning: ", "yellow")

    spell_out_unknown_letters()
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        try:
            yield seen
        except KeyboardInterrupt:
            raise typer.Exit(INTERRUPTED) from None
        except BrokenPipeError:
            raise  # Typer ends quietly
        except (InputError, OSError, MemoryError) as error:
            say(_message_of(error) or "Memory ran out. Raise --step, or use fewer series.", "Error: ", "bold red")
            raise typer.Exit(1) from None
    if any("kept" in message.facts for message in seen):
        raise typer.Exit(1)  # the result is safe, but not where a script would look for it
