"""Exact medians and bands of more draws than memory holds."""

from __future__ import annotations

import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterator

import numpy as np
from jaxtyping import Float

from scojax._errors import InputError
from scojax._text import size_text
from scojax.batch.reduce import in_pieces
from scojax.engine import memory
from scojax.inference.intervals import interpolated

PARTS = ("estimate", "lower", "upper", "std_error")
_IN_MEMORY = 1 << 30  # bytes
_NUMBERS = 100_000  # in a piece


@contextlib.contextmanager
def _room(entries: int, draws: int) -> Iterator[Float[np.ndarray, "entries draws"]]:
    """In memory, or else in a temporary file."""
    size = 8 * entries * draws
    if size <= _IN_MEMORY and 2 * size <= memory.available(2 * size):
        yield np.empty((entries, draws))
        return
    folder = tempfile.gettempdir()
    if size > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"The draws' measures need {size_text(size)} in {folder}, and {size_text(free)} are free. Set TMPDIR to "
            "another folder, or thin the draws."
        )
    with tempfile.TemporaryFile() as file:
        yield np.memmap(file, float, "w+", shape=(entries, draws))


def _summary(draws: Float[np.ndarray, "entries draws"], level: float) -> Float[np.ndarray, "parts entries"]:
    """The quantiles are NumPy's usual ones. Its own function takes several times as long as sorting."""
    ordered, places = np.sort(draws), (draws.shape[1] - 1) * np.array([0.5, (1 - level) / 2, (1 + level) / 2])
    quantiles = [interpolated(ordered.T, place) for place in places]
    ordered -= ordered.mean(axis=1, keepdims=True)
    return np.vstack([*quantiles, np.sqrt(np.vecdot(ordered, ordered) / (draws.shape[1] - 1))])


def summarise(
    values_of: Callable[[slice], Float[np.ndarray, "some entries"]], draws: int, at_once: int, level: float
) -> Float[np.ndarray, "parts entries"]:
    """The `PARTS` of each entry. `values_of` is asked for so many draws at a time."""
    first = values_of(slice(0, min(at_once, draws)))
    with _room(first.shape[1], draws) as kept:
        for start in range(0, draws, at_once):
            some = slice(start, min(start + at_once, draws))
            kept[:, some] = (values_of(some) if start else first).T
        pieces = in_pieces(lambda some: _summary(np.asarray(kept[some]), level), len(kept), -(-_NUMBERS // draws))
    return np.hstack(pieces)
