"""The error and the warnings that users see, and the checks of plain arguments."""

import difflib
import inspect
import numbers
import warnings
from collections.abc import Collection, Iterable
from typing import Any


class InputError(ValueError):
    """Data or an argument that scojax cannot use. The message names the cause and the remedy."""

    __module__ = "scojax"


def warn(message: str) -> None:
    """Warn, pointing at the user's own line however deep the call came from."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("scojax.", "contextlib")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, UserWarning, stacklevel=level)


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


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise InputError(f"{name} must be one of {listed(choices, 20)}, not {value!r}.{suggestion(value, choices)}")


def check_integer(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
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
    raise InputError(f"{name} must be a number {limits}, not {value!r}.")
