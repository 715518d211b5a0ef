"""Files of series, as one frame with a row per date."""

import contextlib
import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax._files import PathLike
from scojax._text import counted
from scojax.data.frames import time_order
from scojax.data.witness import TAG, witness_of
from scojax.io.blocks import find_blocks
from scojax.io.calendar import drop_dates, take_dates
from scojax.io.checks import check_undated
from scojax.io.columns import Table
from scojax.io.files import File, about, given_paths, list_files, member_named, opened
from scojax.io.formats.sources import Source, as_rows, read_sources, several_sheets
from scojax.io.joining import Piece, in_the_files_words, join, renamed
from scojax.io.keys import rows_where
from scojax.io.layouts.long import long_fields, long_names
from scojax.io.layouts.paired import side_by_side
from scojax.io.layouts.wide import wide_fields
from scojax.io.notes import Notes, announce
from scojax.io.reading import Reading
from scojax.io.selection import chosen_table, named_column
from scojax.io.table import from_frame, from_rows, from_rows_across, holds_series, runs_across
from scojax.io.values import chosen_values

_SETTLING = ("dayfirst", "decimal", "encoding", "origin")
_FAILED = re.compile(r"#(error|n/a|name|ref|value)\W*\d*", re.IGNORECASE)


def read_series(
    path: PathLike | Sequence[PathLike],
    *,
    sheet: str | int | None = None,
    columns: Sequence[Any] | str | None = None,
    field: str | None = None,
    volatility: str | None = None,
    date_column: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    origin: Any = None,
    table: str | int | None = None,
    dates: str | None = None,
    name_column: str | None = None,
    gaps: Sequence[float | str] | float | str | None = None,
    duplicates: str | None = None,
    names: Mapping[Any, str] | str | None = None,
    where: Mapping[Any, Any] | None = None,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Read series from text, Excel, Parquet, Stata, R or MATLAB files, each of up to 200 MB or 20 million cells.

    The layout, the dates and the way numbers are written are found from the content. Where the content does not
    settle one, the error names the keyword that does. Gaps stay NaN, and rows come oldest first.
    `attrs["notes"]` lists what was chosen or left out.

    Args:
        path: a file, which may be compressed; a list of files; a folder or a zip archive. Several files, like a
            workbook's sheets of one asset each, are joined on all their dates, and one with a single series gives it
            its own name. Each file is then read its own way, and `dayfirst`, `decimal`, `encoding` and `origin`
            apply to those that leave it open.
        sheet: the name of a sheet, or its position from 0. Needed if several hold several series.
        columns: the series to keep. A text is a list with commas, in which "first:last" is a range of names or
            of positions from 1.
        field: which of several values per series and date to take, or which column of every file or sheet; by
            default the (adjusted) close.
        volatility: "parkinson", "garman-klass" or "rogers-satchell", for daily variances from open, high, low and
            close in place of one field.
        date_column: the name of the column of dates.
        dayfirst: whether 01/02/2020 is the first of February.
        decimal: "." or ",".
        encoding: of a text file that is not UTF-8, UTF-16 or Western European.
        origin: day zero of dates that are numbers: "excel", "excel-1904", "r", "stata" or a date.
        table: which table of several in a sheet, which object of an R or MATLAB file, or which member of a zip
            archive: a name, or a number from 1.
        dates: "down" a column, "across" the columns, or "none".
        name_column: the column that names the series, where each has a row, or a row for each date.
        gaps: further codes for a missing value, such as [-99.99, "C"].
        duplicates: "first" or "last", for which row of a repeated date to keep where they differ.
        names: {old: new} for some series, or "short" to drop the words that all names begin or end with.
        where: {column: value}, or a list of values, for the rows to keep, as of one item among several.
        timezone: such as "Australia/Sydney", for R's times without one, and for Unix time.
    """
    given = locals()
    reading = in_the_files_words(Reading(**{each.name: given[each.name] for each in dataclasses.fields(Reading)}))
    paths, notes = given_paths(path), Notes()
    files = [file for each in list_files(paths, notes) for file in opened(each, notes)]
    if pd.api.types.is_list_like(path) or paths[0].is_dir():
        frame = _of_files(files, reading, notes)
    elif len(files) > 1:
        frame = _of_archive(files, reading, notes)
    else:
        frame = _of_file(files[0], reading, notes)
    frame = renamed(frame, names, notes)
    frame.attrs = {"notes": announce(notes.told)}
    if volatility:
        frame.attrs[TAG] = witness_of(frame)
    return frame


def _dates_of(table: Table, reading: Reading) -> pd.Index | None:
    if reading.dates == "none":
        drop_dates(table)
        return None
    chosen = None if reading.date_column is None else named_column("date_column", reading.date_column, table.columns)
    dates = take_dates(table, chosen, reading)
    if dates is None and reading.dates == "down":
        raise InputError(
            "No column holds dates. Name it with ", Keyword("date_column"), ", or pass ", Keyword("dates", "none"), "."
        )
    return dates


def _wanted(table: Table, where: Mapping[Any, Any] | None) -> Table:
    """Without the empty columns that a failed download leaves, and with only the rows asked for."""
    if failed := [each for each in table.columns if _FAILED.fullmatch(each.name) and not each.some()]:
        table.notes.add(f"Left out {counted(len(failed), 'empty column')} headed {listed([failed[0].name])}.")
        table.columns = [column for column in table.columns if column not in failed]
    if not where:
        return table
    table = table.take(rows_where(table.columns, where))
    keys = [named_column("where", name, table.columns) for name in where]
    table.notes.add(f"Kept the {counted(len(table.lines), 'row')} asked for, by {listed(key.name for key in keys)}.")
    table.columns = [column for column in table.columns if column not in keys or len(set(column.cells)) > 1]
    return table


def _of_table(table: Table, own_name: str, reading: Reading) -> pd.DataFrame:
    turned, names = table.unit == "column", None
    table = _wanted(table, None if turned else reading.where)
    if reading.name_column is not None and not turned:
        names = named_column("name_column", reading.name_column, table.columns)
        table.columns.remove(names)
    dates = _dates_of(table, reading)
    if dates is None and names is not None:
        raise InputError(
            Keyword("name_column"), " needs dates. If each row is a series, add ", Keyword("dates", "across"), "."
        )
    if dates is not None and (names := names or long_names(table, dates)) is not None:
        fields = long_fields(table, dates, names, reading)
    else:
        fields = wide_fields(table, dates, own_name, reading)
    frame = chosen_values(fields, reading, table.notes)
    if dates is not None:
        return frame.iloc[time_order("it", frame.index)].sort_index().rename_axis("date")
    if reading.dates is None and reading.columns is None:
        check_undated(frame, table)
    table.notes.add("It has no dates, so the rows are taken to run from oldest to newest.")
    return frame


def _of_source(source: Source, own_name: str, reading: Reading, notes: Notes) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        if reading.dates == "across":
            return _of_table(from_rows_across(as_rows(source), reading, notes), own_name, reading)
        return _of_table(from_frame(source, notes), own_name, reading)
    across = runs_across(source, reading.dates)
    blocks = find_blocks(source, across)
    rows = blocks[chosen_table([block.title for block in blocks], reading.table, notes)].rows
    if across:
        notes.add("The dates run across, so each row is a series; ", Keyword("dates"), " says otherwise.")
        return _of_table(from_rows_across(rows, reading, notes), own_name, reading)
    if reading.date_column is None and reading.dates != "none" and (parts := side_by_side(rows)):
        whole, pieces = dataclasses.replace(reading, columns=None), []
        for title, part in parts:
            told = Notes(origin=notes.origin)
            pieces.append(Piece(title, None, _of_table(from_rows(part, told), title, whole), told))
        return join(pieces, "parts with dates of their own", reading, notes)
    return _of_table(from_rows(rows, notes), own_name, reading)


def _of_file(file: File, reading: Reading, notes: Notes) -> pd.DataFrame:
    with about(file.name, file.path):
        sources = read_sources(file, reading, holds_series, notes)
        if len(sources) == 1:
            return _of_source(next(iter(sources.values())), file.plain_name.stem, reading, notes)
        pieces = []
        for name, source in sources.items():
            told = Notes(origin=notes.origin)
            try:
                frame = _of_source(source, name, dataclasses.replace(reading, columns=None), told)
            except InputError as error:
                raise InputError(
                    f"In the sheet {name!r}: ", error.message, " Or choose one with ", Keyword("sheet"), "."
                ) from None
            if frame.shape[1] > 1:
                either = " Or take one column of each, as in ", Keyword("field", frame.columns[-1]), "."
                raise InputError(several_sheets(sources).message, *either)
            pieces.append(Piece(name, name, frame, told))
        return join(pieces, "sheets", reading, notes)


def _piece(file: File, reading: Reading) -> Piece:
    """Each file is read its own way, and a keyword settles only what it leaves open."""
    own = dataclasses.replace(reading, columns=None, **dict.fromkeys(_SETTLING))
    while True:
        try:
            return Piece(file.name, file.plain_name.stem, _of_file(file, own, told := Notes()), told)
        except InputError as error:
            name = error.facts.get("argument")
            if name not in _SETTLING or getattr(own, name) == getattr(reading, name):
                raise
            own = dataclasses.replace(own, **{name: getattr(reading, name)})


def _all_have(files: list[File], field: str, reading: Reading) -> bool:
    try:
        _of_files(files, dataclasses.replace(reading, field=field), Notes())
    except InputError as error:
        return error.facts.get("argument") in _SETTLING
    return True


def _unlike(file: File, field: str) -> InputError:
    member = " Choose one member, as in ", Keyword("table", file.member), " with "
    alone = (" Read it alone, with ",) if file.member is None else member
    return InputError(
        f"{file.name} has several values per date, and the other files do not have the same.",
        *alone,
        Keyword("field", field),
        ".",
    )


def _of_archive(files: list[File], reading: Reading, notes: Notes) -> pd.DataFrame:
    """`table` is a member's name. A number counts the tables of every member or, where that fails, the members."""
    member = member_named(files, reading.table)
    if member is None and str(reading.table).isdecimal() and 1 <= int(str(reading.table)) <= len(files):
        with contextlib.suppress(InputError):
            frame = _of_files(files, reading, told := Notes())
            notes.told += told.told
            return frame
        member = files[int(str(reading.table)) - 1]
    if member is None:
        return _of_files(files, reading, notes)
    notes.add(f"Read {member.member!r}, of the members {listed(file.member for file in files)}.")
    return _of_file(member, dataclasses.replace(reading, table=None), notes)


def _of_files(files: list[File], reading: Reading, notes: Notes) -> pd.DataFrame:
    pieces, unrelated = [], {}
    for file in files:
        try:
            piece = _piece(file, reading)
        except InputError as error:
            if "field" in error.facts and not _all_have(files, error.facts["field"], reading):
                raise _unlike(file, error.facts["field"]) from None
            if not error.facts.get("unrelated"):
                raise
            unrelated[file.name] = error
            continue
        if isinstance(piece.frame.index, pd.DatetimeIndex):
            pieces.append(piece)
        else:
            text = f"{file.name} has no dates, so it cannot be joined to the other files. Add them, or leave it out."
            unrelated[file.name] = InputError(text)
    if unrelated and not pieces:
        raise next(iter(unrelated.values()))
    if unrelated and reading.columns is None:
        series = join(pieces, "files", reading, Notes()).columns
        raise InputError(
            next(iter(unrelated.values())).message,
            f" To leave out {listed(unrelated)}, move them away, or name the series of the other files, as in ",
            Keyword("columns", f"{series[0]}:{series[-1]}"),
            ".",
        )
    if unrelated:
        notes.warn(f"Left out files without dated series: {listed(unrelated)}.")
    return join(pieces, "files", reading, notes)
