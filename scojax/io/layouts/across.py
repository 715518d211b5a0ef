"""Tables whose dates run across the columns."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from scojax._errors import InputError, Keyword, listed
from scojax.data.dates import looks_like_date
from scojax.io.cells import Cell, as_text, is_date, is_number, is_word
from scojax.io.columns import Column, Table
from scojax.io.notes import Notes
from scojax.io.selection import known_names
from scojax.io.serials import DAYS_APART

_DRESSED = re.compile(r"(\D*?)(\d{4}(?:[-./_ ]?[MQmq]?\d\d?){0,2})(\D*)")  # as in YR2012, X2020.01.31 or 2012年


def _counts_time(labels: list[str]) -> bool:
    """Whether these are years, months or days that follow each other."""
    if len(labels) < 3 or not all(label.isascii() and label.isdigit() and 4 <= len(label) <= 6 for label in labels):
        return False
    numbers = np.array(labels, int)
    steps, years = np.diff(numbers), numbers.min() >= 1600 and numbers.max() <= 2200
    usual = (1, 5, 10) if years else DAYS_APART if len(labels) > 7 else ()
    return bool((steps > 0).all() or (steps < 0).all()) and np.median(abs(steps)) in usual


def date_labels(cells: Sequence[Cell]) -> dict[int, str]:
    """By their places, the dates that make up most of a row: as they stand, or without what they all share."""
    texts = {place: as_text(cell) for place, cell in enumerate(cells) if cell != ""}
    dates = {place: text for place, text in texts.items() if looks_like_date(text)}
    if len(dates) > 2 and 2 * len(dates) > len(texts):
        return dates
    found = {place: _DRESSED.fullmatch(re.sub(r"(?<=.) ?[(\[].*[)\]]$", "", text)) for place, text in texts.items()}
    dressed = {place: match for place, match in found.items() if match}
    labels = {place: re.sub(r"^(\d{4})[._](\d\d)$", r"\1-\2", m[2]) if m[1] else m[2] for place, m in dressed.items()}
    labels = {place: label.replace("_", "-") for place, label in labels.items()}
    alike = len({(match[1], match[3]) for match in dressed.values()}) == 1
    if not alike or len(labels) < 3 or (len(labels) < 8 and 2 * len(labels) < len(texts) - 1):
        return {}
    dated = all(map(looks_like_date, labels.values())) and len(set(labels.values())) == len(labels)
    return labels if dated or _counts_time(list(labels.values())) else {}


def is_row_of_dates(cells: Sequence[Cell]) -> bool:
    return bool(date_labels(cells))


def dates_across(grid: list[list[Cell]]) -> int | None:
    """The row that holds the dates, if they run across the columns."""
    for number, cells in enumerate(grid[:50]):
        if labels := date_labels(cells):
            plain = all(looks_like_date(as_text(cells[place])) for place in labels)
            below = grid[number + 1 :][:2]
            if plain or (below and all(any(map(is_word, row)) for row in below)):
                return number
    return None


def turned(grid: list[list[Cell]], name_column: str | None, notes: Notes) -> Table:
    """A row per series, below the dates. Each further row of dates starts a block that goes on from the last."""
    starts = [0, *(n for n, cells in enumerate(grid) if n and is_row_of_dates(cells))]
    blocks = [_turned_block(grid[first:end], name_column) for first, end in itertools.pairwise([*starts, len(grid)])]
    if any(block.keys() != blocks[0].keys() for block in blocks):
        raise InputError(
            f"The table is in {len(blocks)} blocks with different series. Give each a file or a sheet of its own."
        )
    if len(blocks) > 1:
        notes.add(f"Joined {len(blocks)} blocks of dates.")
    joined = {name: [cell for block in blocks for cell in block[name]] for name in blocks[0]}
    places = joined.pop(None)
    return Table([Column(name or "date", cells) for name, cells in joined.items()], places, notes, "column")


def _names(header: list[Cell], labels: dict[int, list[str]], name_column: str | None) -> list[str]:
    """From the first column, or else the first two together, that tell the rows apart."""
    titles = {as_text(header[place]): place for place in labels}
    if name_column is not None:
        choices = [labels[titles[known_names("name_column", [name_column], list(titles))[0]]]]
    else:
        pairs = itertools.combinations(list(labels.values())[:10], 2)
        choices = [*labels.values(), *([" ".join(both) for both in zip(*pair, strict=True)] for pair in pairs)]
    if names := next((names for names in choices if all(names) and len(set(names)) == len(names)), None):
        return names
    if not labels:
        return []
    raise InputError(
        f"The dates run across the columns, but {listed([name_column] if name_column else titles)} cannot give each "
        "row a name of its own. Add a column that does, and name it with ",
        Keyword("name_column"),
        ".",
    )


def _turned_block(grid: list[list[Cell]], name_column: str | None) -> dict[str | None, list[Any]]:
    """The cells of each series, with any dates under "" and the numbers of their columns under None."""
    header, *rest = grid
    dates: dict[int, Cell] = {place: cell for place, cell in enumerate(header) if is_date(cell) or is_number(cell)}
    dates |= date_labels(header)
    numeric = [place for place, cells in enumerate(zip(*rest, strict=True)) if Column("", cells).mostly(is_number)]
    places = sorted(dates) or numeric
    series = [cells for cells in rest if any(is_number(cells[place]) for place in places)]
    if not series:
        raise InputError("It holds no table of numbers below its dates. Add a row for each series.", unrelated=True)
    others = sorted(set(range(len(header))) - set(places))
    labels = {place: [as_text(cells[place]) for cells in series] for place in others}
    names = _names(header, labels, name_column) or [f"series {row + 1}" for row in range(len(series))]
    found: dict[str | None, list[Any]] = {None: [place + 1 for place in places]}
    if dates:
        found[""] = [dates[place] for place in places]
    return found | {name: [cells[place] for place in places] for name, cells in zip(names, series, strict=True)}
