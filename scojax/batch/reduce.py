"""Measures and bands of what the host holds, on all its cores."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np
from jaxtyping import Float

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

_NUMBERS = 50_000  # in a piece, so that its working copies stay in cache


def in_pieces(function: Callable[[slice], Any], count: int, size: int) -> list[Any]:
    with serial_blas, ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(function, (slice(first, first + size) for first in range(0, count, size))))


def banded_on_host(function: Function, values: np.ndarray, members: np.ndarray) -> np.ndarray:
    """The numbers that get a band, a few draws at a time."""
    size = max(1, _NUMBERS // values[0].size)
    return np.concatenate(in_pieces(lambda some: function.banded(values[some], members), len(values), size))


def accumulate_on_host(responses: Float[np.ndarray, "draws generations horizon n n"]) -> np.ndarray:
    """Their sums up to each horizon, in place: a copy would take as long as their band."""

    def piece(some: slice) -> None:
        for step in range(1, responses.shape[2]):
            responses[some, :, step] += responses[some, :, step - 1]

    in_pieces(piece, len(responses), max(16, _NUMBERS // responses[0, :, 0].size))
    return responses


def band_on_host(
    interval: str, level: Level, estimate: np.ndarray, draws: np.ndarray, valid: np.ndarray, limits: tuple[Any, Any]
) -> dict[str, np.ndarray]:
    """`band`, a few entries at a time."""
    entries, ends = estimate.ravel(), [np.broadcast_to(end, estimate.shape).ravel() for end in limits]
    flat = draws.reshape(*draws.shape[:2], -1)

    def piece(some: slice) -> dict[str, np.ndarray]:
        drawn = np.asarray(flat[..., some], float, order="K" if interval == "double" else "F")  # to sort along draws
        return band(interval, level, entries[some], drawn, valid, (ends[0][some], ends[1][some]))

    pieces = in_pieces(piece, estimate.size, max(8, _NUMBERS // len(valid)))
    return {name: np.concatenate([piece[name] for piece in pieces]).reshape(estimate.shape) for name in pieces[0]}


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
    signed = flat_signed(members)

    def one(dates: slice) -> int:
        date = dates.start
        drawn = tables[:, date].astype(float)
        valid = np.isfinite(drawn).all(axis=(1, 2, 3))
        measures = flat_measures(
            *without_stand_ins(None if live is None else live[date], drawn, members, layers), layers
        )
        for name, part in against_draws(
            estimates[date], measures, valid, signed, level, resolution(tables.dtype)
        ).items():
            into[name][date] = part
        return int((~valid).sum())

    return np.array(in_pieces(one, len(estimates), 1))
