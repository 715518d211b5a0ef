"""Tables with a row per date and series."""

import re

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.data.clusters import twins_among
from scojax.io.cells import as_text, is_word
from scojax.io.columns import Column, Table
from scojax.io.keys import best_value, is_label, without_repeats
from scojax.io.numbers import read_numbers
from scojax.io.reading import Reading
from scojax.io.selection import named_column, select_columns
from scojax.io.values import Fields

_PLACES = re.compile(r"\bgeo|country|area\b|location|region|symbol|ticker", re.IGNORECASE)


def long_names(table: Table, dates: pd.Index) -> Column | None:
    """The column that names the series, if the table has a row per date and series."""
    if 3 * dates.nunique() > 2 * len(dates) or len(table.columns) < 2:
        return None
    labels = filter(is_label, table.columns)
    left = {column: pd.MultiIndex.from_arrays([dates, column.cells]).duplicated().mean() for column in labels}
    # Where it takes two columns to tell the rows apart, the series are more likely the places than the items.
    places = [column for column in left if _PLACES.search(column.name) and min(left.values()) > 0.3]
    return min(
        places or left,
        key=lambda column: (left[column], not column.mostly(is_word)),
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
    part = table if len(rows) == len(labels) else table.take(rows)
    own = dict(zip(table.columns, part.columns, strict=True))

    def take(field: str) -> pd.DataFrame:
        column = named_column("field", field, candidates)
        values = pd.DataFrame(read_numbers(part, [own[column]], reading)[0], index)
        others = [each for whole, each in own.items() if whole not in (column, names)]
        return without_repeats(values, part, others, reading.duplicates)[0].unstack().reindex(dates.unique())[order]

    def hints() -> tuple[list[str], Keyword]:
        measured = [column.name for column in candidates if not is_label(column) and len(set(column.some())) > 1]
        return measured, Keyword("where", {names.name: best_value(names)})

    return Fields.named([column.name for column in candidates], take)._replace(hints=hints)
