"""The error and the warnings that users see, and the checks of plain arguments."""

import contextlib
import contextvars
import difflib
import inspect
import numbers
import shlex
import warnings
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple, Self


class Keyword(NamedTuple):
    """An argument that a message names. Python and the command line each spell it their own way."""

    name: str
    value: Any = None

    def __str__(self) -> str:
        value = f'"{self.value}"' if isinstance(self.value, str) else self.value
        return f"{self.name}={'' if value is None else value}"


class Either(NamedTuple):
    """A phrase that differs between Python and the command line."""

    python: str
    command: str

    def __str__(self) -> str:
        return self.python


Part = str | Keyword | Either


class Message(str):
    """The text of an error, a warning or a note. It keeps its `parts`, and the `facts` that it states."""

    parts: tuple[Part, ...]
    facts: dict[str, Any]

    def __new__(cls, *parts: Part, **facts: Any) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        inner = [part for part in parts if isinstance(part, Message)]
        message.parts = tuple(piece for part in parts for piece in getattr(part, "parts", [part]))
        message.facts = {name: value for part in inner for name, value in part.facts.items()} | facts
        return message

    def renamed(self, **names: str) -> "Message":
        """The same message, for a caller whose arguments have other names."""
        parts = (p._replace(name=names.get(p.name, p.name)) if isinstance(p, Keyword) else p for p in self.parts)
        return Message(*parts, **self.facts)


def _as_option(part: Part) -> str:
    if isinstance(part, str):
        return part
    if isinstance(part, Either):
        return part.command
    option = part.name.replace("_", "-")
    if isinstance(part.value, dict):
        return " ".join(f"--{option} {shlex.quote(f'{name}={value}')}" for name, value in part.value.items())
    if isinstance(part.value, bool):
        return f"--{option}" if part.value else f"--no-{option}"
    return f"--{option}" if part.value is None else f"--{option} {shlex.quote(str(part.value))}"


def worded(message: str) -> str:
    """A message with the arguments that it names spelled as a command's options."""
    return "".join(map(_as_option, Message(message).parts))


def sentences(*messages: str | None) -> Message:
    """One after another, leaving out those that are None or empty."""
    return Message(*[part for message in messages if message for part in (" ", message)][1:])


class InputError(ValueError):
    """Data or an argument that scojax cannot use. The message names the cause and the remedy.

    `facts` holds what it says as data, such as the `argument`, the `series` or the `date` at fault.
    """

    __module__ = "scojax"

    def __init__(self, *parts: Part, **facts: Any) -> None:
        self.message = Message(*parts, **facts)
        super().__init__(self.message)

    @property
    def facts(self) -> dict[str, Any]:
        return self.message.facts


class Absent(InputError, AttributeError):
    """An attribute that these settings do not give. `hasattr` and completion pass over it."""


_held: contextvars.ContextVar[list[Message] | None] = contextvars.ContextVar("held", default=None)


@contextlib.contextmanager
def held_warnings() -> Iterator[list[Message]]:
    """This thread's warnings go into the list instead. Python's own filters are shared by all threads."""
    held: list[Message] = []
    before = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(before)


def warn(*parts: Part, **facts: Any) -> None:
    """Warn, pointing at the user's own line however deep the call came from."""
    if (held := _held.get()) is not None:
        held.append(Message(*parts, **facts))
        return
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("scojax.", "contextlib")):
        level, frame = level + 1, frame.f_back
    warnings.warn(UserWarning(Message(*parts, **facts)), stacklevel=level)


def is_ours(problem: BaseException | str) -> bool:
    """Whether an error or a warning holds a `Message`."""
    return isinstance(next(iter(getattr(problem, "args", ())), None), Message)


def listed(items: Iterable[Any], most: int = 8) -> str:
    """Quote a few items for a message."""
    quoted = [repr(str(item)) if isinstance(item, str) else str(item) for item in items]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def suggestion(word: Any, known: Iterable[Any]) -> str:
    """A sentence that offers the nearest known word, or nothing."""
    by_case = {str(item).casefold(): item for item in known}
    close = difflib.get_close_matches(str(word).casefold(), by_case, n=1)
    return f" Did you mean {listed([by_case[close[0]]])}?" if close else ""


def check_choice(name: str | Either, value: Any, choices: Collection[Any]) -> None:
    if not (value is None or isinstance(value, str)) or value not in choices:
        text = f" must be one of {listed(choices, 20)}, not {value!r}.{suggestion(value, choices)}"
        raise InputError(name, text, argument=str(name), value=value, choices=list(choices))


def check_integer(name: str, value: Any, least: int = 1, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(
            f"{name} must be a whole number of at least {least}, not {value!r}.", argument=name, value=value
        )
    if most is not None and int(value) > most:
        text = f"{name} is limited to {most:,}, and is {int(value):,}. Lower it."
        raise InputError(text, argument=name, value=value, limit=most)
    return int(value)


def check_number(name: str, value: Any, low: float, high: float, closed: str = "") -> float:
    """Check that a number lies in an interval; `closed` holds "[" or "]" for each end that belongs to it."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if low < number < high or (number == low and "[" in closed) or (number == high and "]" in closed):
            return number
    above = f"at least {low:g}" if "[" in closed else f"above {low:g}"
    below = f"at most {high:g}" if "]" in closed else f"below {high:g}"
    limits = above if high == float("inf") else f"{above} and {below}"
    raise InputError(f"{name} must be a number {limits}, not {value!r}.", argument=name, value=value)
