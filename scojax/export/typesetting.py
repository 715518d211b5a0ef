"""What tables for LaTeX and for Word share: their cells, their widths and their parts."""

import math
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from scojax._text import printable
from scojax.export.text import number_text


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


def first_margin(frame: pd.DataFrame) -> int:
    """The row at which a connectedness table's sums begin; -1 for any other table."""
    is_table = list(frame.columns[-1:]) == ["FROM"] and len(frame) > frame.shape[1]
    return frame.shape[1] - 1 if is_table else -1
