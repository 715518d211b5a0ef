"""Tables whose dates run across the columns."""

import itertools
from typing import Any

from scojax._errors import InputError, Keyword, listed
from scojax.data.dates import looks_like_date
from scojax.io.cells import Cell, as_text, is_date, is_number, is_word
from scojax.io.columns import Column, Table
from scojax.io.headings import date_labels, rows_of_dates
from scojax.io.keys import rows_where
from scojax.io.notes import Notes
from scojax.io.reading import Reading
from scojax.io.selection import known_names


def dates_across(grid: list[list[Cell]]) -> int | None:
    """The row that holds the dates, if they run across the columns."""
    for number, cells in enumerate(grid[:50]):
        if labels := date_labels(cells):
            plain = all(looks_like_date(as_text(cells[place])) for place in labels)
            below = grid[number + 1 :][:2]
            if plain or (below and all(any(map(is_word, row)) for row in below)):
                return number
    return None


def turned(grid: list[list[Cell]], reading: Reading, notes: Notes) -> Table:
    """A row per series, below the dates. Each further row of dates starts a block that goes on from the last."""
    starts = sorted({0, *rows_of_dates(grid)})
    blocks = [_turned_block(grid[first:end], reading) for first, end in itertools.pairwise([*starts, len(grid)])]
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


def _turned_block(grid: list[list[Cell]], reading: Reading) -> dict[str | None, list[Any]]:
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
    if reading.where:
        keys = [Column(as_text(header[place]), [cells[place] for cells in series]) for place in others]
        series = [series[row] for row in rows_where(keys, reading.where)]
    labels = {place: [as_text(cells[place]) for cells in series] for place in others}
    names = _names(header, labels, reading.name_column) or [f"series {row + 1}" for row in range(len(series))]
    found: dict[str | None, list[Any]] = {None: [place + 1 for place in places]}
    if dates:
        found[""] = [dates[place] for place in places]
    return found | {name: [cells[place] for place in places] for name, cells in zip(names, series, strict=True)}
