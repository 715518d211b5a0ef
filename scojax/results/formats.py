"""Tables as text, HTML, CSV and Excel. In each, a name stays a name whatever it holds."""

import html
import math
import numbers
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from scojax._errors import InputError
from scojax._text import printable

_SHOWN = 30  # columns of a printed table
_EXCEL_SHAPE = (1_048_576, 16_384)


def _shown(digits: str) -> dict[str, Any]:
    return {"float_format": lambda value: number_text(value, digits), "na_rep": ""}


def number_text(value: float, digits: str) -> str:
    return format(value, "z" + digits)


def cell_texts(frame: pd.DataFrame, digits: str) -> list[list[str]]:
    """The header and the rows as they are printed, each with its name first."""

    def text(value: Any) -> str:
        if not isinstance(value, float):
            return printable(value)
        return "" if np.isnan(value) else number_text(value, digits)

    rows = ([printable(name), *map(text, values)] for name, *values in frame.itertuples(name=None))
    return [list(map(printable, [frame.index.name or "", *frame.columns])), *rows]


def side_by_side_parts(widths: list[float], room: float) -> list[list[int]]:
    """The columns of each part of a table that is too wide. Each part starts with the column of names."""
    count = math.ceil(sum(widths[1:]) / max(room - widths[0], max(widths[1:])))
    while True:
        parts = [[0, *part.tolist()] for part in np.array_split(np.arange(1, len(widths)), count)]
        if count >= len(widths) - 1 or all(sum(widths[column] for column in part) <= room for part in parts):
            return parts
        count += 1


def text_widths(rows: list[list[str]]) -> list[float]:
    """Of each column, in units of the font's size, and on the generous side."""

    def width(letter: str) -> float:
        if letter in "MW" or unicodedata.east_asian_width(letter) in "WF":
            return 1.2
        return 0.33 if letter in ".,: ijl" else 0.57 if letter.isdigit() or letter.islower() else 0.9

    return [max(sum(map(width, text)) for text in column) for column in zip(*rows, strict=True)]


def as_text(frame: pd.DataFrame, digits: str) -> str:
    named = frame.rename(index=printable, columns=printable).rename_axis(columns=None)
    return named.to_string(max_cols=_SHOWN, max_rows=4 * _SHOWN, **_shown(digits))


def html_table(frame: pd.DataFrame, digits: str) -> str:
    return frame.rename(index=printable, columns=printable).to_html(border=0, **_shown(digits))


def as_html(title: str, sections: Mapping[str, pd.DataFrame], notes: list[str], digits: str) -> str:
    parts = [f"<p><strong>{html.escape(title)}</strong></p>"]
    for caption, frame in sections.items():
        table = html_table(frame, digits)
        parts.append(f'<p>{html.escape(caption)}</p><div style="overflow:auto;max-height:40em">{table}</div>')
    parts += [f"<p>{html.escape(note)}</p>" for note in notes]
    # The classes keep notebooks from reading $x$ as mathematics.
    return f'<div class="scojax tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def inert(value: Any) -> Any:
    """Text that no spreadsheet takes for a formula."""
    if not isinstance(value, str):
        return value
    return ("'" if value.lstrip().startswith(("=", "+", "-", "@")) else "") + printable(value)


def as_csv(frame: pd.DataFrame) -> str:
    safe = frame.apply(lambda column: _map_distinct(column, inert) if column.dtype.kind == "O" else column)
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")


def _map_distinct(column: pd.Series, function: Callable[[Any], Any]) -> pd.Series:
    codes, distinct = pd.factorize(column)
    return pd.Series(np.fromiter([*map(function, distinct), None], object)[codes], column.index, dtype=object)


def _rows(frame: pd.DataFrame) -> Iterator[list[Any]]:
    yield [*frame.index.names, *frame.columns]
    several = frame.index.nlevels > 1
    for name, values in zip(frame.index, frame.to_numpy(object), strict=True):
        yield [*(name if several else [name]), *values]


def write_excel(file: BinaryIO, sheets: Mapping[str, pd.DataFrame]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    for name, frame in sheets.items():
        if len(frame) >= _EXCEL_SHAPE[0] or frame.shape[1] + frame.index.nlevels > _EXCEL_SHAPE[1]:
            raise InputError(f"{name} has {len(frame):,} rows, more than Excel holds. Write CSV, or raise step.")

    def cell(sheet: Any, value: Any) -> Any:
        if value is None or isinstance(value, numbers.Real | np.bool_):
            return None if value is None or not np.isfinite(float(value)) else np.asarray(value).item()
        if isinstance(value, pd.Timestamp) and value.tz is None and value.year >= 1900:
            return value.date() if value == value.normalize() else value.to_pydatetime(warn=False)
        text = WriteOnlyCell(sheet, printable(value))
        text.data_type = "s"  # and never a formula or an error code
        return text

    book = openpyxl.Workbook(write_only=True)
    for name, frame in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes, sheet.column_dimensions["A"].width = "B2", 18
        for row in _rows(frame):
            sheet.append([value if type(value) is float and value == value else cell(sheet, value) for value in row])
    book.save(file)


def first_margin(frame: pd.DataFrame) -> int:
    """The row at which a connectedness table's sums begin; -1 for any other table."""
    is_table = list(frame.columns[-1:]) == ["FROM"] and len(frame) > frame.shape[1]
    return frame.shape[1] - 1 if is_table else -1
