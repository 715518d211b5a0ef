"""Rows of cells, and how many a file may hold."""

import decimal
import functools
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from scojax._errors import Either, InputError
from scojax._text import size_text
from scojax.io.cells import Cell, tidy

MOST_BYTES = 200 * 10**6
MOST_CELLS = 20 * 10**6
# Any file may take so many steps of about ten microseconds and 400 bytes, and a larger one so many for each byte.
_STEPS, _STEPS_PER_BYTE = 400_000, 5
CELLS_IN_A_STEP = 6  # of text
_LONGEST = 1000  # letters of a cell that count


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


def most_steps(packed: int) -> int:
    return max(_STEPS, _STEPS_PER_BYTE * packed)


def check_steps(steps: float, packed: int) -> None:
    """Real numbers do not shrink by much. So a small file that would take long holds little else than repeats."""
    if steps > most_steps(packed):
        raise InputError(
            f"Its {size_text(packed)} unpack to so many repeated entries that reading them would take minutes or "
            "gigabytes. Save only the series that you need, or save it without compression."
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
    return "" if value is None or value is pd.NaT or value is pd.NA else _text_cell(str(value))


@functools.lru_cache(1024)  # one long text may stand in every row
def _text_cell(text: str) -> str:
    return tidy(text[:_LONGEST])
