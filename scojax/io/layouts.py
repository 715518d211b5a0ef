"""From a table, wide or long, to a frame of one value per series and date."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax._text import counted
from scojax.data.clusters import match_names, twins_among
from scojax.data.dates import date_text
from scojax.data.ranges import ESTIMATORS, daily_variances
from scojax.identification.scheme import check_members
from scojax.io.cells import as_text, is_missing, is_word
from scojax.io.columns import Column, Table
from scojax.io.fields import asset_and_field, field_kind, is_one_asset, of_kind, usual_field
from scojax.io.notes import Notes
from scojax.io.numbers import read_numbers


class Fields(NamedTuple):
    """The values that a table has for each series and date. With only one, its name is empty."""

    names: list[str]
    take: Callable[[str], pd.DataFrame]


def named_column(argument: str, name: str, columns: list[Column]) -> Column:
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


def long_names(table: Table, dates: pd.Index) -> Column | None:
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


def chosen_values(fields: Fields, field: str | None, volatility: str | None, notes: Notes) -> pd.DataFrame:
    if volatility is not None:
        return _variances(fields, volatility, notes)
    if fields.names == [""]:
        if field is not None:
            raise InputError("Each series has only one value per date. Leave ", Keyword("field"), " out.")
        return fields.take("")
    if field is not None:
        alike = (
            None
            if match_names([field], fields.names)[0] in fields.names
            else of_kind(field_kind(field) or "", fields.names)
        )
        chosen = alike or _known("field", [field], fields.names)[0]
    elif (chosen := usual_field(fields.names) or (fields.names[0] if len(fields.names) == 1 else None)) is None:
        raise InputError(
            f"Each series has several values per date: {listed(fields.names)}. Choose one with ", Keyword("field"), "."
        )
    if len(fields.names) > 1:
        notes.add(f"Took {chosen!r} of each series; ", Keyword("field"), " chooses another.")
    return fields.take(chosen)


def _variances(fields: Fields, volatility: str, notes: Notes) -> pd.DataFrame:
    # The plain close, since the other three are not adjusted.
    names = {kind: of_kind(kind, fields.names) for kind in ESTIMATORS[volatility][0]}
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


def _with_fields(series: list[Column], own_name: str, columns: Any) -> list[Column]:
    """Columns that are named for a field, alone or with an asset, get that field."""
    names = [column.name for column in series]
    if any(column.field for column in series):
        return series
    if is_one_asset(names) and columns in (None, own_name, [own_name]):
        return [dataclasses.replace(column, name=own_name, field=column.name) for column in series]
    pairs = [asset_and_field(name) for name in names]
    if (
        columns is None
        and all(field for _, field in pairs)
        and len({field for _, field in pairs}) > 1
        and usual_field([field for _, field in pairs])
    ):
        return [
            dataclasses.replace(each, name=name, field=field) for each, (name, field) in zip(series, pairs, strict=True)
        ]
    return series


def _is_no_market(column: Column) -> bool:
    kind = field_kind(asset_and_field(column.name)[1] or column.name)
    # "Vol" and "Var" alone may as well be a volatility and a variance.
    return kind in ("activity", "change") and bool(re.search("%|volum|change|chg", column.name, re.IGNORECASE))


def _candidates(table: Table) -> list[Column]:
    """The columns that may be series."""
    text = [column for column in table.columns if column.some() and all(map(is_word, column.some()))]
    # Volumes such as 1.2M read as words, and are fields like the others.
    if named := [column.name for column in text if column.name and not field_kind(column.field or column.name)]:
        table.notes.warn(f"Left out columns of text: {listed(named)}.")
    for column in table.columns:
        if column.stray and column not in text:
            row = next(row for row, cell in enumerate(column.cells) if cell != "")
            table.notes.warn(
                f"Left out {column.cells[row]!r} in {table.where(row)}, and any other cell of its column, which has "
                "no name."
            )
    return [column for column in table.columns if column not in text and not column.stray]


def wide_fields(table: Table, dates: pd.Index | None, own_name: str, columns: Any, decimal: str | None) -> Fields:
    series = _with_fields(_candidates(table) if columns is None else table.columns, own_name, columns)
    fields = list(dict.fromkeys(column.field for column in series if column.field))
    others = [column for column in series if _is_no_market(column)]
    if not fields and columns is None and 0 < len(others) < len(series):
        table.notes.warn(
            f"Left out {listed(column.name for column in others)}: volumes and percent changes are not markets. ",
            Keyword("columns"),
            " keeps them.",
        )
        series = [column for column in series if column not in others]

    def take(field: str) -> pd.DataFrame:
        chosen = [column for column in series if column.field == field or len(fields) < 2]
        if columns is not None:
            wanted = select_columns(columns, [column.name for column in chosen])
            chosen = [column for name in wanted for column in chosen if column.name == name]
        _check_names(table, chosen)
        return pd.DataFrame(
            np.column_stack(read_numbers(table, chosen, decimal)), dates, [column.name for column in chosen]
        )

    return Fields(fields or [""], take)


def _check_names(table: Table, series: list[Column]) -> None:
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


def long_fields(table: Table, dates: pd.Index, names: Column, columns: Any, decimal: str | None) -> Fields:
    candidates = [column for column in table.columns if column is not names and not column.mostly(is_word)]
    if not candidates:
        raise InputError("It has a row per date and series, but no column of numbers. Add the values.")
    labels = [as_text(cell) for cell in names.cells]
    index = pd.MultiIndex.from_arrays([dates, labels])
    if index.has_duplicates or "" in labels:
        row = int(np.argmax(index.duplicated())) if index.has_duplicates else labels.index("")
        fault = f"a second value of {labels[row]!r} for {date_text(dates[row])}" if labels[row] else "no name"
        raise InputError(f"There is {fault} in {table.where(row)}. Keep one named row per series and date.")
    order = list(dict.fromkeys(labels))
    # Tickers such as UB and UBS are alike too, but they share their dates.
    if (twins := twins_among(order)) and dates[np.isin(labels, twins)].is_unique:
        table.notes.warn(f"{listed(twins)} count as different series. If they are one, spell them alike.")

    def take(field: str) -> pd.DataFrame:
        values = read_numbers(table, [named_column("field", field, candidates)], decimal)[0]
        return pd.Series(values, index).unstack()[order if columns is None else select_columns(columns, order)]

    return Fields([column.name for column in candidates], take)
