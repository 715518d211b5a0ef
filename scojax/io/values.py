"""From the fields that a table has for each series and date to one value."""

import contextlib
import contextvars
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, Part, listed
from scojax._text import counted
from scojax.data.clusters import loose, match_names
from scojax.data.dates import date_text
from scojax.data.ranges import ESTIMATORS, daily_variances
from scojax.io.checks import split_in
from scojax.io.fields import field_kind, usual_field
from scojax.io.notes import Notes
from scojax.io.reading import Reading
from scojax.io.selection import known_names

_RETURNS = ("ret", "dlyret", "mthret", "return", "returns", "retx")
_SIGNED = ("prc", "dlyprc", "mthprc", "altprc")  # CRSP's prices
_span: contextvars.ContextVar[tuple[Any, Any]] = contextvars.ContextVar("span", default=(None, None))


@contextlib.contextmanager
def used_between(start: Any, end: Any) -> Iterator[None]:
    """A split outside these dates is then of no concern."""
    before = _span.set((start, end))
    try:
        yield
    finally:
        _span.reset(before)


class Fields(NamedTuple):
    kinds: dict[str, str | None]  # by each field's name, which is empty if there is only one
    take: Callable[[str], pd.DataFrame]
    # For an error alone: the fields that are known to be no codes, and what makes the fields the series.
    hints: Callable[[], tuple[Sequence[str], Keyword | None]] = lambda: ((), None)

    @staticmethod
    def named(names: list[str], take: Callable[[str], pd.DataFrame]) -> "Fields":
        letters = {"h", "l"} <= {name.lower() for name in names}
        return Fields({name: field_kind(name, letters) for name in names}, take)

    def of_kind(self, kind: str | None) -> str | None:
        return next((name for name, own in self.kinds.items() if kind and own == kind), None)


def _which_field(fields: Fields) -> InputError:
    """An open, a high, a low or a volume is seldom what is wanted."""
    measured, otherwise = fields.hints()
    names = measured or list(fields.kinds)
    text = f"Each series has several values per date: {listed(fields.kinds)}. "
    plain = [name for name in names if fields.kinds[name] is None]
    if not plain and fields.of_kind("high") and fields.of_kind("low"):
        return InputError(
            text, "Take their range with ", Keyword("volatility", "parkinson"), ", or one with ", Keyword("field"), "."
        )
    likely = [name for name in plain if loose(name) in _RETURNS or re.search("clos|last|settle", name.lower())]
    best = (likely or plain or names)[0]
    other = (" If those are the series, choose their rows, as in ", otherwise, ".") if otherwise else ()
    return InputError(text, "Choose one, as in ", Keyword("field", best), ".", *other, field=best)


def _chosen_field(fields: Fields, field: str | None) -> str:
    names = list(fields.kinds)
    if field is None:
        chosen = usual_field(names) or fields.of_kind("close") or (names[0] if len(names) == 1 else None)
        if chosen is None:
            raise _which_field(fields)
        return chosen
    if names == [""]:
        raise InputError("Each series has only one value per date. Leave ", Keyword("field"), " out.")
    alike = None if match_names([field], names)[0] in names else fields.of_kind(field_kind(field))
    return alike or known_names("field", [field], names)[0]


def chosen_values(fields: Fields, reading: Reading, notes: Notes) -> pd.DataFrame:
    if reading.volatility is not None:
        return _variances(fields, reading.volatility, notes)
    chosen = _chosen_field(fields, reading.field)
    if len(fields.kinds) > 1:
        notes.add(f"Took {chosen!r} of each series; ", Keyword("field"), " chooses another.")
    frame = fields.take(chosen)
    if loose(chosen) in _SIGNED and (frame < 0).any(axis=None):
        notes.add(f"Dropped the minus signs of {chosen!r}, with which CRSP marks the midpoint of a quote.")
        frame = frame.abs()
    if (fields.kinds[chosen] == "close" or not chosen) and split_in(frame, None, None):
        if jump := split_in(frame, *_span.get()):
            _tell_of_split(jump, fields, chosen, reading, notes)
        elif len(fields.kinds) > 1:
            notes.add(f"{chosen!r} has a jump like a split, but not within the dates that are used.", accepted=chosen)
    return frame


def _tell_of_split(jump: str, fields: Fields, chosen: str, reading: Reading, notes: Notes) -> None:
    """It is an error where we chose the price, and a warning where the user or the file's maker did."""
    if reading.field is not None or len(fields.kinds) == 1:
        notes.warn(f"{jump}, as in a split. If it is one, use adjusted prices.")
        return
    better = next((name for kind in _RETURNS for name in fields.kinds if loose(name) == kind), None)
    remedy: list[Part] = ["Take the returns, with ", Keyword("field", better)] if better else ["Get adjusted prices"]
    raise InputError(
        f"{jump}, as in a split, and {chosen!r} is not adjusted for splits. ",
        *remedy,
        "; or if the jump is real, keep it with ",
        Keyword("field", chosen),
        ".",
    )


def _variances(fields: Fields, volatility: str, notes: Notes) -> pd.DataFrame:
    # The plain close, since the other three are not adjusted.
    names = {kind: fields.of_kind(kind) for kind in ESTIMATORS[volatility][0]}
    if absent := [kind for kind, name in names.items() if name is None]:
        raise InputError(
            Keyword("volatility", volatility),
            f" needs prices that it does not hold: {listed(absent)}. Download them too.",
        )
    prices = {kind: fields.take(str(name)) for kind, name in names.items()}
    if any(set(each.columns) != set(prices["high"].columns) for each in prices.values()):
        raise InputError(
            f"Only some series have all of {listed(names.values())}. Choose those with ", Keyword("columns"), "."
        )
    found, impossible = daily_variances(
        volatility, {kind: each[prices["high"].columns] for kind, each in prices.items()}
    )
    notes.add(f"Took daily {volatility.title()} variances from {listed(names.values())}.")
    if impossible.any(axis=None):
        row, column = np.argwhere(impossible)[0]
        notes.warn(
            f"On {counted(int(impossible.sum().sum()), 'day')} a high is below the low, or a price is outside them or "
            "not positive; "
            f"first {listed([found.columns[column]])} at {date_text(found.index[row])}. Those days count as missing."
        )
    return found
