"""Finding the table among titles, header rows and footnotes."""

import itertools

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed
from scojax.io.cells import Cell, as_text, is_date, is_missing, is_number, is_word, names_dates
from scojax.io.columns import Column, Table
from scojax.io.fields import field_kind
from scojax.io.headings import is_row_of_dates
from scojax.io.layouts.across import dates_across, turned
from scojax.io.notes import Notes
from scojax.io.reading import Reading
from scojax.io.rows import Row, as_grid, typed_cell

_NO_TABLE = "It holds no table of numbers. Give a file with a row per date and a column per series."


def _typed_column(name: str, values: pd.Series | pd.Index, field: str = "") -> Column:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = pd.PeriodIndex(values).to_timestamp()
    if values.dtype.kind == "M":
        dates = pd.DatetimeIndex(values).tz_localize(None).as_unit("us")  # on their own clock
        return Column(name, np.where(dates.isna(), "", dates.astype(str)).tolist(), field, dates)
    if isinstance(values.dtype, pd.CategoricalDtype):  # a long text may stand in every row
        coded = pd.Categorical(values)
        cells = [*map(typed_cell, coded.categories), ""]
        return Column(name, [cells[code] for code in coded.codes.tolist()], field)
    numeric = values.dtype.kind in "fiub"
    return Column(name, values.to_numpy(float, na_value=np.nan) if numeric else list(map(typed_cell, values)), field)


def from_frame(frame: pd.DataFrame, notes: Notes) -> Table:
    index, columns = frame.index, []
    if not index.equals(pd.RangeIndex(len(frame))):
        columns = [_typed_column(str(name or ""), index.get_level_values(k)) for k, name in enumerate(index.names)]
    levels = [[as_text(name) for name in frame.columns.get_level_values(k)] for k in range(frame.columns.nlevels)]
    for name, field, (_, values) in zip(*_names(levels, None), frame.items(), strict=True):
        columns.append(_typed_column(name, values, field))
    return Table(columns, range(1, len(frame) + 1), notes, "row")


def holds_series(rows: list[Row]) -> bool:
    return sum(sum(is_number(cell) or is_date(cell) for cell in row.cells) > 1 for row in rows) > 1


def _columns(grid: list[list[Cell]]) -> list[Column]:
    return [Column("", cells) for cells in zip(*grid, strict=True)]


def _date_place(columns: list[Column]) -> int | None:
    return next((place for place, column in enumerate(columns) if _holds_dates(column)), None)


def runs_across(rows: list[Row], dates: str | None) -> bool:
    if dates is not None:
        return dates == "across"
    if dates_across(as_grid(rows[:52])) is None:
        return False
    grid = as_grid(rows)
    key = _date_place(_columns(grid))
    # Blocks below each other repeat the row of dates, which can make a short column look like one of dates.
    return key is None or all(is_row_of_dates(cells) for cells in grid if is_date(cells[key]))


def from_rows_across(rows: list[Row], reading: Reading, notes: Notes) -> Table:
    grid = as_grid(rows)
    dated = (number for number, cells in enumerate(grid[:50]) if is_row_of_dates(cells))
    wide = (number for number, cells in enumerate(grid) if 2 * cells.count("") < len(cells))
    if (start := next(itertools.chain(dated, wide), None)) is None:
        raise InputError(_NO_TABLE, unrelated=True)
    if above := [row.line for row in rows[:start] if 2 * sum(map(is_number, row.cells)) > len(grid[0])]:
        notes.warn(f"Left out rows of numbers above the dates, in lines {listed(above)}.")
    if not is_row_of_dates(grid[start]) and not any(map(is_word, grid[start][1:])) and not _all_digits(grid[start]):
        return turned([[""] * len(grid[0]), *grid[start:]], reading, notes)  # it has no header
    return turned(grid[start:], reading, notes)


def from_rows(rows: list[Row], notes: Notes) -> Table:
    grid = as_grid(rows)
    columns = _columns(grid)
    width, key = len(columns), _date_place(columns)
    numeric = [place for place, column in enumerate(columns) if place != key and column.mostly(is_number)]
    if not numeric and key is None:
        raise InputError(_NO_TABLE, unrelated=True)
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
        notes,
    )
    _check_one_block(rows, grid, body, full, numeric)
    headers = [[as_text(cell) for cell in grid[number]] for number in full]
    columns = _columns([grid[number] for number in body])
    if headers and len(rows[full[0]].cells) == width - 1 and _labels_rows(columns, headers[0][0]):
        headers = [["", *header[:-1]] for header in headers]  # R leaves the column of row names without a cell
    if not headers:
        headers = [[f"series {numeric.index(place) + 1}" if place in numeric else "" for place in range(width)]]
    for column, name, field in zip(columns, *_names(headers, numeric), strict=True):
        column.name, column.field = name, field
    for place, column in enumerate(columns):
        filled = [] if column.name else [number for number in body if grid[number][place] != ""]
        # A number that holds the delimiter pushes its neighbour out too, but makes its line longer than the header.
        apart = (len(rows[n].cells) <= len(rows[(full or body)[0]].cells) or grid[n][place - 1] == "" for n in filled)
        column.stray = 0 < len(filled) <= max(1, len(body) // 10) and all(apart)
    return Table([c for c in columns if c.name or c.some()], [rows[number].line for number in body], notes)


def _check_one_block(
    rows: list[Row], grid: list[list[Cell]], body: list[int], headers: list[int], numeric: list[int]
) -> None:
    """Another header starts other series. `blocks.py` has split those off, unless they are too short for a table."""
    known = [[grid[number][place] for place in numeric] for number in headers]
    for number in sorted(set(range(body[0], body[-1])) - set(body)):
        names = [grid[number][place] for place in numeric]
        if len(names) > 1 and all(map(is_word, names)) and names not in known:
            raise InputError(
                f"The table is in two blocks: line {rows[number].line} starts one with other names. Give each block a "
                "file or a sheet of its own."
            )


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


def _check_left_out(rows: list[Row], key: int | None, headers: list[list[Cell]], notes: Notes) -> None:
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
        notes.warn(f"Left out rows of numbers that have no date: {listed(labelled)}.")


def _all_digits(header: list[Cell]) -> bool:
    return all(as_text(cell).isdigit() for cell in header if is_number(cell))


def _labels_rows(columns: list[Column], first_name: str) -> bool:
    labels = all(is_date(cell) or as_text(cell).isdigit() for cell in columns[0].some())
    return labels and bool(columns[-1].some()) and bool(first_name) and not names_dates(first_name)


def _names(headers: list[list[str]], numeric: list[int] | None) -> tuple[list[str], list[str]]:
    """Each column's name and field, from one header row or several."""
    places = range(len(headers[0])) if numeric is None else numeric
    fields = [""] * len(headers[0])
    priced = [row for row in headers if sum(bool(field_kind(row[place])) for place in places) >= len(places) - 1]
    priced = [row for row in priced if any(map(field_kind, row))]
    if len(priced) == 1 < len(headers):  # of two, one translates the other
        fields, headers = priced[0], [row for row in headers if row is not priced[0]]
    distinct = [row for row in headers if len({(row[place], fields[place]) for place in places}) == len(places)]
    if not distinct:
        return [" ".join(dict.fromkeys(filter(None, cells))) for cells in zip(*headers, strict=True)], fields
    best = next((row for row in distinct if any(map(names_dates, row))), distinct[0])
    columns = zip(best, *headers, strict=True)
    # The name of the dates may stand in any of the rows.
    return [next((cell for cell in cells if names_dates(cell)), cells[0]) for cells in columns], fields
