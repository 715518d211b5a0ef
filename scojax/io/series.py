"""Files of series, as one frame with a row per date."""

import collections
import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scojax._collector import without_collections
from scojax._errors import InputError, Keyword, Message, check_choice, listed
from scojax._files import PathLike, as_path
from scojax.data.frames import time_order
from scojax.data.ranges import ESTIMATORS
from scojax.data.witness import TAG, witness_of
from scojax.io.calendar import take_dates
from scojax.io.layouts import chosen_values, long_fields, long_names, named_column, select_columns, wide_fields
from scojax.io.notes import Notes, announce
from scojax.io.rows import check_size
from scojax.io.serials import check_origin
from scojax.io.sources import Source, about, read_sources, several_sheets
from scojax.io.table import from_frame, from_rows, holds_series

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq", ".dta")
_SETTLING = ("dayfirst", "decimal", "encoding", "origin")


@dataclasses.dataclass(frozen=True)
class _Reading:
    sheet: str | int | None
    columns: Any
    field: str | None
    volatility: str | None
    date_column: str | None
    dayfirst: bool | None
    decimal: str | None
    encoding: str | None
    origin: Any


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
) -> pd.DataFrame:
    """Read series from CSV, TSV, Excel, Parquet or Stata files, each of up to 200 MB or 20 million cells.

    The layout, the dates and the way numbers are written are found from the content. Where the content does not
    settle one, the error names the keyword that does. Gaps stay NaN, and rows come oldest first.
    `attrs["notes"]` lists what was chosen or left out.

    Args:
        path: a file, a list of files or a folder. Several files, like a workbook's sheets of one asset each, are
            joined on all their dates, and one with a single series gives it its own name. Each file is then read
            its own way, and `dayfirst`, `decimal`, `encoding` and `origin` apply to those that leave it open.
        sheet: the name of a sheet, or its position from 0. Needed if several hold several series.
        columns: the series to keep. A text is a list with commas, in which "first:last" is a range of names or
            of positions from 1.
        field: which of several values per series and date to take; by default the (adjusted) close.
        volatility: "parkinson", "garman-klass" or "rogers-satchell", for daily variances from open, high, low and
            close in place of one field.
        date_column: the name of the column of dates.
        dayfirst: whether 01/02/2020 is the first of February.
        decimal: "." or ",".
        encoding: of a text file that is not UTF-8, UTF-16 or Western European.
        origin: day zero of dates that are numbers: "excel", "excel-1904", "r", "stata" or a date.
    """
    check_choice("decimal", decimal, (None, ".", ","))
    check_choice("volatility", volatility, (None, *ESTIMATORS))
    check_origin(origin)
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst must be True or False, not {dayfirst!r}.")
    if field is not None and volatility is not None:
        raise InputError(Keyword("volatility"), " takes several fields of its own. Leave ", Keyword("field"), " out.")
    reading = _Reading(sheet, columns, field, volatility, date_column, dayfirst, decimal, encoding, origin)
    path = list(path) if pd.api.types.is_list_like(path) else path  # type: ignore[arg-type]
    files, notes = list_files(path), Notes()
    if pd.api.types.is_list_like(path) or files != _given(path):
        frame = _of_files(files, reading, notes)
    else:
        frame = _of_file(files[0], reading, notes)
    frame.attrs = {"notes": announce(notes.told)}
    if volatility:
        frame.attrs[TAG] = witness_of(frame)
    return frame


def _given(path: Any) -> list[Path]:
    return [as_path("path", each) for each in (path if pd.api.types.is_list_like(path) else [path])]


def list_files(path: Any) -> list[Path]:
    """The files that a path or several stand for: of a folder, its data files by name, without hidden ones."""
    files: list[Path] = []
    for each in _given(path):
        if not each.is_dir():
            files.append(each)
            continue
        inside = [
            f for f in sorted(each.iterdir()) if f.suffix.lower() in _SUFFIXES and not f.name.startswith((".", "~$"))
        ]
        if not inside:
            raise InputError(f"The folder {each} holds no file that ends in {listed(_SUFFIXES, 20)}. Name the files.")
        files += inside
    if not files:
        raise InputError("path is empty. Give a file, a list of files or a folder.")
    return files


