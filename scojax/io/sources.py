"""From a file of any format to rows of cells, or to a frame where the format has named columns."""

import codecs
import contextlib
import csv
import io
import itertools
import numbers
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from scojax._errors import InputError, Keyword, Message, listed, suggestion
from scojax._files import PathLike, readable
from scojax._text import size_text
from scojax.io.cells import Cell, tidy

MOST_BYTES = 200 * 10**6
MOST_CELLS = 20 * 10**6
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Row(NamedTuple):
    line: int
    cells: list[Cell]


@contextlib.contextmanager
def about(path: PathLike) -> Iterator[Path]:
    """The file, checked. Errors raised meanwhile begin with its name."""
    file = readable(path)
    try:
        _check_size(file.stat().st_size, 0)
        yield file
    except InputError as error:
        raise InputError(f"{file.name}: ", error.message, file=file) from None


def _check_size(size: int, cells: int) -> None:
    if size > MOST_BYTES or cells > MOST_CELLS:
        found = size_text(size) if size > MOST_BYTES else f"{cells:,} cells"
        raise InputError(
            f"It holds {found}, and the limit is {size_text(MOST_BYTES)} or {MOST_CELLS:,} cells. Save only the "
            "series that you need, or read it with pandas and pass the frame."
        )


def read_source(
    file: Path, sheet: str | int | None, encoding: str | None, suits: Callable[[list[Row]], bool], notes: list[str]
) -> list[Row] | pd.DataFrame:
    """The rows that are not empty. The content decides the format; of several sheets, the one that `suits`."""
    with open(file, "rb") as stream:
        start = stream.read(16)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        with _opening("an Excel workbook"):
            return _workbook(file, sheet, suits, notes)
    if sheet is not None:
        raise InputError("It is not an Excel workbook, so it has no sheets. Leave ", Keyword("sheet"), " out.")
    if start.startswith(b"PAR1"):
        with _opening("Parquet"):
            from pyarrow import parquet

            shape = parquet.read_metadata(file)
            _check_size(0, shape.num_rows * shape.num_columns)
            return pd.read_parquet(file)
    if start.startswith(b"<stata_dta>") or file.suffix.lower() == ".dta":
        with _opening("a Stata file"):
            return pd.read_stata(file)
    return _delimited(_decode(file.read_bytes(), encoding, notes))


@contextlib.contextmanager
def _opening(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
            yield
    except InputError:
        raise
    except Exception as error:  # each library has its own many ways to say "damaged"
        raise InputError(f"It cannot be opened as {kind} ({error}). Save it again, as .xlsx or CSV.") from None


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if not (encoding or marked) and content[:400].count(0) > len(content[:400]) / 3:
        marked = "utf-16-be" if content[:400:2].count(0) > content[1:400:2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding or marked or "utf-8")
    except LookupError:
        raise InputError(Keyword("encoding", encoding), " is unknown. Try 'utf-8', 'cp1252' or 'shift_jis'.") from None
    except UnicodeDecodeError as error:
        if encoding or marked:
            raise InputError(
                f"It is not {error.encoding} text at byte {error.start}. Pass the right ", Keyword("encoding"), "."
            ) from None
        # Western European text has an accent here and there. Other scripts, and UTF-8, have runs of high bytes.
        if foreign := re.search(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]", content):
            line = content.count(b"\n", 0, max(foreign.start(), error.start)) + 1
            raise InputError(
                f"Line {line} is neither UTF-8 nor Western European text. Save the file as UTF-8, or name its "
                "code page, as in ",
                Keyword("encoding", "cp1251"),
                ".",
            ) from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        notes.append(
            Message(
                "The text is not UTF-8 and was read as Western European. If names look wrong, pass ",
                Keyword("encoding"),
                ".",
            )
        )
    if "\0" in (text := text.rstrip("\0")):
        raise InputError("It is not text, Excel, Parquet or Stata. Unpack it if it is compressed, or save it as CSV.")
    return text.lstrip("\ufeff")


def _delimited(text: str) -> list[Row]:
    lines = io.StringIO(text, newline=None).readlines()
    declared = lines[0].strip('"\n') if lines else ""
    if declared.lower().startswith("sep=") and declared[4:]:
        delimiter, lines[0] = declared[4], ""
    else:
        delimiter = _delimiter(lines)
    _check_size(0, text.count(delimiter) * (delimiter != " "))
    reader, rows, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), [], 0
    with contextlib.suppress(csv.Error):
        for cells in reader:
            if reader.line_num > line + 10:
                break
            rows.append(Row(line + 1, [tidy(cell) for cell in cells]))
            line = reader.line_num
    if line < len(lines):
        raise InputError(f"Line {line + 1} opens a quotation mark that is not closed, or is far too long. Correct it.")
    return _filled(rows)


def _delimiter(lines: list[str]) -> str:
    """The first candidate that splits most lines. Commas come late, as they also occur inside numbers."""
    filled = [line[:20_000] for line in lines if line.strip() and not line.startswith("#")]
    some, shares = filled[:: max(1, len(filled) // 100)], {}
    for delimiter in "\t;|,":
        widths = [len(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))) for line in some]
        shares[delimiter] = sum(width > 1 for width in widths) / max(len(some), 1)
    most = max(shares.values())
    if most < 0.3 and sum(" " in line.strip() for line in some) > 0.7 * len(some):
        return " "
    return next(delimiter for delimiter, share in shares.items() if share >= 0.7 * most)


def _filled(rows: list[Row]) -> list[Row]:
    rows = [row for row in rows if any(cell != "" for cell in row.cells)]
    _check_size(0, len(rows) * max((len(row.cells) for row in rows), default=0))
    return rows


def typed_cell(value: Any) -> Cell:
    """A value of a format that has types. Dates become text, so that all formats share one way to read them."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value) if value == value else ""
    return "" if value is None or value is pd.NaT or value is pd.NA else tidy(str(value))


def _workbook(file: Path, sheet: str | int | None, suits: Callable[[list[Row]], bool], notes: list[str]) -> list[Row]:
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            # A cell takes about 40 bytes of XML.
            _check_size(0, sum(member.file_size for member in archive.infolist()) // 40)
    with open(file, "rb") as stream, pd.ExcelFile(stream) as book:

        def rows(name: str, most: int | None = None) -> list[Row]:
            frame = pd.read_excel(book, name, header=None, dtype=object, keep_default_na=False, nrows=most)
            _check_size(0, frame.size)
            cells = ([typed_cell(value) for value in row] for row in frame.to_numpy())
            return _filled(list(map(Row, itertools.count(1), cells)))

        names = book.sheet_names
        if sheet is None:
            fitting = [name for name in names if len(names) == 1 or suits(rows(name, 100))] or names[:1]
            if len(fitting) > 1:
                raise InputError(
                    f"Several sheets hold data: {listed(fitting)}. Choose one with ", Keyword("sheet", fitting[0]), "."
                )
            sheet = fitting[0]
        elif isinstance(sheet, int) and 0 <= sheet < len(names):
            sheet = names[sheet]
        elif sheet not in names:
            raise InputError(f"It has no sheet {sheet!r}. Choose from {listed(names)}.{suggestion(sheet, names)}")
        if len(names) > 1:
            notes.append(f"Read the sheet {sheet!r}.")
        return rows(str(sheet))
