"""Which columns date or count the rows, and so are no series."""

import contextlib
import functools
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.data.dates import looks_like_date, parse_dates
from scojax.io.cells import as_text, is_date, is_missing, is_word, names_dates
from scojax.io.columns import Column, Table
from scojax.io.keys import is_label
from scojax.io.notes import Notes
from scojax.io.reading import Reading
from scojax.io.serials import DAYS_APART, ORIGINS, check_origin, from_days, since, skips_weekends
from scojax.io.zones import on_the_clock

_COUNTER = re.compile(r"|unnamed.*|index|level_0|(row|obs)[ _.]?(id|no|num|number)?\.?|id|no?\.?|nr\.?|#|t|x|\.\.\.1")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)


def _only_labels(dated: list[Column], found: dict[Column, str | None], others: bool) -> list[Column]:
    """Beside true dates, a constant one is a stamp, and a number of five digits that repeats is a name."""
    stamps = [column for column in dated if len(set(column.cells)) == 1]
    codes = [
        column
        for column in dated
        if found[column] == "number"
        and not names_dates(column.name)
        and is_label(column)
        and len(as_text(column.some()[0])) == 5
    ]
    return next((some for some in ([*stamps, *codes], stamps) if others or set(some) != set(dated)), [])


def take_dates(table: Table, chosen: Column | None, reading: Reading) -> pd.Index | None:
    """Remove every column of dates or row numbers from the table, and return the dates."""
    zero = check_origin(reading.origin)
    whole, typed = _from_parts(table), any(column.dates is not None for column in table.columns)
    found = {column: _kind(column, table.notes, typed, zero is not None) for column in table.columns}
    dated = [column for column, kind in found.items() if kind in ("text", "number")]
    counters = [column for column, kind in found.items() if kind in ("counter", "clock")]
    for column in _only_labels(dated, found, whole is not None):
        if column is not chosen and column in dated:
            dated.remove(column)
            counters += [column] * (len(set(column.cells)) == 1)
    if chosen is not None:
        dated, counters = [chosen], counters + dated
    elif any(found[column] == "text" for column in dated):
        counters += [column for column in dated if found[column] != "text"]
        dated = [column for column in dated if found[column] == "text"]
    table.columns = [column for column in table.columns if column not in dated + counters]
    clock = next((column for column in counters if found[column] == "clock"), None)
    if unused := [column.name for column in counters if column.name and column not in (clock, chosen)]:
        table.notes.add(f"Left out {listed(unused)}: dates or row numbers are not series.")
    if whole is not None and chosen is None and not any(found[column] == "text" for column in dated):
        return whole
    dates = [_dates(table, column, clock, reading) for column in dated]
    if any(not other.equals(dates[0]) for other in dates[1:]):
        raise InputError(
            f"It has several columns of dates that differ: {listed(column.name for column in dated)}. If each series "
            "has its own, part them by an empty column. Otherwise choose one, as in ",
            Keyword("date_column", max(dated, key=lambda column: len(set(column.cells))).name),
            ".",
        )
    return dates[0] if dates else None


def drop_dates(table: Table) -> None:
    """Where the user says that there are none, only what cannot be a series goes."""
    found = {column: _kind(column, table.notes, False, False) for column in table.columns}
    unused = [c for c, kind in found.items() if kind in ("text", "clock") or (kind and _is_named_index(c.name))]
    table.columns = [column for column in table.columns if column not in unused]
    if names := [column.name for column in unused if column.name]:
        table.notes.add(f"Left out {listed(names)}: dates or row numbers are not series.")


def _is_named_index(name: str) -> bool:
    return names_dates(name) or bool(_COUNTER.fullmatch(name.lower()))


def _floats(cells: list) -> np.ndarray | None:
    with contextlib.suppress(ValueError):  # the usual column has no gap
        values = np.fromiter(map(float, cells), float)
        return values[~np.isnan(values)]
    try:
        return np.array([float(cell) for cell in cells if not is_missing(cell)])
    except ValueError:
        return None


