"""Columns that say what a row is of, such as a country or an item. They are why dates repeat."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, Message, listed
from scojax._text import counted
from scojax.data.dates import date_text
from scojax.io.cells import as_text, is_word
from scojax.io.columns import Column, Table
from scojax.io.selection import known_names, named_column

_NAMING = re.compile(r"symbol|ticker|name|series|asset|variable|country|code|isin|\bid\b", re.IGNORECASE)
_WHOLE = re.compile(r"(all|total|overall|headline|cp00|_t|t)\b", re.IGNORECASE)  # of an item that sums the others
_MANY = 0.3  # of the rows, which cannot be slips


def _labels(column: Column) -> np.ndarray:
    return np.array([as_text(cell) for cell in column.cells], object)


def is_label(column: Column) -> bool:
    """Whether it repeats a few words or codes."""
    few = 1 < len(set(column.cells)) <= len(column.cells) / 2
    return few and column.mostly(lambda cell: is_word(cell) or as_text(cell).removesuffix(".0").isdigit())


def rows_where(columns: list[Column], where: Mapping[Any, Any]) -> np.ndarray:
    keep = np.ones(len(columns[0].cells) if columns else 0, bool)
    for name, given in where.items():
        labels = _labels(named_column("where", name, columns))
        wanted = list(given) if pd.api.types.is_list_like(given) else [given]
        keep &= pd.Index(labels).isin(known_names("where", wanted, list(dict.fromkeys(labels))))
    if not keep.any():
        raise InputError("No row has all the values of ", Keyword("where", dict(where)), ". Change or leave out one.")
    return np.flatnonzero(keep)


def best_value(column: Column) -> str:
    """Among those with the most rows, one that stands for a whole, or else the first."""
    counts = pd.Series(_labels(column)).value_counts(sort=False)
    full = counts.index[counts >= 0.9 * counts.max()]
    return str(next(filter(_WHOLE.match, full), full[0]))


def may_name_series(column: Column, dates: pd.Index, values: np.ndarray, like_fields: bool) -> bool:
    """Of rows in the order of time. A weekday or a regime names none: the numbers run on where it changes."""
    labels = pd.Series(_labels(column))
    parts = [dates.day_of_week, dates.month, dates.year, dates.hour] if isinstance(dates, pd.DatetimeIndex) else []
    if any(labels.groupby(part.to_numpy()).nunique().max() == 1 < len(labels) / part.nunique() for part in parts):
        return False
    changes = (labels != labels.shift()).to_numpy()[1:]
    in_turns = changes.mean() > 0.2
    across, within = pd.Series(abs(np.diff(values))[changes]), pd.Series(values).groupby(labels).diff().abs()
    if across.median() > (3 if in_turns else 20) * within.median() > 0:
        return True
    return bool(in_turns and (like_fields or _NAMING.search(column.name)))


def _keys(index: pd.Index, others: list[Column]) -> list[Column]:
    """The fewest columns that tell all repeated rows apart; none, if they do so only by chance."""
    rows = index.to_frame(index=False).set_axis(range(index.nlevels), axis=1)
    many = index.duplicated().mean() > _MANY
    left = [column for column in others if is_label(column) and (many or column.mostly(is_word))]
    found: list[Column] = []
    while (repeats := rows.duplicated().sum()) and left:
        after = {column: rows.assign(key=_labels(column)).duplicated().sum() for column in left}
        best = min(left, key=lambda column: (after[column], not column.mostly(is_word), len(set(column.cells))))
        if after[best] == repeats:
            break
        rows[len(rows.columns)] = _labels(best)
        found.append(left.pop(left.index(best)))
    covered = all(np.mean(_labels(column) == best_value(column)) > 0.6 for column in found)
    return found if repeats <= 0.02 * index.duplicated().sum() and (many or covered) else []


def _about(keys: list[Column]) -> str:
    return " and ".join(f"{listed([key.name])} ({listed(dict.fromkeys(_labels(key)))})" for key in keys)


def _choice_of(keys: list[Column]) -> Keyword:
    """Values that some rows have together."""
    where: dict[str, str] = {}
    for key in keys:
        where[key.name] = best_value(key.take(rows_where(keys, where)))
    return Keyword("where", where)


def without_repeats(frame: pd.DataFrame, table: Table, others: list[Column], duplicates: str | None) -> pd.DataFrame:
    """One row for each date, or for each date and series. The frame and the `others` have the table's rows."""
    if not isinstance(frame.index, pd.DatetimeIndex | pd.MultiIndex) or frame.index.is_unique:
        return frame
    repeated = frame.index.duplicated(duplicates or "first")
    kept = frame[~repeated]
    first = kept.reindex(frame.index).to_numpy()
    differs = ((first != frame.to_numpy()) & ~(np.isnan(first) & frame.isna().to_numpy())).any(axis=1)
    keys = _keys(frame.index, others) if differs.any() else []
    if differs.any() and duplicates is None:
        raise _why_repeated(frame.index, int(differs.argmax()), table, keys)
    how = f"keeping the {duplicates} of each" if differs.any() else "with the same values"
    note = Message(f"Left out {counted(int(repeated.sum()), 'repeat')} of a date, {how}.")
    if keys:
        taken = _about([key.take(np.flatnonzero(~repeated)) for key in keys])
        note = Message(note, f" That takes {taken}; ", Keyword("where"), " chooses.", warning=True)
    if note not in table.notes.told:
        table.notes.told.append(note)
    return kept


def _why_repeated(index: pd.Index, row: int, table: Table, keys: list[Column]) -> InputError:
    date, *name = index[row] if index.nlevels > 1 else [index[row]]
    fault = f"There is a second value of {name[0]!r} for" if name else "It has duplicate dates that differ, first"
    fault = f"{fault} {date_text(date)} in {table.where(row)}."
    if keys:
        return InputError(
            f"{fault} The rows differ in {_about(keys)}. Choose, as in ", _choice_of(keys), ".", date=date
        )
    other = "; or if the rows belong to several series, name their column with ", Keyword("name_column")
    return InputError(
        f"{fault} Keep one with ",
        Keyword("duplicates", "first"),
        " or ",
        Keyword("duplicates", "last"),
        *(other if index.duplicated().mean() > _MANY else ()),
        ".",
        date=date,
    )
