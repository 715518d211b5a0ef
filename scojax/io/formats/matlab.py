"""The matrices of a MATLAB file, with the dates and names that lie beside them."""

import io
import struct
import zlib
from typing import Any

import numpy as np
import pandas as pd

from scojax.io.notes import Notes
from scojax.io.rows import MOST_BYTES, check_size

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


def _is_dates(values: np.ndarray) -> bool:
    return bool((values > _DAYS[0]).all() and (values < _DAYS[1]).all() and (np.diff(values.astype(float)) > 0).all())


def _texts(value: np.ndarray) -> list[str]:
    """Of a cell array of texts, or of a matrix of letters."""
    cells = [np.asarray(cell).ravel() for cell in value.ravel()] if value.dtype.kind in "OU" else []
    return [str(cell[0]).strip() for cell in cells] if all(c.dtype.kind == "U" and c.size == 1 for c in cells) else []


def _frame(values: np.ndarray, others: dict[str, Any], notes: Notes) -> pd.DataFrame:
    vectors = [each.ravel() for each in others.values() if each.dtype.kind in "fiu" and each.size == len(values)]
    days = [vector for vector in vectors if _is_dates(vector)]
    if _is_dates(values[:, 0]):
        days, values = [values[:, 0]], values[:, 1:]
    index = pd.to_datetime(days[0].astype(float) - _DAY_1970, unit="D").round("s") if len(days) == 1 else None
    names = {name: texts for name, each in others.items() if len(texts := _texts(each)) == values.shape[1]}
    if len(names) != 1:
        return pd.DataFrame(values.astype(float), index, [f"series {place + 1}" for place in range(values.shape[1])])
    notes.add(f"Took the series' names from {next(iter(names))!r}.")
    return pd.DataFrame(values.astype(float), index, *names.values())


def read_matlab(content: bytes, notes: Notes) -> dict[str, pd.DataFrame]:
    from scipy.io import loadmat, whosmat

    _check_unpacked(content)
    check_size(0, sum(int(np.prod(shape, dtype=float)) for _, shape, _ in whosmat(io.BytesIO(content))))
    arrays: dict[str, np.ndarray] = {}
    for name, value in loadmat(io.BytesIO(content)).items():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:  # a struct
            arrays |= {f"{name}.{part}": np.asarray(value[part].item()) for part in value.dtype.names}
        elif isinstance(value, np.ndarray):
            arrays[name] = value
    numeric = {name: value for name, value in arrays.items() if value.dtype.kind in "fiu" and value.ndim == 2}
    return {name: _frame(value, arrays, notes) for name, value in numeric.items() if min(value.shape) > 1}