def _of_source(source: Source, own_name: str, reading: _Reading, notes: Notes) -> pd.DataFrame:
    table = from_frame(source, notes) if isinstance(source, pd.DataFrame) else from_rows(source, notes)
    chosen = None if reading.date_column is None else named_column("date_column", reading.date_column, table.columns)
    dates = take_dates(table, chosen, reading.dayfirst, check_origin(reading.origin))
    if dates is not None and (names := long_names(table, dates)) is not None:
        fields = long_fields(table, dates, names, reading.columns, reading.decimal)
    else:
        fields = wide_fields(table, dates, own_name, reading.columns, reading.decimal)
    frame = chosen_values(fields, reading.field, reading.volatility, notes)
    if dates is None:
        notes.add("It has no dates, so the rows are taken to run from oldest to newest.")
        return frame
    return frame.iloc[time_order("it", frame.index)].sort_index().rename_axis("date")


def _of_file(path: Path, reading: _Reading, notes: Notes) -> pd.DataFrame:
    with about(path) as file, without_collections():
        sources = read_sources(file, reading.sheet, reading.encoding, holds_series, notes)
        if len(sources) == 1:
            return _of_source(next(iter(sources.values())), file.stem, reading, notes)
        frames, told = {}, {name: Notes(origin=notes.origin) for name in sources}
        for name, source in sources.items():
            try:
                frames[name] = _of_source(source, name, dataclasses.replace(reading, columns=None), told[name])
            except InputError as error:
                raise InputError(
                    f"In the sheet {name!r}: ", error.message, " Or choose one with ", Keyword("sheet"), "."
                ) from None
            if frames[name].shape[1] > 1:
                raise several_sheets(sources)
        return _joined([(name, name, frames[name], told[name]) for name in frames], "sheets", reading, notes)


def _of_files(files: list[Path], reading: _Reading, notes: Notes) -> pd.DataFrame:
    def read(file: Path) -> tuple[str, str, pd.DataFrame, Notes]:
        own = dataclasses.replace(reading, columns=None, **dict.fromkeys(_SETTLING))
        while True:
            try:
                return file.name, file.stem, _of_file(file, own, told := Notes()), told
            except InputError as error:
                name = error.facts.get("argument")
                if name not in _SETTLING or getattr(own, name) == getattr(reading, name):
                    raise
                own = dataclasses.replace(own, **{name: getattr(reading, name)})

    return _joined(list(map(read, files)), "files", reading, notes)


def _joined(
    parts: list[tuple[str, str, pd.DataFrame, Notes]], unit: str, reading: _Reading, notes: Notes
) -> pd.DataFrame:
    """From each part's name in messages, its name as a series, its frame and its notes."""
    owners: dict[str, str] = {}
    frames, said = [], collections.defaultdict(list)
    for where, name, frame, told in parts:
        if not isinstance(frame.index, pd.DatetimeIndex):
            raise InputError(
                f"{where} has no dates, so it cannot be joined to the other {unit}. Add them, or leave it out."
            )
        days = frame.index.normalize()  # markets close at different hours of one day
        frame = frame.set_axis(days) if days.is_unique else frame
        frames.append(frame.set_axis([name], axis=1) if frame.shape[1] == 1 else frame)
        for series in frames[-1].columns:
            if series in owners:
                raise InputError(f"Both {owners[series]} and {where} hold {series!r}. Rename one, or leave it out.")
            owners[series] = where
        for note in told.told:
            said[note].append(where)
    notes.told += [
        Message(f"In {f'all {len(parts)} {unit}' if len(where) == len(parts) else listed(where, 3)}: ", note)
        for note, where in said.items()
    ]
    dates = pd.DatetimeIndex(np.unique(np.concatenate([frame.index.as_unit("us") for frame in frames])), name="date")
    check_size(0, len(dates) * len(owners))
    joined = pd.DataFrame(np.hstack([frame.reindex(dates) for frame in frames]), dates, list(owners))
    joined = (
        joined
        if reading.columns is None
        else joined[select_columns(reading.columns, list(joined.columns))].dropna(how="all")
    )
    notes.add(
        f"Joined {len(parts)} {unit} on {len(joined):,} dates, of which {joined.notna().all(axis=1).sum():,} are "
        "complete."
    )
    return joined
