"""Finding the table among titles, header rows and footnotes."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed, warn
from scojax.data.dates import looks_like_date
from scojax.io.cells import Cell, as_text, is_date, is_missing, is_number, is_word, names_dates
from scojax.io.sources import Row, typed_cell

PRICE_FIELDS = ("adj close", "close", "open", "high", "low", "volume", "dividends", "stock splits", "capital gains")


@dataclasses.dataclass(eq=False)
class Column:
    name: str
    cells: Sequence[Any]
    field: str = ""  # such as "Close", where a second header row gives one

    def some(self) -> list[Cell]:
        """Enough of the cells that are not missing to tell what the column holds."""
        spread = [cell for cell in self.cells[:: max(1, len(self.cells) // 40)] if not is_missing(cell)]
        return spread if len(spread) > 4 else [cell for cell in self.cells if not is_missing(cell)][:40]

    def mostly(self, kind: Any) -> bool:
        some = self.some()
        return 2 * sum(map(kind, some)) > len(some)


@dataclasses.dataclass
class Table:
    columns: list[Column]
    lines: Sequence[int]  # where each row stands in the file
    unit: str = "line"

    def where(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"


def from_frame(frame: pd.DataFrame) -> Table:
    index, columns = frame.index, []
    if not isinstance(index, pd.RangeIndex):
        columns = [
            Column(str(name or ""), [typed_cell(value) for value in index.get_level_values(level)])
            for level, name in enumerate(index.names)
        ]
    levels = [[as_text(name) for name in frame.columns.get_level_values(k)] for k in range(frame.columns.nlevels)]
    for name, field, (_, values) in zip(*_names(levels, None), frame.items(), strict=True):
        numeric = values.dtype.kind in "fiu"
        cells = values.to_numpy(float, na_value=np.nan) if numeric else [typed_cell(value) for value in values]
        columns.append(Column(name, cells, field))
    return Table(columns, range(1, len(frame) + 1), "row")


def holds_series(rows: list[Row]) -> bool:
    return sum(sum(is_number(cell) or is_date(cell) for cell in row.cells) > 1 for row in rows) > 1


def from_rows(rows: list[Row]) -> Table:
    width = max((len(row.cells) for row in rows), default=0)
    grid = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    columns = [Column("", cells) for cells in zip(*grid, strict=True)]
    key = next((place for place, column in enumerate(columns) if _holds_dates(column)), None)
    if key is None and (across := _dates_across(grid)) is not None:
        return _turned(grid[across:])
    numeric = [place for place, column in enumerate(columns) if place != key and column.mostly(is_number)]
    if not numeric and key is None:
        raise InputError("It holds no table of numbers. Give a file with a row per date and a column per series.")
    body = _undated_body(grid, numeric) if key is None else _dated_body(grid, key)
    above, inside = grid[: body[0]], set(body)
    _unmerge(above, numeric)
    counts = [sum(cells[place] != "" for place in numeric) for cells in above]
    full = [number for number, count in enumerate(counts) if count == max(counts) > 0]
    # Beside text, one filled cell is a title and not a header.
    full = [number for number in full if sum(cell != "" for cell in above[number]) > 1 or len(numeric) == 1]
    if not full and _is_header_of_digits(grid, body, numeric) and key is None:
        full, body = [body[0]], body[1:]
    _check_left_out(
        [row for number, row in enumerate(rows) if number not in inside and number > (full[0] if full else -1)],
        key,
        [grid[number] for number in full],
    )
    headers = [[as_text(cell) for cell in grid[number]] for number in full]
    columns = [Column("", cells) for cells in zip(*(grid[number] for number in body), strict=True)]
    if headers and len(rows[full[0]].cells) == width - 1 and _labels_rows(columns, headers[0][0]):
        headers = [["", *header[:-1]] for header in headers]  # R leaves the column of row names without a cell
    if not headers:
        headers = [[f"series {numeric.index(place) + 1}" if place in numeric else "" for place in range(width)]]
    for column, name, field in zip(columns, *_names(headers, numeric), strict=True):
        column.name, column.field = name, field
    return Table([c for c in columns if c.name or c.some()], [rows[number].line for number in body])


def _holds_dates(column: Column) -> bool:
    """In a short table, headers and titles may outnumber the dates."""
    return column.mostly(is_date) or (len(column.cells) < 20 and sum(map(is_date, column.cells)) > 1)


def _unmerge(above: list[list[Cell]], numeric: list[int]) -> None:
    """A merged cell fills only its first column. Spread it, where the names below need it to be told apart."""
    for upper, lower in itertools.pairwise(above):
        names = [lower[place] for place in numeric]
        if "" not in names and 1 < len(set(names)) < len(names):
            for left, right in itertools.pairwise(numeric):
                upper[right] = upper[right] or upper[left]


def _dated_body(grid: list[list[Cell]], key: int) -> list[int]:
    dated = [number for number, cells in enumerate(grid) if is_date(cells[key])]
    # A date in a title has no dated row right below it, and no row of numbers beside it.
    while len(dated) > 1 and dated[1] > dated[0] + 1 and sum(map(is_number, grid[dated[0]])) == 0:
        dated.pop(0)
    return dated


def _undated_body(grid: list[list[Cell]], numeric: list[int]) -> list[int]:
    """From the first row of numbers to the last, less titles, totals and the notes in between."""
    values = [[cells[place] for place in numeric if cells[place] != ""] for cells in grid]
    rows = [number for number, cells in enumerate(values) if any(map(is_number, cells))]

    def heads(number: int) -> bool:
        above_header = len(values[number + 1]) > 1 and all(map(is_word, values[number + 1]))
        return above_header or (any(map(is_word, values[number])) and _all_digits(values[number]))

    while len(rows) > 1 and heads(rows[0]):
        rows.pop(0)
    while len(rows) > 1 and as_text(values[rows[-1]][0]).rstrip(":").isalpha() and is_word(values[rows[-1]][0]):
        rows.pop()
    gaps = [number for number in range(rows[0], rows[-1]) if values[number] and all(map(is_missing, values[number]))]
    return sorted(rows + gaps)


def _is_header_of_digits(grid: list[list[Cell]], body: list[int], numeric: list[int]) -> bool:
    """Whether a first row such as 7203, 6758 holds names: distinct whole numbers above fractions."""
    first, *later = ([as_text(grid[number][place]) for place in numeric] for number in body[:4])
    names = [name for name in first if name]
    if not (later and all(name.isdigit() for name in names) and len(set(names)) == len(names)):
        return False
    return any(not cell.isdigit() for cells in later for cell in cells)


def _check_left_out(rows: list[Row], key: int | None, headers: list[list[Cell]]) -> None:
    """Rows of numbers outside the table are totals or codes, unless they look like data with a bad date."""
    labelled = []
    for line, cells in rows:
        if sum(map(is_number, cells)) * 2 < sum(cell != "" for cell in cells) or not any(map(is_number, cells)):
            continue
        if cells in [header[: len(cells)] for header in headers if header is headers[0] or _all_digits(header)]:
            continue
        label = as_text(cells[key or 0]) if len(cells) > (key or 0) else ""
        if key is not None and (label[:1].isdigit() or is_missing(label)):
            found = f"{label!r} is not a date" if label else "there are values but no date"
            raise InputError(f"In line {line}, {found}. Correct it or delete the line.")
        labelled.append(f"line {line} ({label})")
    if labelled:
        warn(f"Left out rows of numbers that have no date: {listed(labelled)}.")


def _all_digits(header: list[Cell]) -> bool:
    return all(as_text(cell).isdigit() for cell in header if is_number(cell))


def _labels_rows(columns: list[Column], first_name: str) -> bool:
    labels = all(is_date(cell) or as_text(cell).isdigit() for cell in columns[0].some())
    return labels and bool(columns[-1].some()) and bool(first_name) and not names_dates(first_name)


def _names(headers: list[list[str]], numeric: list[int] | None) -> tuple[list[str], list[str]]:
    """Each column's name and field, from one header row or several."""
    places = range(len(headers[0])) if numeric is None else numeric
    fields = [""] * len(headers[0])
    priced = [row for row in headers if sum(row[place].lower() in PRICE_FIELDS for place in places) >= len(places) - 1]
    priced = [row for row in priced if any(cell.lower() in PRICE_FIELDS for cell in row)]
    if priced and len(headers) > 1:
        fields, headers = priced[0], [row for row in headers if row is not priced[0]]
    distinct = [row for row in headers if len({(row[place], fields[place]) for place in places}) == len(places)]
    if not distinct:
        return [" ".join(dict.fromkeys(filter(None, cells))) for cells in zip(*headers, strict=True)], fields
    best = next((row for row in distinct if any(map(names_dates, row))), distinct[0])
    columns = zip(best, *headers, strict=True)
    # The name of the dates may stand in any of the rows.
    return [next((cell for cell in cells if names_dates(cell)), cells[0]) for cells in columns], fields


def _dates_across(grid: list[list[Cell]]) -> int | None:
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


def _turned(grid: list[list[Cell]]) -> Table:
    dates, *rest = grid
    places = [place for place, cell in enumerate(dates) if is_date(cell) or is_number(cell)]
    series = [cells for cells in rest if any(is_number(cells[place]) for place in places)]
    labels = ([as_text(cells[place]) for cells in series] for place in range(len(dates)) if place not in places)
    names = next((names for names in labels if all(names) and len(set(names)) == len(names)), None)
    if names is None:
        raise InputError("The dates run across the columns, but no column gives each row a name of its own. Add one.")
    columns = [
        Column(name, [cells[p] for p in places]) for name, cells in zip(["date", *names], [dates, *series], strict=True)
    ]
    return Table(columns, [place + 1 for place in places], "column")
