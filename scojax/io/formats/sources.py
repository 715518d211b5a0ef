"""From a file of any format to rows of cells, or to a frame where the format has named columns."""

import contextlib
import io
import re
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.io.files import File
from scojax.io.formats.matlab import read_matlab
from scojax.io.formats.parquet import read_parquet
from scojax.io.formats.r_data import R_START, read_r
from scojax.io.formats.text import decode_text, split_text
from scojax.io.formats.workbooks import read_workbook
from scojax.io.notes import Notes
from scojax.io.reading import Reading
from scojax.io.rows import CELLS_IN_A_STEP, Row, check_steps, typed_cell
from scojax.io.selection import chosen_table

Source: TypeAlias = list[Row] | pd.DataFrame

_EXPORT, _UNPACK = "Export its data as CSV.", "Unpack it, or make it a zip archive."
# How files that are not read begin, what they are, and what to do.
_FOREIGN = {
    rb"%PDF-": ("a PDF document", "Copy its table into a spreadsheet."),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": ("a picture", "Give the file of its numbers."),
    rb"MATLAB 7\.3": ("a MATLAB file of version 7.3", "Save it again with save(..., '-v7')."),
    rb"\x89HDF|CDF[\x01\x02\x05]": ("an HDF5 or NetCDF file", _EXPORT),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"ARROW1\0|FEA1\0": ("an Arrow or Feather file", "Save it as Parquet."),
    rb"\x93NUMPY": ("a NumPy array", _EXPORT),
    rb"\x80[\x02-\x05]": ("a Python pickle, which could run code", _EXPORT),
    rb"\$FL[23]@": ("an SPSS file", _EXPORT),
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": ("a SAS file", _EXPORT),
    rb"New MicroTSP Workfile|EViews File": ("an EViews workfile", _EXPORT),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("a 7z, RAR or Zstandard archive", _UNPACK),
    rb".{257}ustar[\0 ]": ("a tar archive", _UNPACK),
    rb"\x7fELF|MZ\x90\0": ("a program", "Give a file of data."),
    rb"PK\x03\x04.{26}mimetype": ("an OpenDocument file", "Save it as .xlsx or CSV."),
}


def read_sources(file: File, reading: Reading, suits: Callable[[list[Row]], bool], notes: Notes) -> dict[str, Source]:
    """The rows that are not empty, by sheet. The content decides the format; of several sheets, those that `suit`."""
    content, packed = file.content(), file.path.stat().st_size
    for start, (kind, remedy) in _FOREIGN.items():
        if re.match(start, content, re.DOTALL):
            raise InputError(f"It is {kind}, and cannot be read. {remedy}", unrelated=True)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        with _opening("an Excel workbook or a zip archive" if content.startswith(b"PK") else "an Excel workbook"):
            return dict(read_workbook(content, packed, reading.sheet, suits, notes))
    if reading.sheet is not None:
        raise InputError("It is not an Excel workbook, so it has no sheets. Leave ", Keyword("sheet"), " out.")
    if R_START.match(content):
        with _opening("an R file"):
            objects = read_r(content, packed, file.plain_name.stem, reading.timezone, notes)
            return {"": _chosen_object(objects, reading, notes)}
    if content.startswith(b"MATLAB 5.0") or (file.plain_name.suffix == ".mat" and b"\0" in content[:4]):
        with _opening("a MATLAB file"):
            return {"": _chosen_object(read_matlab(content, packed, notes), reading, notes)}
    if content.startswith(b"PAR1"):
        with _opening("Parquet"):
            return {"": _chosen_object({"": lambda: read_parquet(content, packed)}, reading, notes)}
    if content.startswith(b"<stata_dta>") or file.plain_name.suffix.lower() == ".dta":
        notes.origin = "stata"
        with _opening("a Stata file"):
            return {"": _chosen_object({"": lambda: pd.read_stata(io.BytesIO(content))}, reading, notes)}
    check_steps(sum(map(content.count, b"\n,;\t|")) / CELLS_IN_A_STEP, packed)
    return {"": split_text(decode_text(content, reading.encoding, notes))}


def _chosen_object(frames: dict[str, Callable[[], pd.DataFrame]], reading: Reading, notes: Notes) -> pd.DataFrame:
    if not frames:
        raise InputError("It holds no matrix or table of numbers. Save one in it, or export CSV.", unrelated=True)
    return list(frames.values())[chosen_table(list(frames), reading.table, notes)]()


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
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library has its own ways to say "damaged", and Rust's is no Exception
        raise InputError(f"It cannot be opened as {kind} ({error}). Save it again, as .xlsx or CSV.") from None


def as_rows(source: Source) -> list[Row]:
    """A typed frame as its header and its rows."""
    if not isinstance(source, pd.DataFrame):
        return source
    frame = source if isinstance(source.index, pd.RangeIndex) else source.reset_index()
    rows = enumerate((frame.columns, *frame.to_numpy(object)))
    return [Row(number, [typed_cell(value) for value in row]) for number, row in rows]
