"""Measures and bands of what the host holds, on all its cores."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np

from scojax.batch.functions import Function
from scojax.engine.context import serial_blas
from scojax.engine.machine import cores
from scojax.inference.intervals import Level, band
from scojax.inference.rotation import against_draws
from scojax.inference.spread import Spread, spread_band
from scojax.linalg.rounding import resolution
from scojax.measures.aggregate import without_stand_ins
from scojax.measures.flat import flat_measures, flat_signed
from scojax.measures.layers import Layers

_NUMBERS = 150_000  # in a piece: few enough to stay in cache, and enough that threads seldom wait for Python


def in_pieces(function: Callable[[slice], Any], count: int, size: int) -> list[Any]:
    with serial_blas, ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(function, (slice(first, first + size) for first in range(0, count, size))))


def banded_on_host(function: Function, values: np.ndarray, members: np.ndarray) -> np.ndarray:
    """The numbers that get a band, a few draws at a time."""
    size = max(1, _NUMBERS // values[0].size)
    return np.concatenate(in_pieces(lambda some: function.banded(values[some], members), len(values), size))


def band_on_host(
    interval: str,
    level: Level,
    estimate: np.ndarray,
    draws: np.ndarray,
    valid: np.ndarray,
    limits: tuple[Any, Any],
    summed: bool = False,
) -> dict[str, np.ndarray]:
    """`band`, a few entries at a time. With `summed`, of the draws' running sums along the estimate's first axis."""
    steps = len(estimate) if summed else 1
    entries, *ends = (np.broadcast_to(each, estimate.shape).reshape(steps, -1) for each in (estimate, *limits))
    flat = draws.reshape(*draws.shape[:2], *entries.shape)

    def piece(some: slice) -> dict[str, np.ndarray]:
        drawn, found = np.zeros((), float), []
        for step in range(steps):
            own = np.asarray(flat[:, :, step, some], float, order="K" if interval == "double" else "F")  # to sort draws
            drawn = drawn + own if step else own
            found.append(
                band(interval, level, entries[step, some], drawn, valid, (ends[0][step, some], ends[1][step, some]))
            )
        return {name: np.stack([each[name] for each in found]) for name in found[0]}

    pieces = in_pieces(piece, entries.shape[1], max(8, _NUMBERS // len(valid)))
    return {name: np.hstack([piece[name] for piece in pieces]).reshape(estimate.shape) for name in pieces[0]}


def spread_band_on_host(
    level: float, estimate: np.ndarray, spreads: Sequence[Spread], limits: tuple[Any, Any]
) -> dict[str, np.ndarray]:
    """`spread_band`, a few windows at a time."""

    def of(some: slice) -> dict[str, np.ndarray]:
        def cut(part: Any) -> Any:
            return np.broadcast_to(part, estimate.shape)[some] if np.ndim(part) else part

        return spread_band(level, estimate[some], *jax.tree.map(cut, (spreads, limits)))

    def fill(some: slice) -> None:
        for name, part in of(some).items():
            found[name][some] = part

    found = {name: np.empty(estimate.shape, part.dtype) for name, part in of(slice(0)).items()}
    in_pieces(fill, len(estimate), max(1, _NUMBERS // estimate[0].size))
    return found


def chance_on_host(
    estimates: np.ndarray,
    tables: np.ndarray,
    live: np.ndarray | None,
    members: np.ndarray,
    layers: Layers,
    level: float,
    into: dict[str, np.ndarray],
) -> np.ndarray:
    """Fill in `against_draws` for each date of tables [draw, date, layer, n, n]. Gives how many draws failed."""
    signed, failed = flat_signed(members), np.zeros(len(estimates), int)

    def fill(dates: Any, drawn: np.ndarray, valid: np.ndarray) -> None:
        """Of dates that have the same valid draws."""
        present = None if live is None else np.broadcast_to(live[dates], (len(drawn), *live[dates].shape))
        measures = flat_measures(*without_stand_ins(present, drawn, members, layers), layers)
        found = against_draws(estimates[dates], measures, valid, signed, level, resolution(tables.dtype))
        for name, part in found.items():
            into[name][dates] = part
        failed[dates] = (~valid).sum()

    def piece(dates: slice) -> None:
        drawn = tables[:, dates].astype(float)
        valid = np.isfinite(drawn.sum(axis=(2, 3, 4)))
        if valid.all():
            return fill(dates, drawn, valid[:, 0])
        patterns, which = np.unique(valid, axis=1, return_inverse=True)
        for number, pattern in enumerate(patterns.T):
            alike = np.flatnonzero(which.ravel() == number)
            fill(dates.start + alike, drawn[:, alike], pattern)

    in_pieces(piece, len(estimates), max(1, _NUMBERS // tables[:, 0].size))
    return failed
