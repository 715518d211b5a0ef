"""Rows of names that are dates."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from scojax.data.dates import looks_like_date
from scojax.io.cells import Cell, as_text
from scojax.io.serials import DAYS_APART

_DRESSED = re.compile(r"(\D*?)(\d{4}(?:[-./_ ]?[MQmq]?\d\d?){0,2})(\D*)")  # as in YR2012, X2020.01.31 or 2012年


def _counts_time(labels: list[str]) -> bool:
    """Whether these are years, months or days that follow each other."""
    if len(labels) < 3 or not all(label.isascii() and label.isdigit() and 4 <= len(label) <= 6 for label in labels):
        return False
    numbers = np.array(labels, int)
    steps, years = np.diff(numbers), numbers.min() >= 1600 and numbers.max() <= 2200
    usual = (1, 5, 10) if years else DAYS_APART if len(labels) > 7 else ()
    return bool((steps > 0).all() or (steps < 0).all()) and np.median(abs(steps)) in usual


def date_labels(cells: Sequence[Cell]) -> dict[int, str]:
    """By their places, the dates that make up most of a row: as they stand, or without what they all share."""
    texts = {place: as_text(cell) for place, cell in enumerate(cells) if cell != ""}
    dates = {place: text for place, text in texts.items() if looks_like_date(text)}
    if len(dates) > 2 and 2 * len(dates) > len(texts):
        return dates
    found = {place: _DRESSED.fullmatch(re.sub(r"(?<=.) ?[(\[].*[)\]]$", "", text)) for place, text in texts.items()}
    dressed = {place: match for place, match in found.items() if match}
    labels = {place: re.sub(r"^(\d{4})[._](\d\d)$", r"\1-\2", m[2]) if m[1] else m[2] for place, m in dressed.items()}
    labels = {place: label.replace("_", "-") for place, label in labels.items()}
    alike = len({(match[1], match[3]) for match in dressed.values()}) == 1
    if not alike or len(labels) < 3 or (len(labels) < 8 and 2 * len(labels) < len(texts) - 1):
        return {}
    dated = all(map(looks_like_date, labels.values())) and len(set(labels.values())) == len(labels)
    return labels if dated or _counts_time(list(labels.values())) else {}


def rows_of_dates(grid: Iterable[Sequence[Cell]]) -> list[int]:
    return [number for number, cells in enumerate(grid) if is_row_of_dates(cells)]


def is_row_of_dates(cells: Sequence[Cell]) -> bool:
    return bool(date_labels(cells))
