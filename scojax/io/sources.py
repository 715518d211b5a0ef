"""From a file of any format to rows of cells, or to a frame where the format has named columns."""

import contextlib
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax._files import PathLike, readable
from scojax.io.notes import Notes
from scojax.io.rows import Row, check_size, typed_cell
from scojax.io.text import decode_text, split_text
from scojax.io.workbooks import read_workbook


@contextlib.contextmanager
def about(path: PathLike) -> Iterator[Path]:
    """The file, checked. Errors raised meanwhile begin with its name."""
    file = readable(path)
    try:
        check_size(file.stat().st_size, 0)
        yield file
    except InputError as error:
        raise InputError(f"{file.name}: ", error.message, file=file) from None


Source: TypeAlias = list[Row] | pd.DataFrame


def read_sources(
    file: Path, sheet: str | int | None, encoding: str | None, suits: Callable[[list[Row]], bool], notes: Notes
) -> dict[str, Source]:
    """The rows that are not empty, by sheet. The content decides the format; of several sheets, those that `suit`."""
    with open(file, "rb") as stream:
        start = stream.read(16)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        with _opening("an Excel workbook"):
            return dict(read_workbook(file, sheet, suits, notes))
    if sheet is not None:
        raise InputError("It is not an Excel workbook, so it has no sheets. Leave ", Keyword("sheet"), " out.")
    if start.startswith(b"PAR1"):
        with _opening("Parquet"):
            from pyarrow import parquet

            shape = parquet.read_metadata(file)
            check_size(0, shape.num_rows * shape.num_columns)
            return {"": pd.read_parquet(file)}
    if start.startswith(b"<stata_dta>") or file.suffix.lower() == ".dta":
        notes.origin = "stata"
        with _opening("a Stata file"):
            return {"": pd.read_stata(file)}
    return {"": split_text(decode_text(file.read_bytes(), encoding, notes))}


def several_sheets(names: Iterable[str]) -> InputError:
    names = list(names)
    return InputError(f"Several sheets hold data: {listed(names)}. Choose one with ", Keyword("sheet", names[0]), ".")


_FILTERS = threading.Lock()  # all threads share the warning filters, and each must put back what it found


@contextlib.contextmanager
def _opening(kind: str) -> Iterator[None]:
    try:
        with _FILTERS, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
            yield
    except InputError:
        raise
    except Exception as error:  # each library has its own many ways to say "damaged"
        raise InputError(f"It cannot be opened as {kind} ({error}). Save it again, as .xlsx or CSV.") from None


def as_rows(source: Source) -> list[Row]:
    """A typed frame as its header and its rows."""
    if not isinstance(source, pd.DataFrame):
        return source
    frame = source if isinstance(source.index, pd.RangeIndex) else source.reset_index()
    rows = enumerate((frame.columns, *frame.to_numpy(object)))
    return [Row(number, [typed_cell(value) for value in row]) for number, row in rows]
