"""Files of series, as one frame with a row per date."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from scojax._files import PathLike
from scojax.data.witness import TAG, witness_of
from scojax.io.files import given_paths, list_files, opened
from scojax.io.joining import in_the_files_words, renamed
from scojax.io.many_files import of_archive, of_files
from scojax.io.notes import Notes, announce
from scojax.io.one_file import of_file
from scojax.io.reading import Reading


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
        frame = of_files(files, reading, notes)
    elif len(files) > 1:
        frame = of_archive(files, reading, notes)
    else:
        frame = of_file(files[0], reading, notes)
    frame = renamed(frame, names, notes)
    frame.attrs = {"notes": announce(notes.told)}
    if volatility:
        frame.attrs[TAG] = witness_of(frame)
    return frame
