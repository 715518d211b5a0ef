"""The matrices of a MATLAB file, with the dates and names that lie beside them."""

import functools
import io
import struct
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed
from scojax.data.dates import looks_like_date
from scojax.io.cells import as_text, names_dates
from scojax.io.notes import Notes
from scojax.io.rows import MOST_BYTES, check_size, check_steps

_HEADER, _COMPRESSED = 128, 15
_DAY_1970, _DAYS = 719_529, (657_438, 767_011)  # as datenum counts them: from 1800 to 2100


def _check_unpacked(content: bytes) -> None:
    place, total, order = _HEADER, 0, "<" if content[126:_HEADER] == b"IM" else ">"
    while content.startswith(b"MATLAB") and place + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, place)
        part = content[place + 8 : place + 8 + size]
        total += len(zlib.decompressobj().decompress(part, MOST_BYTES + 1) if kind == _COMPRESSED else part)
        check_size(total, 0, unpacked=True)
        place += 8 + size


def _is_dates(values: np.ndarray, in_any_order: bool = False) -> bool:
    """Datenums, which run either way and may repeat."""
    steps = np.diff(values.astype(float))
    ordered = in_any_order or max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9
    return bool((values > _DAYS[0]).all() and (values < _DAYS[1]).all() and steps.any() and ordered)


def _moments(days: np.ndarray) -> pd.DatetimeIndex:
    return pd.to_datetime(days.astype(float) - _DAY_1970, unit="D").round("s")


def _dates_beside(rows: int, others: dict[str, Any]) -> dict[str, pd.Index]:
    """Each vector of so many datenums, or of dates as texts or as numbers like 20200131."""
    found: dict[str, pd.Index] = {}
    for name, each in others.items():
        texts = _texts(each) if each.size == rows else []
        if each.dtype.kind in "fiu" and each.size == rows == max(each.shape):
            if _is_dates(each.ravel(), names_dates(name.rpartition(".")[2])):
                found[name] = _moments(each.ravel())
            texts = [as_text(float(value)) for value in each.ravel()]
        if texts and all(map(looks_like_date, texts)):
            found[name] = pd.Index(texts, name="date")
    return found


def _texts(value: np.ndarray) -> list[str]:
    """Of a cell array of texts, or of a matrix of letters."""
    cells = [np.asarray(cell).ravel() for cell in value.ravel()] if value.dtype.kind in "OU" else []
    return [str(cell[0]).strip() for cell in cells] if all(c.dtype.kind == "U" and c.size == 1 for c in cells) else []


def _frame(values: np.ndarray, others: dict[str, Any], notes: Notes) -> pd.DataFrame:
    beside = _dates_beside(len(values), others)
    index = None
    if _is_dates(values[:, 0]):
        index, values = _moments(values[:, 0]), values[:, 1:]
    elif dates := {name: each for name, each in beside.items() if each.dtype.kind == "M"} or beside:
        index, *rest = dates.values()
        if not all(map(index.equals, rest)):
            raise InputError(f"{listed(dates)} are different dates for the same rows. Save the matrix with one.")
    names = {name: texts for name, each in others.items() if len(texts := _texts(each)) == values.shape[1]}
    if len(names) != 1:
        return pd.DataFrame(values.astype(float), index, [f"series {place + 1}" for place in range(values.shape[1])])
    notes.add(f"Took the series' names from {next(iter(names))!r}.")
    return pd.DataFrame(values.astype(float), index, *names.values())


def read_matlab(content: bytes, packed: int, notes: Notes) -> dict[str, Callable[[], pd.DataFrame]]:
    from scipy.io import loadmat, whosmat

    _check_unpacked(content)
    sizes = [(int(np.prod(shape, dtype=float)), kind) for _, shape, kind in whosmat(io.BytesIO(content))]
    check_size(0, sum(size for size, _ in sizes))
    check_steps(sum(size for size, kind in sizes if kind in ("cell", "struct")), packed)
    arrays: dict[str, np.ndarray] = {}
    for name, value in loadmat(io.BytesIO(content)).items():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:  # a struct
            arrays |= {f"{name}.{part}": np.asarray(value[part].item()) for part in value.dtype.names}
        elif isinstance(value, np.ndarray):
            arrays[name] = value
    numeric = {name: value for name, value in arrays.items() if value.dtype.kind in "fiu" and value.ndim == 2}
    matrices = {name: value for name, value in numeric.items() if min(value.shape) > 1}
    return {name: functools.partial(_frame, value, arrays, notes) for name, value in matrices.items()}
