"""Rows of cells, and how many a file may hold."""

import decimal
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from scojax._errors import Either, InputError
from scojax._text import size_text
from scojax.io.cells import Cell, tidy

MOST_BYTES = 200 * 10**6
MOST_CELLS = 20 * 10**6


class Row(NamedTuple):
    line: int
    cells: Sequence[Cell]


def check_size(size: int, cells: int, unpacked: bool = False) -> None:
    if size > MOST_BYTES or cells > MOST_CELLS:
        found = size_text(size) if size > MOST_BYTES else f"{cells:,} cells"
        raise InputError(
            f"It {'unpacks to at least' if unpacked else 'holds'} {found}, and the limit is {size_text(MOST_BYTES)} or "
            f"{MOST_CELLS:,} cells. Save only the series that you need",
            Either(", or read it with pandas and pass the frame.", "."),
        )


def as_grid(rows: list[Row]) -> list[list[Cell]]:
    width = max((len(row.cells) for row in rows), default=0)
    return [[*cells, *[""] * (width - len(cells))] for _, cells in rows]


def without_empty(rows: list[Row]) -> list[Row]:
    rows = [row for row in rows if row.cells.count("") < len(row.cells)]
    check_size(0, len(rows) * max((len(row.cells) for row in rows), default=0))
    return rows


def typed_cell(value: Any) -> Cell:
    """A value of a format that has types. A date becomes ISO text, which has only one reading."""
    if isinstance(value, numbers.Real | decimal.Decimal) and not isinstance(value, bool):
        return float(value) if value == value else ""
    return "" if value is None or value is pd.NaT or value is pd.NA else tidy(str(value))
