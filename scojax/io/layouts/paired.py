"""Series side by side, each with its own column of dates, as terminals export them."""

import itertools
import re

from scojax.io.cells import as_text, is_date, is_number, is_word
from scojax.io.columns import Column
from scojax.io.rows import Row, as_grid, without_empty

_LOOKED_AT = 60  # rows


def side_by_side(rows: list[Row]) -> list[tuple[str, list[Row]]]:
    """Each part's title and rows; nothing, if the table is not of this kind."""
    top = as_grid(rows[:_LOOKED_AT])
    columns = [Column("", cells) for cells in zip(*top, strict=True)]
    starts = [place for place, column in enumerate(columns) if column.mostly(is_date)]
    if len(starts) < 2 or any(column.mostly(is_number) for column in columns[: starts[0]]):
        return []
    spans = list(itertools.pairwise([*starts, max(len(row.cells) for row in rows)]))
    first = next(number for number, cells in enumerate(top) if any(is_date(cells[place]) for place in starts))
    # Dates of unlike names, such as a day and an expiry, belong to one row unless an empty column parts them.
    headers = {re.sub(r"[._ ]?\d+$", "", as_text(top[max(first - 1, 0)][place])) for place in starts}
    apart = all(not columns[place - 1].some() for place in starts[1:])
    if not (len(headers) == 1 or apart) or not all(
        any(c.mostly(is_number) for c in columns[a + 1 : b]) for a, b in spans
    ):
        return []
    grid, parts = as_grid(rows), []
    titled = first > 1 and all(any(map(is_word, top[first - 2][a:b])) for a, b in spans)
    names = [top[max(first - 1, 0)][place + 1] for place in starts]
    if len(set(names)) == len(names) and all(len({cells[place] for place in starts}) == 1 for cells in grid[first:]):
        return []
    for start, end in spans:
        title = next(filter(is_word, top[first - 2][start:end])) if titled else f"column {start + 2}"
        parts.append(
            (as_text(title), without_empty([Row(r.line, c[start:end]) for r, c in zip(rows, grid, strict=True)]))
        )
    return parts
