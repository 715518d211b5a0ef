"""Tables as CSV and Excel. A name stays a name whatever it holds."""

import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from scojax._errors import InputError
from scojax._text import printable

_EXCEL_SHAPE = (1_048_576, 16_384)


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
