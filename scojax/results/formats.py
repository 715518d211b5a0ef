"""Tables as text, HTML, CSV, LaTeX and Excel. In each, a name stays a name whatever it holds."""

import html
import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from scojax._errors import InputError
from scojax._text import printable

_SHOWN = 30  # columns of a printed table
_EXCEL_SHAPE = (1_048_576, 16_384)
_LATEX = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {letter: f"{{{letter}}}" for letter in "[]*-`'"}  # which would join what precedes them
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def _shown(digits: str) -> dict[str, Any]:
    return {"float_format": lambda value: _number(value, digits), "na_rep": ""}


def _number(value: float, digits: str) -> str:
    return format(value, "z" + digits)


def as_text(frame: pd.DataFrame, digits: str) -> str:
    named = frame.rename(index=printable, columns=printable).rename_axis(columns=None)
    return named.to_string(max_cols=_SHOWN, max_rows=4 * _SHOWN, **_shown(digits))


def as_html(title: str, sections: Mapping[str, pd.DataFrame], notes: list[str], digits: str) -> str:
    parts = [f"<p><strong>{html.escape(title)}</strong></p>"]
    for caption, frame in sections.items():
        table = frame.rename(index=printable, columns=printable).to_html(border=0, **_shown(digits))
        parts.append(f'<p>{html.escape(caption)}</p><div style="overflow:auto;max-height:40em">{table}</div>')
    parts += [f"<p>{html.escape(note)}</p>" for note in notes]
    # The classes keep notebooks from reading $x$ as mathematics.
    return f'<div class="scojax tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def as_csv(frame: pd.DataFrame) -> str:
    def inert(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)

    safe = frame.apply(lambda column: _map_distinct(column, inert) if column.dtype.kind == "O" else column)
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")


def _map_distinct(column: pd.Series, function: Callable[[Any], Any]) -> pd.Series:
    codes, distinct = pd.factorize(column)
    return pd.Series(np.fromiter([*map(function, distinct), None], object)[codes], column.index, dtype=object)


def _latex(value: Any) -> str:
    return printable(value).translate(_LATEX)


def as_latex(title: str, sections: Mapping[str, pd.DataFrame], digits: str) -> str:
    def cell(value: Any) -> str:
        if not isinstance(value, float):
            return _latex(value)
        return "" if np.isnan(value) else _number(value, digits).replace("-", "$-$")

    lines = []
    for caption, frame in sections.items():
        width = frame.shape[1]
        lines += [r"\begin{table}", r"\centering", rf"\caption{{{_latex(title)}. {_latex(caption)}.}}"]
        if width > 8:
            lines.append((r"\tiny" if width > 12 else r"\footnotesize") + r"\setlength{\tabcolsep}{2pt}")
        lines += [rf"\begin{{tabular}}{{l{'r' * width}}}", r"\toprule"]
        lines += [" & ".join(map(_latex, [frame.index.name or "", *frame.columns])) + r" \\", r"\midrule"]
        for number, (name, *values) in enumerate(frame.itertuples(name=None)):
            lines += [r"\midrule"] * (name == "TO" and number == len(frame) - 2)
            lines.append(" & ".join([_latex(name), *map(cell, values)]) + r" \\")
        lines += [r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]
    return "\n".join(lines)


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
