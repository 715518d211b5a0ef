"""A file of series, as a frame with a row per date."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, Message, check_choice, listed, warn
from scojax._files import PathLike
from scojax.data.clusters import match_names
from scojax.data.dates import date_text
from scojax.data.frames import time_order
from scojax.identification.scheme import check_members
from scojax.io.calendar import take_dates
from scojax.io.cells import as_text, is_missing, is_word
from scojax.io.numbers import read_numbers
from scojax.io.sources import about, read_source
from scojax.io.table import Column, Table, from_frame, from_rows, holds_series

_USUAL_FIELDS = ("adj close", "close", "value", "obs_value")


def read_series(
    path: PathLike,
    *,
    sheet: str | int | None = None,
    columns: Sequence[Any] | str | None = None,
    field: str | None = None,
    date_column: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read series from a CSV, TSV, Excel, Parquet or Stata file of up to 200 MB or 20 million cells.

    The layout, the dates and the way numbers are written are found from the content. Where the content does not
    settle one, the error names the keyword that does. Gaps stay NaN, and rows come oldest first.
    `attrs["notes"]` lists what was chosen or left out.

    Args:
        sheet: the name of a sheet, or its position from 0. Needed if several hold data.
        columns: the series to keep. A text is a list with commas, in which "first:last" is a range of names or
            of positions from 1.
        field: which of several values per series and date to take; by default the (adjusted) close.
        date_column: the name of the column of dates.
        dayfirst: whether 01/02/2020 is the first of February.
        decimal: "." or ",".
        encoding: of a text file that is not UTF-8, UTF-16 or Western European.
    """
    check_choice("decimal", decimal, (None, ".", ","))
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst must be True or False, not {dayfirst!r}.")
    notes: list[str] = []
    with about(path) as file:
        source = read_source(file, sheet, encoding, holds_series, notes)
        table = from_frame(source) if isinstance(source, pd.DataFrame) else from_rows(source)
        chosen = None if date_column is None else _named("date_column", date_column, table.columns)
        dates = take_dates(table, chosen, dayfirst, notes)
        if dates is not None and (names := _long_names(table, dates)) is not None:
            frame = _from_long(table, dates, names, field, decimal)
            frame = frame if columns is None else frame[select_columns(columns, list(frame.columns))]
        else:
            series = _wide_series(table, columns, field, notes)
            values = np.column_stack(read_numbers(table, series, decimal))
            frame = pd.DataFrame(values, dates, [column.name for column in series])
        if dates is None:
            notes.append("It has no dates, so the rows are taken to run from oldest to newest.")
        else:
            frame = frame.iloc[time_order("it", frame.index)].sort_index().rename_axis("date")
    frame.attrs["notes"] = notes
    return frame


def _named(argument: str, name: str, columns: list[Column]) -> Column:
    names = [column.name for column in columns]
    return columns[names.index(_known(argument, [name], names)[0])]


def _known(argument: str, given: Sequence[Any], names: list[str]) -> list[Any]:
    matched = match_names([as_text(name) for name in given], names)
    check_members(argument, matched, names)
    return matched


def select_columns(columns: Sequence[Any] | str, names: list[str]) -> list[str]:
    def place(end: str) -> int:
        if end.isdecimal() and end not in names and 1 <= int(end) <= len(names):
            return int(end) - 1
        return names.index(_known("columns", [end], names)[0])

    if not isinstance(columns, str):
        if not pd.api.types.is_list_like(columns):
            raise InputError(f"columns must be a list of names or a text such as 'a,b' or '1:96', not {columns!r}.")
        chosen = list(columns)
    else:
        chosen = []
        for item in filter(None, map(str.strip, columns.split(","))):
            first, colon, last = map(str.strip, item.partition(":"))
            is_range = colon and match_names([item], names)[0] not in names
            chosen += names[place(first) : place(last) + 1] if is_range else [item]
    if not chosen:
        raise InputError(
            Keyword("columns", columns), f" selects nothing. Name some of {listed(names)}, in the file's order."
        )
    return _known("columns", chosen, names)


def _field(field: str | None, fields: list[str]) -> str:
    if field is not None:
        return _known("field", [field], fields)[0]
    usual = [name for wanted in _USUAL_FIELDS for name in fields if name.lower() == wanted]
    if not usual and len(fields) > 1:
        raise InputError(
            f"Each series has several values per date: {listed(fields)}. Choose one with ", Keyword("field"), "."
        )
    return (usual or fields)[0]


def _wide_series(table: Table, columns: Any, field: str | None, notes: list[str]) -> list[Column]:
    series = table.columns
    fields = list(dict.fromkeys(column.field for column in series if column.field))
    if len(fields) > 1 or field is not None:
        field = _field(field, fields)
        series = [column for column in series if column.field == field]
        notes.append(Message(f"Took {field!r} of each series; ", Keyword("field"), " chooses another."))
    if columns is not None:
        wanted = select_columns(columns, [column.name for column in series])
        series = [column for name in wanted for column in series if column.name == name]
    else:
        text = [column for column in series if column.some() and all(map(is_word, column.some()))]
        if named := [column.name for column in text if column.name]:
            warn(f"Left out columns of text: {listed(named)}.")
        series = [column for column in series if column not in text]
    for column in series:
        if not column.name:
            row = next(row for row, cell in enumerate(column.cells) if not is_missing(cell))
            raise InputError(
                f"{column.cells[row]!r} in {table.where(row)} is in a column without a name. If a number there holds "
                "the delimiter, put it in quotes. Otherwise name the column, or choose the others with ",
                Keyword("columns"),
                ".",
            )
    names = pd.Index([column.name for column in series])
    if names.has_duplicates:
        raise InputError(f"Several columns are named {listed(names[names.duplicated()].unique())}. Rename the repeats.")
    if not series:
        raise InputError("It holds no series of numbers. Give a file with a row per date and a column per series.")
    return series


def _long_names(table: Table, dates: pd.Index) -> Column | None:
    """The column that names the series, if the table has a row per date and series."""
    if 3 * dates.nunique() > 2 * len(dates) or len(table.columns) < 2:
        return None
    labels = [column for column in table.columns if 1 < len(set(column.cells)) <= len(dates) / 2]
    labels = [c for c in labels if c.mostly(lambda cell: is_word(cell) or as_text(cell).isdigit())]
    return min(
        labels,
        key=lambda c: (pd.MultiIndex.from_arrays([dates, c.cells]).duplicated().sum(), not c.mostly(is_word)),
        default=None,
    )


def _from_long(table: Table, dates: pd.Index, names: Column, field: str | None, decimal: str | None) -> pd.DataFrame:
    candidates = [column for column in table.columns if column is not names and not column.mostly(is_word)]
    if not candidates:
        raise InputError("It has a row per date and series, but no column of numbers. Add the values.")
    values = _named("field", _field(field, [column.name for column in candidates]), candidates)
    labels = [as_text(cell) for cell in names.cells]
    index = pd.MultiIndex.from_arrays([dates, labels])
    if index.has_duplicates or "" in labels:
        row = int(np.argmax(index.duplicated())) if index.has_duplicates else labels.index("")
        fault = f"a second value of {labels[row]!r} for {date_text(dates[row])}" if labels[row] else "no name"
        raise InputError(f"There is {fault} in {table.where(row)}. Keep one named row per series and date.")
    return pd.Series(read_numbers(table, [values], decimal)[0], index).unstack()[list(dict.fromkeys(labels))]
