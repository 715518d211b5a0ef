"""The sheets of an Excel workbook."""

import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from scojax._errors import InputError, listed, suggestion
from scojax.io.notes import Notes
from scojax.io.rows import Row, check_size, check_steps, typed_cell, without_empty

_FAR, _FEW = 100, 10  # empty columns before a stray cell, and how many such cells are no second table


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


def _rows(sheet: Any, most: int | None, packed: int, notes: Notes) -> list[Row]:
    """Only filled cells are kept, since one far cell would make the sheet's rectangle vast."""
    from openpyxl.utils import get_column_letter

    sheet.reset_dimensions()
    filled, seen = {}, 0
    for line, cells in enumerate(itertools.islice(sheet.rows, most), 1):
        seen += len(cells)
        check_steps(seen / 100, packed)
        if own := {c.column: typed_cell(c.value) for c in cells if c.value is not None and c.data_type != "e"}:
            filled[line] = own
    used = sorted({column for own in filled.values() for column in own})
    edge = next((left for left, right in itertools.pairwise(used) if right - left > _FAR), used[-1] if used else 0)
    far = [f"{get_column_letter(column)}{line}" for line, own in filled.items() for column in own if column > edge]
    if len(far) > _FEW:
        edge = used[-1]
    elif far:
        notes.warn(f"Left out cells far from the table: {', '.join(far)}.")
    # Of a run of empty columns, two are as good as all.
    columns = sorted({near for column in used if column <= edge for near in range(max(column - 2, 1), column + 1)})
    check_size(0, len(filled) * len(columns))
    check_steps(len(filled) * len(columns) / 20, packed)
    return without_empty([Row(line, [own.get(column, "") for column in columns]) for line, own in filled.items()])


def read_workbook(
    content: bytes, packed: int, sheet: str | int | None, suits: Callable[[list[Row]], bool], notes: Notes
) -> Iterator[tuple[str, list[Row]]]:
    if zipped := content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_kind(archive.namelist())
            # A cell takes about 40 bytes of XML.
            check_size(0, cells := sum(member.file_size for member in archive.infolist()) // 40)
            check_steps(cells, packed)
    with pd.ExcelFile(io.BytesIO(content), "openpyxl" if zipped else "calamine") as book:

        def rows(name: str, most: int | None = None) -> list[Row]:
            if zipped:
                return _rows(book.book[name], most, packed, Notes() if most else notes)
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
