"""Numbers written as text. A column, or else the whole file, decides what a point and a comma mean."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from jaxtyping import Float

from scojax._errors import InputError, Keyword
from scojax.io.cells import FLAGGED, INFINITE, NUMBER, is_missing
from scojax.io.columns import Column, Table
from scojax.io.reading import Reading

# By decimal mark. Groups of two digits are India's.
_FORMS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}({group}\d\d\d?)*{group}\d{{3}})(\{mark}\d*)?")
    for mark, group in {".": "[, '’]", ",": "[. '’]"}.items()
}
_PLAIN = re.compile(r"[-+.\deE]*", re.ASCII)
_CODES = (-99.99, -999, -9999)


def _marks(column: Column) -> dict[str, str]:
    """The first cell that needs each decimal mark, and under "?" the first that either would suit."""
    found: dict[str, str] = {}
    for cell in column.cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and (match := NUMBER.fullmatch(cell)):
            possible = [mark for mark, form in _FORMS.items() if form.fullmatch(match["digits"])]
            if len(possible) == 1:
                return found | {possible[0]: cell}
            found.setdefault("?", cell)
    return found


def read_numbers(table: Table, columns: Iterable[Column], reading: Reading) -> list[Float[np.ndarray, " rows"]]:
    columns, decimal = [column.without(reading.gap_codes) for column in columns], reading.decimal
    marks = {column: _marks(column) for column in columns}
    in_file = {mark for found in marks.values() for mark in found} - {"?"}
    series = []
    for column, found in marks.items():
        settled = {decimal} if decimal else set(found) - {"?"} or in_file
        mark = next(iter(settled)) if len(settled) == 1 else _unsettled(column, found.get("?"))
        series.append(_without_codes(table, column.name, _read(table, column, mark), reading.gap_codes))
    return series


def _unsettled(column: Column, cell: str | None) -> str:
    """Three decimals throughout are just that. Beside whole numbers, or after a comma, they may be thousands."""
    if cell is None or all("." in text for text in column.cells if isinstance(text, str) and not is_missing(text)):
        return "."
    raise InputError(
        f"{cell!r} in {column.name!r} is ambiguous: its mark may stand for decimals or for thousands, and no other "
        "value settles it. Pass ",
        Keyword("decimal", "."),
        " or ",
        Keyword("decimal", ","),
        ".",
        argument="decimal",
    )


def _read(table: Table, column: Column, mark: str) -> Float[np.ndarray, " rows"]:
    cells = column.cells
    if isinstance(cells, np.ndarray):
        return cells
    values = np.array(cells) if set(map(type, cells)) == {float} else None
    with contextlib.suppress(TypeError, ValueError):
        if mark == "." and _PLAIN.fullmatch("".join(cells)):
            values = np.array([float(cell or "nan") for cell in cells])
    if values is None:
        values = np.array([_value(table, column, row, mark) for row in range(len(cells))])
        texts = [cell for cell, value in zip(cells, values, strict=True) if isinstance(cell, str) and abs(value) > 0]
        if len({"%" in text for text in texts}) > 1:
            raise InputError(f"Only some values of {column.name!r} have a percent sign. Write them all the same way.")
        _tell_of_flags(table, texts)
    return values


def _tell_of_flags(table: Table, texts: list[str]) -> None:
    flagged = [text for text in texts if FLAGGED.fullmatch(text)]
    note = "Took letters after numbers for flags, such as p for provisional, and kept the numbers."
    if flagged and note not in table.notes.told:
        table.notes.add(note)
    if breaks := [text for text in flagged if text.endswith(" b")]:
        table.notes.warn(f"Took the b of {breaks[0]!r} for a break in the series, and not for billions.")


def _without_codes(table: Table, name: str, values: np.ndarray, codes: list[Any]) -> Float[np.ndarray, " rows"]:
    for code in codes:
        with contextlib.suppress(ValueError):  # a text
            # A file may hold it in float32.
            values = np.where(np.isin(values, [float(code), float(np.float32(code))]), np.nan, values)
    coded = np.isin(values, _CODES)
    if coded.any() and not (values[~coded] < values[coded].max() / 2).any():
        code = float(values[coded][0])
        text = f"{name!r} holds {code:g}, which often stands for a gap. If it does, pass "
        table.notes.warn(text, Keyword("gaps", int(code) if code.is_integer() else code), ".")
    return values


def _value(table: Table, column: Column, row: int, mark: str) -> float:
    cell = column.cells[row]
    if is_missing(cell):
        return np.nan
    if not isinstance(cell, str) or INFINITE.fullmatch(cell):
        return float(cell)
    flagged = FLAGGED.fullmatch(cell)
    match = NUMBER.fullmatch(flagged[1] if flagged else cell)
    if match is None or not _FORMS[mark].fullmatch(match["digits"]):
        how = f" with the decimal mark {mark!r}" if match else ""
        raise InputError(
            f"{cell!r} in {table.where(row)} of {column.name!r} is not a number{how}. Correct it, make it a gap with ",
            Keyword("gaps", cell),
            ", or leave the series out with ",
            Keyword("columns"),
            ".",
        )
    digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(",", ".")
    exponent = int((match["exponent"] or "e0")[1:].replace("−", "-")) - 2 * bool(match["percent"])
    negative = match["open"] or match["minus"] or (match["sign"] or "+") != "+"
    return float(f"{'-' if negative else ''}{digits}e{exponent}")
