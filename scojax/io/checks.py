"""What the numbers say about a table, after every guess."""

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax._text import counted
from scojax.data.dates import date_text
from scojax.io.columns import Table
from scojax.io.headings import is_row_of_dates

_SPLITS = np.log([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20])  # new shares for an old one


def without_repeats(frame: pd.DataFrame, table: Table, duplicates: str | None) -> pd.DataFrame:
    """One row for each date, or for each date and series. The frame has the table's rows."""
    if not isinstance(frame.index, pd.DatetimeIndex | pd.MultiIndex) or frame.index.is_unique:
        return frame
    repeated = frame.index.duplicated(duplicates or "first")
    kept = frame[~repeated]
    first = kept.reindex(frame.index).to_numpy()
    differs = ((first != frame.to_numpy()) & ~(np.isnan(first) & frame.isna().to_numpy())).any(axis=1)
    if differs.any() and duplicates is None:
        row = int(differs.argmax())
        date, *name = frame.index[row] if frame.index.nlevels > 1 else [frame.index[row]]
        fault = f"There is a second value of {name[0]!r} for" if name else "It has duplicate dates that differ, first"
        other = "; or if the rows belong to several series, name their column with ", Keyword("name_column")
        raise InputError(
            f"{fault} {date_text(date)} in {table.where(row)}. Keep one with ",
            Keyword("duplicates", "first"),
            " or ",
            Keyword("duplicates", "last"),
            *(other if repeated.mean() > 0.3 else ()),
            ".",
            date=date,
        )
    how = f"keeping the {duplicates} of each" if differs.any() else "with the same values"
    if (note := f"Left out {counted(int(repeated.sum()), 'repeat')} of a date, {how}.") not in table.notes.told:
        table.notes.add(note)
    return kept


def split_in(frame: pd.DataFrame) -> str | None:
    """The first jump of a price that is by a simple ratio, dwarfs the moves around it, and stays."""
    if not isinstance(frame.index, pd.DatetimeIndex):
        return None
    frame = frame.sort_index()
    for name, values in zip(frame.columns, frame.to_numpy().T, strict=True):
        rows = np.flatnonzero(np.isfinite(values))
        if len(rows) < 10 or values[rows].min() <= 0:
            continue
        moves = np.diff(np.log(values[rows]))
        for place in np.flatnonzero(abs(moves) > _SPLITS[0] - 0.05)[:100]:
            first = max(place - 10, 0)
            around = abs(np.delete(moves[first : place + 11], place - first))
            usual, size = np.median(around), abs(moves[place])
            simple = abs(_SPLITS[1 if moves[place] > 0 else 0 :] - size).min() < np.clip(4 * usual, 0.03, 0.08)
            before, after = values[rows[place : place + 2]]
            if simple and 0 < usual < size / 10 and around.max() < size / 2 and max(before, after) > 1:
                return f"{name!r} goes from {before:g} to {after:g} on {date_text(frame.index[rows[place + 1]])}"
    return None


def check_undated(frame: pd.DataFrame, table: Table) -> None:
    """Without dates, only the user knows which way time runs if anything speaks for the other way."""
    if len(frame.columns) > 3 and is_row_of_dates(list(frame.columns)):
        reason = f"its names run like dates: {listed(frame.columns, 3)}"
    elif table.text:
        reason = (
            f"it has text, which may name the series, in {listed(name or 'an unnamed column' for name in table.text)}"
        )
    else:
        return
    raise InputError(
        f"Its layout is in doubt: no column holds dates, and {reason}. If each row is a series, pass ",
        Keyword("dates", "across"),
        "; if each column is one, ",
        Keyword("dates", "none"),
        ".",
        unrelated=True,
    )
