"""Tables with a column per series, or several: one for each of its fields."""

import dataclasses
import re

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.data.clusters import loose
from scojax.io.cells import is_missing, is_word
from scojax.io.columns import Column, Table
from scojax.io.fields import LETTERS, asset_and_field, field_kind, is_one_asset, usual_field
from scojax.io.keys import without_repeats
from scojax.io.layouts.evidence import by_numbers, check_explained, check_for_names, some_numbers
from scojax.io.layouts.prices import nearly_always_above
from scojax.io.numbers import read_numbers
from scojax.io.reading import Reading
from scojax.io.selection import known_names, select_columns
from scojax.io.values import Fields


def _of_one_asset(series: list[Column], name: str) -> list[Column]:
    return [dataclasses.replace(column, name=name, field=column.name) for column in series]


def _ranges_agree(table: Table, series: list[Column], reading: Reading) -> bool:
    """Whether what is headed high lies above what is headed low. Portfolios may have such names."""
    own = {field_kind(column.name): column for column in series}
    if not {"high", "low"} <= own.keys():
        return True
    high, low = some_numbers(table, [own["high"], own["low"]], None, reading)
    return not np.mean(high < low) > 0.25


def _by_names(table: Table, series: list[Column], own_name: str, reading: Reading) -> list[Column]:
    """Columns that are named for a field, alone or with an asset, get that field."""
    names, columns, field = [column.name for column in series], reading.columns, reading.field
    asked = field is not None and loose(field) in map(loose, names)
    if (asked or (is_one_asset(names) and _ranges_agree(table, series, reading))) and columns in (
        None,
        own_name,
        [own_name],
    ):
        return _of_one_asset(series, own_name)

    def split(others: list[str]) -> list[Column]:
        pairs = (asset_and_field(name, others) for name in names)
        return [dataclasses.replace(c, name=name, field=field) for c, (name, field) in zip(series, pairs, strict=True)]

    plain, lettered = split([]), split([*LETTERS, *([field] if field else [])])
    fields = {column.field for column in plain}
    if columns is None and "" not in fields and len(fields) > 1 and usual_field(list(fields)):
        return plain
    if (field or reading.volatility) and any(column.field for column in lettered):
        return [column for column in lettered if column.field]
    if columns is None and all(column.field for column in lettered):
        own = {field_kind(c.field, letters=True): c for c in lettered if c.name == lettered[0].name}
        ends = [own[kind] for kind in ("high", "low") if kind in own]
        if len(ends) == 2 and nearly_always_above(*some_numbers(table, ends, None, reading)):
            return lettered
    return _of_one_asset(series, own_name) if reading.volatility and any(map(field_kind, names)) else series


def _is_no_market(column: Column) -> bool:
    kind = field_kind(asset_and_field(column.name)[1] or column.name)
    # "Vol" and "Var" alone may as well be a volatility and a variance.
    return kind in ("activity", "change") and bool(re.search("%|volum|change|chg", column.name, re.IGNORECASE))


def _candidates(table: Table, reading: Reading) -> list[Column]:
    """The columns that may be series."""
    some = {column: column.without(reading.gap_codes).some() for column in table.columns}
    text = [column for column, cells in some.items() if cells and all(map(is_word, cells))]
    table.text = [column.name for column in text if not column.stray and not field_kind(column.field or column.name)]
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


def wide_fields(table: Table, dates: pd.Index | None, own_name: str, reading: Reading) -> Fields:
    columns, kinds = reading.columns, {}
    series = _candidates(table, reading) if columns is None else table.columns
    if columns is None and dates is not None:
        check_for_names(table, series, dates, reading)
    if not any(column.field for column in series):
        series = _by_names(table, series, own_name, reading)
    unnamed = columns is None and not any(column.field for column in series)
    if unnamed and (kinds := by_numbers(table, series, dates, reading)):
        series = _of_one_asset(series, own_name)
    if {column.name for column in series if column.field} == {own_name}:
        check_explained(table, series, kinds, dates, reading)
    fields = list(dict.fromkeys(column.field for column in series if column.field))
    others = [column for column in series if _is_no_market(column)]
    if reading.field is not None and not fields and columns is None:
        known_names("field", [reading.field], [column.name for column in series])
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
        values = np.column_stack(read_numbers(table, chosen, reading))
        frame = pd.DataFrame(values, dates, [column.name for column in chosen])
        labels = [column for column in table.columns if column not in chosen and column.mostly(is_word)]
        return without_repeats(frame, table, labels, reading.duplicates)

    return Fields({field: kinds.get(field) for field in fields}, take) if kinds else Fields.named(fields or [""], take)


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
        raise InputError(
            "It holds no series of numbers. Give a file with a row per date and a column per series.", unrelated=True
        )
