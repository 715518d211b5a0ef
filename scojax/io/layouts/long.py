"""Tables with a row per date and series."""

import dataclasses

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed
from scojax.data.clusters import twins_among
from scojax.io.cells import as_text, is_word
from scojax.io.checks import without_repeats
from scojax.io.columns import Column, Table
from scojax.io.numbers import read_numbers
from scojax.io.reading import Reading
from scojax.io.selection import named_column, select_columns
from scojax.io.values import Fields


def long_names(table: Table, dates: pd.Index) -> Column | None:
    """The column that names the series, if the table has a row per date and series."""
    if 3 * dates.nunique() > 2 * len(dates) or len(table.columns) < 2:
        return None
    labels = [column for column in table.columns if 1 < len(set(column.cells)) <= len(dates) / 2]
    labels = [c for c in labels if c.mostly(lambda cell: is_word(cell) or as_text(cell).removesuffix(".0").isdigit())]
    return min(
        labels,
        key=lambda c: (pd.MultiIndex.from_arrays([dates, c.cells]).duplicated().sum(), not c.mostly(is_word)),
        default=None,
    )


def long_fields(table: Table, dates: pd.Index, names: Column, reading: Reading) -> Fields:
    candidates = [
        column
        for column in table.columns
        if column is not names and not column.without(reading.gap_codes).mostly(is_word)
    ]
    if not candidates:
        raise InputError("It has a row per date and series, but no column of numbers. Add the values.")
    labels = [as_text(cell) for cell in names.cells]
    if "" in labels:
        raise InputError(f"There is no name in {table.where(labels.index(''))}. Give the row one, or delete it.")
    order = list(dict.fromkeys(labels))
    # Tickers such as UB and UBS are alike too, but they share their dates.
    if (twins := twins_among(order)) and dates[np.isin(labels, twins)].is_unique:
        table.notes.warn(f"{listed(twins)} count as different series. If they are one, spell them alike.")
    if reading.columns is not None:
        order = select_columns(reading.columns, order)
    rows = np.flatnonzero(pd.Index(labels).isin(order)).tolist()
    index = pd.MultiIndex.from_arrays([dates, labels])[rows]
    part = dataclasses.replace(table, lines=[table.lines[row] for row in rows])

    def take(field: str) -> pd.DataFrame:
        column = named_column("field", field, candidates)
        cells = column.cells[rows] if isinstance(column.cells, np.ndarray) else [column.cells[row] for row in rows]
        values = pd.DataFrame(read_numbers(part, [dataclasses.replace(column, cells=cells)], reading)[0], index)
        return without_repeats(values, part, reading.duplicates)[0].unstack().reindex(dates.unique())[order]

    return Fields.named([column.name for column in candidates], take)
