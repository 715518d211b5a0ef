"""The tables of a sheet, one below the other. A header that comes again starts another, unless the dates go on."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from scojax.io.cells import Cell, as_text, is_date, is_number, is_word
from scojax.io.headings import date_labels, rows_of_dates
from scojax.io.layouts.across import dates_across
from scojax.io.rows import Row, as_grid


class Block(NamedTuple):
    title: str
    rows: list[Row]


class _Part(NamedTuple):
    """What tells whether one part goes on from another."""

    names: list[Cell]
    keys: list[tuple[str, ...]]  # each date, with the labels of its row


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _is_header(cells: Sequence[Cell]) -> bool:
    last = cells[-1]
    if not isinstance(last, str) or (last[-1:].isdigit() and not last[:1].isalpha()):  # most rows end in a number
        return False
    return sum(map(is_word, cells)) > 1 - (cells[0] == "") and not any(is_number(c) or is_date(c) for c in cells)


def _date_of(cells: Sequence[Cell]) -> str | None:
    counted = re.fullmatch(r"(1[6-9]|2[01])\d\d(\d\d){0,2}|[1-5]\d{4}", as_text(cells[0]))
    return counted[0] if counted else next((str(cell) for cell in cells if is_date(cell)), None)


def _down(rows: list[Row]) -> _Part:
    body = [row.cells for row in rows if any(map(is_number, row.cells)) and _date_of(row.cells)]
    steady = [as_text(cells[0]) for cells in zip(*body, strict=False) if len(set(cells)) == 1]
    keys = [(str(_date_of(cells)), *steady, *(str(cell) for cell in cells if is_word(cell))) for cells in body]
    return _Part(next((_filled(row) for row in rows if _is_header(row.cells)), []), keys)


def _across(rows: list[Row]) -> _Part:
    start = dates_across(as_grid(rows)) or 0
    names = {next(filter(is_word, row.cells), "") for row in rows[start + 1 :] if any(map(is_number, row.cells))}
    return _Part([*sorted(map(str, names))], [(label,) for label in date_labels(rows[start].cells).values()])


def _goes_on(last: _Part, part: _Part) -> bool:
    def style(part: _Part) -> str:
        return re.sub(r"[^\W\d]+", "a", re.sub(r"\d\d?", "9", part.keys[0][0]))

    if last.names != part.names or not (last.keys and part.keys) or style(last) != style(part):
        return False
    return len(set(part.keys)) < len(part.keys) or set(last.keys).isdisjoint(part.keys)


def _with_titles(rows: list[Row], header: int) -> int:
    while header > 0 and len(_filled(rows[header - 1])) == 1 and is_word(_filled(rows[header - 1])[0]):
        header -= 1
    return header


def _title(rows: list[Row], across: bool) -> str:
    titles = [_filled(row)[0] for row in itertools.takewhile(lambda row: len(_filled(row)) == 1, rows)]
    corner = [cell for cell in rows[len(titles)].cells[:1] if across and is_word(cell)]
    return as_text([f"from line {rows[0].line}", *titles, *corner][-1])


def find_blocks(rows: list[Row], across: bool) -> list[Block]:
    if across:
        headers = rows_of_dates(row.cells for row in rows)
    else:
        headers = [n for n, row in enumerate(rows) if _is_header(row.cells)]
    # Of several header rows, the first.
    starts = [_with_titles(rows, n) for before, n in itertools.pairwise([-2, *headers]) if n > before + 1]
    if len(starts) < 2:
        return [Block("", rows)]
    pieces = [rows[first:end] for first, end in itertools.pairwise([0, *starts[1:], len(rows)])]
    parts = list(map(_across if across else _down, pieces))
    dated = any(len(part.keys) > 1 for part in parts)
    blocks: list[list[Row]] = [[]]
    last = None
    for piece, part in zip(pieces, parts, strict=True):
        # Notes and summaries around a table are left to it.
        is_table = len(part.keys) > 1 if dated else sum(any(map(is_number, row.cells)) for row in piece) > 2
        if is_table and last is not None and not _goes_on(last, part):
            blocks.append([])
        blocks[-1] += piece
        last = part if is_table else last
    return [Block(_title(block, across), block) for block in blocks]