def _kind(column: Column, notes: Notes, typed: bool, counts_days: bool) -> str | None:
    """Beside `typed` dates, only a name can make a column of numbers anything but a series."""
    named = names_dates(column.name) or (counts_days and not column.name)
    if column.dates is not None or column.mostly(is_date):
        return "text"
    if typed and isinstance(column.cells, np.ndarray) and not (named or _COUNTER.fullmatch(column.name.lower())):
        return None
    if column.mostly(lambda cell: isinstance(cell, str) and bool(_CLOCK.fullmatch(cell))):
        return "clock"
    if column.mostly(is_word):
        has_digits = column.mostly(lambda cell: any(letter.isdigit() for letter in as_text(cell)))
        return "text" if named and has_digits else None
    some = _floats(column.some())
    if some is None or not len(some) or not (named or (some == np.floor(some)).all()):
        return "text" if named and some is None else None
    values = _floats(list(column.cells))
    if values is None:
        return "text" if named or all(looks_like_date(as_text(cell)) for cell in column.some()) else None
    steps = np.diff(values)
    ordered = len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())
    if _calendar(values, named, notes) is not None or (named and ordered):
        return "number"
    if not (values == np.floor(values)).all():
        return None
    if _COUNTER.fullmatch(column.name.lower()):
        return "counter" if ordered or (np.diff(np.sort(values)) == 1).all() else None
    return "counter" if ordered and len(values) > 5 and np.ptp(steps) == 0 else None


def _calendar(
    values: np.ndarray, named: bool, notes: Notes, zone: str | None = None
) -> Callable[[], pd.DatetimeIndex] | None:
    """How to read numbers as dates, if their size says so, with their spacing or the column's name."""
    low, high, whole = values.min(), values.max(), (values == np.floor(values)).all()
    distinct = np.unique(values)
    step = np.median(np.diff(distinct)) if len(distinct) > 1 else 0
    steps = np.diff(values)
    # In a long table the dates repeat or start again, but they still mostly move one way.
    trusted = named or (len(steps) > 1 and max((steps >= 0).mean(), (steps <= 0).mean()) > 0.9)
    if whole and (trusted or len(distinct) > 20) and all(looks_like_date(f"{x:.0f}") for x in distinct):
        return lambda: parse_dates([f"{value:.0f}" for value in values])
    if not trusted:
        return None
    if whole and low >= 160001 and high <= 220012 and np.isin(values % 100, range(1, 13)).all():
        return lambda: parse_dates([f"{value:.0f}01" for value in values])
    if whole and low >= 1600 and high <= 2200 and step == 1:
        return lambda: parse_dates([f"{value:.0f}0101" for value in values])
    # Smaller counts of days pass for row numbers, unless they skip weekends or their format has a day zero.
    least = 1000 if skips_weekends(values) else 3000 if named and notes.origin else 10_000
    if low >= least and high < 80_000 and (named or (whole and step in DAYS_APART)):
        return lambda: from_days(values, notes)
    for per_second in (1, 1000):  # Unix time, or Stata's
        if whole and low >= 1e8 * per_second and high < 5e9 * per_second and (named or step % 60 == 0 < step):
            days = values / per_second / 86400
            if notes.origin == "stata" and per_second == 1000:  # which counts on the local clock
                return functools.partial(since, pd.Timestamp(ORIGINS["stata"]), days)
            return functools.partial(on_the_clock, since(pd.Timestamp(ORIGINS["r"]), days), zone)
    return None


def _dates(table: Table, column: Column, clock: Column | None, reading: Reading) -> pd.Index:
    dayfirst, zero = reading.dayfirst, check_origin(reading.origin)
    for row, cell in enumerate(column.cells):
        if is_missing(cell):
            raise InputError(f"In {table.where(row)}, there are values but no date. Give it one, or delete it.")
    if column.dates is not None and clock is None:
        return column.dates
    values = _floats(list(column.cells))
    if values is None:
        if clock is None and set(map(type, column.cells)) == {str}:
            return parse_dates(column.cells, dayfirst)
        times = [""] * len(column.cells) if clock is None else clock.cells
        texts = [
            f"{as_text(day).removesuffix(' 00:00:00')} {time}".strip()
            for day, time in zip(column.cells, times, strict=True)
        ]
        return parse_dates(texts, dayfirst)
    if zero is not None:
        return since(zero, values)
    read = _calendar(values, True, table.notes, reading.timezone)
    return pd.Index(values.astype(int) if (values == np.floor(values)).all() else values) if read is None else read()


def _from_parts(table: Table) -> pd.DatetimeIndex | None:
    """Dates from columns such as year, month and day, which are then removed."""
    parts = {c.name.lower(): c for c in table.columns if c.name.lower() in ("year", "quarter", "month", "day")}
    if "year" not in parts or not parts.keys() & {"quarter", "month"}:
        return None
    table.columns = [column for column in table.columns if column not in parts.values()]
    texts = {name: [as_text(cell) for cell in column.cells] for name, column in parts.items()}
    if "month" not in parts:
        texts["month"] = ["q" + quarter.lower().removeprefix("q") for quarter in texts["quarter"]]
    ordered = [texts[name] for name in ("year", "month", "day") if name in texts]
    return parse_dates(["-".join(cells) for cells in zip(*ordered, strict=True)])
