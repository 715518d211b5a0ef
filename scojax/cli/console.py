"""What the command says on standard error: notes, warnings and errors, in the command line's own words."""

import contextlib
import re
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import typer

from scojax._errors import InputError
from scojax._text import printable
from scojax.cli.options import GROUPS

_NAMES = "|".join(name for group in GROUPS.values() for name in group)
_PHRASES = {"Pass clusters,": "Pass --clusters FILE,", "estimator=ElasticNet()": "--estimator elastic-net"}
# A quoted name of the user's, which stays as it is, or a keyword with its value.
_KEYWORD = re.compile(rf"""(?<![\w=])'[^']*'|\b({_NAMES})=(?:"([^"]*)"|('[^']*'|\w+(?:\.\d+)?))?""")


def _as_option(match: re.Match[str]) -> str:
    if match[1] is None:
        return match[0]
    name, value = match[1].replace("_", "-"), match[2] or match[3] or ""
    if value in ("True", "False"):
        return f"--{name}" if value == "True" else f"--no-{name}"
    return f"--{name} {value}".rstrip()


def say(message: str, prefix: str = "", style: str = "") -> None:
    from rich.console import Console
    from rich.text import Text

    for library, command in _PHRASES.items():
        message = message.replace(library, command)
    text = _KEYWORD.sub(_as_option, message)
    Console(stderr=True, soft_wrap=True).print(Text.assemble((prefix, style), printable(text)))


@contextlib.contextmanager
def plain_messages() -> Iterator[list[str]]:
    """Each warning once and an error as one line. Gives the warnings so far."""
    seen: list[str] = []

    def show(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.append(str(message))
            say(str(message), "Warning: ", "yellow")

    with contextlib.suppress(AttributeError):
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        try:
            yield seen
        except BrokenPipeError:
            raise  # Typer ends quietly
        except (InputError, OSError, MemoryError) as error:
            say(str(error) or "Memory ran out. Raise --step, or use fewer series.", "Error: ", "bold red")
            raise typer.Exit(1) from None
