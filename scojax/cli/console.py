"""What the command says on standard error: notes, warnings and errors, in the command line's own words."""

import contextlib
import shlex
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import typer

from scojax._errors import Either, InputError, Message, Part, is_ours
from scojax._text import printable

INTERRUPTED = 130  # the exit status


def _spelled(part: Part) -> str:
    if isinstance(part, str):
        return part
    if isinstance(part, Either):
        return part.command
    option = part.name.replace("_", "-")
    if isinstance(part.value, bool):
        return f"--{option}" if part.value else f"--no-{option}"
    return f"--{option}" if part.value is None else f"--{option} {shlex.quote(str(part.value))}"


def worded(message: str) -> str:
    """A message with the arguments that it names spelled as options."""
    return "".join(map(_spelled, Message(message).parts))


def say(message: str, prefix: str = "", style: str = "") -> None:
    from rich.console import Console
    from rich.text import Text

    Console(stderr=True, soft_wrap=True).print(Text.assemble((prefix, style), printable(worded(message))))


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
