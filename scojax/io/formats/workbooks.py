"""The sheets of an Excel workbook."""

import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterator

import pandas as pd

from scojax._errors import InputError, listed, suggestion
from scojax.io.notes import Notes
from scojax.io.rows import Row, check_size, typed_cell, without_empty


def _check_formulas(content: bytes, member: str) -> None:
    """A program that writes formulas without computing them leaves no value, or a zero, in each."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        formulas = re.findall(rb'<c r="(\w+)"([^>]*)><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v>([^<]*))?', archive.read(member))
    empty = [cell for cell, kind, value in formulas if not value and b't="str"' not in kind]
    if empty or (len(formulas) > 1 and all(value == b"0" for *_, value in formulas)):
        raise InputError(
            f"Formulas such as that in cell {(empty or formulas[0])[0].decode()} have no stored value. Open the "
            "workbook in a spreadsheet program, recalculate and save it."
        )


def _check_kind(members: list[str]) -> None:
    kinds = {"word/": "a Word document", "ppt/": "a PowerPoint file", "xl/workbook.bin": "a binary workbook"}
    for start, kind in kinds.items():
        if any(member.startswith(start) for member in members):
            raise InputError(f"It is {kind}, and cannot be read. Save its table as .xlsx or CSV.", unrelated=True)
    if not any(member.startswith("xl/") for member in members):
        raise InputError("It is a zip archive inside another packing. Unpack it once.")


def _counts_from_1904(content: bytes) -> bool:
    """By the DATEMODE record of an .xls file, which its library does not pass on."""
    record = re.search(rb"\x09\x08.\0\0[\x05\x06]\x05\0.*?\x22\0\x02\0([\0\x01])\0", content, re.DOTALL)
    return record is not None and record[1] == b"\x01"


def read_workbook(
    content: bytes, sheet: str | int | None, suits: Callable[[list[Row]], bool], notes: Notes
) -> Iterator[tuple[str, list[Row]]]:
    if zipped := content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_kind(archive.namelist())
            # A cell takes about 40 bytes of XML.
            check_size(0, sum(member.file_size for member in archive.infolist()) // 40)
    with pd.ExcelFile(io.BytesIO(content), "openpyxl" if zipped else "calamine") as book:

        def rows(name: str, most: int | None = None) -> list[Row]:
            frame = pd.read_excel(book, name, header=None, dtype=object, keep_default_na=False, nrows=most)
            check_size(0, frame.size)
            cells = ([typed_cell(value) for value in row] for row in frame.to_numpy())
            return without_empty(list(map(Row, itertools.count(1), cells)))

        notes.origin = (
            "excel-1904" if (book.book.epoch.year == 1904 if zipped else _counts_from_1904(content)) else "excel"
        )
        names = book.sheet_names
        if sheet is None:
            chosen = [name for name in names if len(names) == 1 or suits(rows(name, 100))] or names[:1]
        elif isinstance(sheet, int) and 0 <= sheet < len(names):
            chosen = [names[sheet]]
        elif sheet in names:
            chosen = [sheet]
        else:
            raise InputError(f"It has no sheet {sheet!r}. Choose from {listed(names)}.{suggestion(sheet, names)}")
        if len(names) > 1:
            notes.add(f"Read the {'sheet' if len(chosen) == 1 else 'sheets'} {listed(chosen)}.")
        for name in chosen:
            if zipped:
                _check_formulas(content, book.book[name]._worksheet_path)
            yield name, rows(name)
