"""Tables whose dates run across the columns."""

import itertools
from typing import Any

import numpy as np

from scojax._errors import InputError
from scojax.data.dates import looks_like_date
from scojax.io.cells import Cell, as_text, is_date, is_number, is_word
from scojax.io.columns import Column, Table
from scojax.io.notes import Notes


def is_row_of_dates(cells: list[Cell]) -> bool:
    return dates_across([cells]) is not None


def dates_across(grid: list[list[Cell]]) -> int | None:
    """The row that holds the dates, if they run across the columns."""
    for number, cells in enumerate(grid[:50]):
        texts = [as_text(cell) for cell in cells if cell != ""]
        dates = [text for text in texts if looks_like_date(text)]
        if len(dates) > 2 and 2 * len(dates) > len(texts):
            return number
        serial = np.array([int(text) for text in texts if text.isascii() and text.isdigit() and len(text) in (4, 5)])
        steps = np.diff(serial)
        years_or_days = len(serial) > max(7, len(texts) / 2) and (np.all(steps > 0) or np.all(steps < 0))
        if years_or_days and np.median(abs(steps)) == 1 and all(is_word(below[0]) for below in grid[number + 1 :][:2]):
            return number
    return None


def turned(grid: list[list[Cell]], notes: Notes) -> Table:
    """A row per series. Each further row of dates starts a block that goes on from the last."""
    starts = [0, *(n for n, cells in enumerate(grid) if n and any(map(is_date, cells)) and is_row_of_dates(cells))]
    blocks = [_turned_block(grid[first:end]) for first, end in itertools.pairwise([*starts, len(grid)])]
    if any(block.keys() != blocks[0].keys() for block in blocks):
        raise InputError(
            f"The table is in {len(blocks)} blocks with different series. Give each a file or a sheet of its own."
        )
    if len(blocks) > 1:
        notes.add(f"Joined {len(blocks)} blocks of dates.")
    joined = {name: [cell for block in blocks for cell in block[name]] for name in blocks[0]}
    places = joined.pop(None)
    return Table([Column(name or "date", cells) for name, cells in joined.items()], places, notes, "column")


def _turned_block(grid: list[list[Cell]]) -> dict[str | None, list[Any]]:
    """The cells of each series, with the dates under "" and the numbers of their columns under None."""
    dates, *rest = grid
    places = [place for place, cell in enumerate(dates) if is_date(cell) or is_number(cell)]
    series = [cells for cells in rest if any(is_number(cells[place]) for place in places)]
    labels = ([as_text(cells[place]) for cells in series] for place in range(len(dates)) if place not in places)
    names = next((names for names in labels if all(names) and len(set(names)) == len(names)), None)
    if names is None:
        raise InputError("The dates run across the columns, but no column gives each row a name of its own. Add one.")
    found: dict[str | None, list[Any]] = {None: [place + 1 for place in places]}
    return found | {
        name: [cells[p] for p in places] for name, cells in zip(["", *names], [dates, *series], strict=True)
    }
