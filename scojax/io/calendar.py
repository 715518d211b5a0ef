"""Which columns date or count the rows, and so are no series."""

import re

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.data.dates import looks_like_date, parse_dates
from scojax.io.cells import as_text, is_date, is_missing, is_word, names_dates
from scojax.io.table import Column, Table

_COUNTER = re.compile(r"|unnamed.*|index|level_0|(row|obs)[ _.]?(id|no|num|number)?\.?|id|no?\.?|nr\.?|#|t|x|\.\.\.1")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)
_DAYS_APART = (1, 7, 28, 30, 30.5, 31, 91, 91.5, 92, 365, 365.5, 366)


def take_dates(table: Table, chosen: Column | None, dayfirst: bool | None, notes: list[str]) -> pd.Index | None:
    """Remove every column of dates or row numbers from the table, and return the dates."""
    whole = _from_parts(table)
    found = {column: _kind(column) for column in table.columns}
    dated = [column for column, kind in found.items() if kind in ("text", "number")]
    counters = [column for column, kind in found.items() if kind in ("counter", "clock")]
    if chosen is not None:
        dated, counters = [chosen], counters + dated
    elif any(found[column] == "text" for column in dated):
        counters += [column for column in dated if found[column] != "text"]
        dated = [column for column in dated if found[column] == "text"]
    table.columns = [column for column in table.columns if column not in dated + counters]
    clock = next((column for column in counters if found[column] == "clock"), None)
    if unused := [column.name for column in counters if column.name and column not in (clock, chosen)]:
        notes.append(f"Left out {listed(unused)}: dates or row numbers are not series.")
    if whole is not None and chosen is None and not any(found[column] == "text" for column in dated):
        return whole
    dates = [_dates(table, column, clock, dayfirst) for column in dated]
    if any(not other.equals(dates[0]) for other in dates[1:]):
        raise InputError(
            f"It has several columns of dates that differ: {listed(column.name for column in dated)}. If each series "
            "has its own, put them on common rows first. Otherwise choose one with ",
            Keyword("date_column"),
            ".",
        )
    return dates[0] if dates else None


def _floats(cells: list) -> np.ndarray | None:
    try:
        return np.array([float(cell) for cell in cells if not is_missing(cell)])
    except ValueError:
        return None


def _kind(column: Column) -> str | None:
    named = names_dates(column.name)
    if column.mostly(is_date):
        return "text"
    if column.mostly(lambda cell: isinstance(cell, str) and bool(_CLOCK.fullmatch(cell))):
        return "clock"
    if column.mostly(is_word):
        has_digits = column.mostly(lambda cell: any(letter.isdigit() for letter in as_text(cell)))
        return "text" if named and has_digits else None
    some = _floats(column.some())
    if some is None or not len(some) or not (named or (some % 1 == 0).all()):
        return "text" if named and some is None else None
    values = _floats(list(column.cells))
    if values is None:
        return "text" if named or all(looks_like_date(as_text(cell)) for cell in column.some()) else None
    steps = np.diff(values)
    ordered = len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())
    if _calendar(values, named) is not None or (named and ordered):
        return "number"
    if not (values % 1 == 0).all():
        return None
    if _COUNTER.fullmatch(column.name.lower()):
        return "counter" if ordered or (np.diff(np.sort(values)) == 1).all() else None
    return "counter" if ordered and len(values) > 5 and np.ptp(steps) == 0 else None


def _calendar(values: np.ndarray, named: bool) -> pd.DatetimeIndex | None:
    """Numbers as dates, if their size and spacing, or their size and the column's name, say that they are."""
    low, high, whole = values.min(), values.max(), (values % 1 == 0).all()
    distinct = np.unique(values)
    step = np.median(np.diff(distinct)) if len(distinct) > 1 else 0
    steps = np.diff(values)
    # In a long table the dates repeat or start again, but they still mostly move one way.
    trusted = named or (len(steps) > 1 and max((steps >= 0).mean(), (steps <= 0).mean()) > 0.9)
    if whole and (trusted or len(distinct) > 20) and all(looks_like_date(f"{x:.0f}") for x in distinct):
        return parse_dates([f"{value:.0f}" for value in values])
    if not trusted:
        return None
    if whole and low >= 160001 and high <= 220012 and np.isin(values % 100, range(1, 13)).all():
        return parse_dates([f"{value:.0f}01" for value in values])
    if whole and low >= 1600 and high <= 2200 and step == 1:
        return parse_dates([f"{value:.0f}0101" for value in values])
    if low >= 10_000 and high < 80_000 and (named or (whole and step in _DAYS_APART)):  # Excel's days since 1899
        return pd.to_datetime(np.round((values - 25569) * 86400).astype(int), unit="s").as_unit("us")
    for unit, per_second in (("s", 1), ("ms", 1000)):
        if whole and low >= 1e8 * per_second and high < 5e9 * per_second and (named or step % 60 == 0 < step):
            return pd.to_datetime(values.astype(int), unit=unit).as_unit("us")
    return None


def _dates(table: Table, column: Column, clock: Column | None, dayfirst: bool | None) -> pd.Index:
    for row, cell in enumerate(column.cells):
        if is_missing(cell):
            raise InputError(f"In {table.where(row)}, there are values but no date. Give it one, or delete it.")
    values = _floats(list(column.cells))
    if values is None:
        times = [""] * len(column.cells) if clock is None else clock.cells
        texts = [
            f"{as_text(day).removesuffix(' 00:00:00')} {time}".strip()
            for day, time in zip(column.cells, times, strict=True)
        ]
        return parse_dates(texts, dayfirst)
    dates = _calendar(values, True)
    return pd.Index(values.astype(int) if (values % 1 == 0).all() else values) if dates is None else dates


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
