"""A table as columns of cells."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from scojax.io.cells import Cell, is_missing
from scojax.io.notes import Notes


@dataclasses.dataclass(eq=False)
class Column:
    name: str
    cells: Sequence[Any]
    field: str = ""  # such as "Close", where a second header row gives one
    dates: pd.DatetimeIndex | None = None  # where the format has a type for them
    stray: bool = False  # a few cells beside the table

    def some(self) -> list[Cell]:
        """Enough of the cells that are not missing to tell what the column holds."""
        spread = [cell for cell in self.cells[:: max(1, len(self.cells) // 40)] if not is_missing(cell)]
        return spread if len(spread) > 4 else [cell for cell in self.cells if not is_missing(cell)][:40]

    def without(self, codes: list[Any]) -> "Column":
        """With gaps in place of these texts."""
        texts = {str(code).strip().casefold() for code in codes}
        if not texts or isinstance(self.cells, np.ndarray):
            return self
        cells = ["" if isinstance(cell, str) and cell.casefold() in texts else cell for cell in self.cells]
        return dataclasses.replace(self, cells=cells)

    def take(self, rows: Any) -> "Column":
        cells = self.cells[rows] if isinstance(self.cells, np.ndarray) else [self.cells[row] for row in rows]
        return dataclasses.replace(self, cells=cells, dates=None if self.dates is None else self.dates[rows])

    def mostly(self, kind: Any) -> bool:
        some = self.some()
        return 2 * sum(map(kind, some)) > len(some)


@dataclasses.dataclass
class Table:
    columns: list[Column]
    lines: Sequence[int]  # where each row stands in the file
    notes: Notes
    unit: str = "line"
    text: list[str] = dataclasses.field(default_factory=list)  # the columns that were left out as such

    def take(self, rows: Any) -> "Table":
        return dataclasses.replace(
            self, columns=[each.take(rows) for each in self.columns], lines=[self.lines[row] for row in rows]
        )

    def where(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"
