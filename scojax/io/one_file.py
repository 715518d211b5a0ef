"""One file, from its bytes to a frame."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from scojax._errors import InputError, Keyword, Message, listed
from scojax._text import counted
from scojax.data.frames import time_order
from scojax.io.blocks import find_blocks
from scojax.io.calendar import drop_dates, take_dates
from scojax.io.checks import check_undated
from scojax.io.columns import Table
from scojax.io.files import File, about
from scojax.io.formats.sources import Source, as_rows, read_sources, several_sheets
from scojax.io.joining import Piece, join
from scojax.io.keys import rows_where
from scojax.io.layouts.long import long_fields, long_names
from scojax.io.layouts.paired import side_by_side
from scojax.io.layouts.wide import wide_fields
from scojax.io.notes import Notes
from scojax.io.reading import Reading
from scojax.io.selection import chosen_table, named_column
from scojax.io.table import from_frame, from_rows, from_rows_across, holds_series, runs_across
from scojax.io.values import chosen_values

_FAILED = re.compile(r"#(error|n/a|name|ref|value)\W*\d*", re.IGNORECASE)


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


def _in_sheet(name: str, error: InputError) -> InputError:
    fault = error.message
    if "doubt" in error.facts:  # whose own remedy suits only this sheet
        fault = Message(
            error.facts["doubt"], "If each sheet is one asset, pass ", Keyword("field", error.facts["close"]), "."
        )
    return InputError(f"In the sheet {name!r}: ", fault, " Or choose one with ", Keyword("sheet"), ".")


def of_file(file: File, reading: Reading, notes: Notes) -> pd.DataFrame:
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
                raise _in_sheet(name, error) from None
            if frame.shape[1] > 1:
                either = " Or take one column of each, as in ", Keyword("field", frame.columns[-1]), "."
                raise InputError(several_sheets(sources).message, *either)
            pieces.append(Piece(name, name, frame, told))
        return join(pieces, "sheets", reading, notes)
