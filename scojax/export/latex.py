"""Tables for LaTeX that fit the page of an article, and need only the booktabs package."""

import re
from typing import Any

import pandas as pd

from scojax._text import printable
from scojax.export.text import Printed
from scojax.export.typesetting import cell_texts, first_margin, side_by_side_parts, text_widths

_LATEX = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {letter: f"{{{letter}}}" for letter in "[]*-`'"}  # which would join what precedes them
    | {
        "²": r"\textsuperscript{2}",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_LINE, _ROWS = 345, 52  # the width of an article's text in points, and the rows that its page holds in small type
# command, the font's size and the space beside a column, in points
_SIZES = (("", 10, 6), (r"\footnotesize", 8, 3), (r"\scriptsize", 7, 2.5))


def _latex(value: Any) -> str:
    return printable(value).translate(_LATEX)


def _cell(text: str) -> str:
    return "$-$" + _latex(text[1:]) if re.fullmatch(r"-[\d.]+(e.\d+)?\**", text) else _latex(text)


def _tabular(header: list[str], rows: list[list[str]], rule: int) -> list[str]:
    lines = [rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}", r"\toprule"]
    lines += [" & ".join(map(_latex, header)) + r" \\", r"\midrule"]
    for number, (name, *values) in enumerate(rows):
        lines += [r"\midrule"] if number == rule > 0 else []
        lines.append(" & ".join([_latex(name), *map(_cell, values)]) + r" \\")
    return [*lines, r"\bottomrule", r"\end{tabular}"]


def _floats(caption: str, frame: pd.DataFrame, digits: str) -> list[str]:
    """In the largest type that fits. Failing that, in parts one below the other, and on further pages."""
    header, *rows = cell_texts(frame, digits)
    widths, rule = text_widths([header, *rows]), first_margin(frame)
    for command, size, space in _SIZES:  # noqa: B007
        parts = side_by_side_parts([size * width + 2 * space for width in widths], _LINE)
        if len(parts) == 1 and (len(rows) + 3) * size <= _ROWS * 8:
            break
    pieces = [
        _tabular(
            [header[c] for c in part], [[row[c] for c in part] for row in rows[first : first + _ROWS]], rule - first
        )
        for part in parts
        for first in range(0, len(rows), _ROWS)
    ]
    together, lines = max(1, (_ROWS + 4) // (len(rows) + 4)), []
    for first in range(0, len(pieces), together):
        lines += [r"\begin{table}", r"\centering", rf"\caption{{{_latex(caption)}{' (continued)' if first else ''}.}}"]
        lines += [rf"{command}\setlength{{\tabcolsep}}{{{space}pt}}"] if command else []
        for number, piece in enumerate(pieces[first : first + together]):
            lines += [r"\par\medskip", *piece] if number else piece
        lines += [r"\end{table}", r"\clearpage" if len(pieces) > 2 * together else ""]
    return lines


def as_latex(printed: Printed) -> str:
    lines = []
    for caption, frame in printed.sections.items():
        lines += _floats(f"{printed.title}. {caption}", frame, printed.digits)
    return "\n".join(lines)
