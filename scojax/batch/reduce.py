"""Bands from draws that the host holds."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from scojax.engine.context import serial_blas
from scojax.engine.machine import cores
from scojax.inference.intervals import Level, band


def band_on_host(
    interval: str, level: Level, estimate: np.ndarray, draws: np.ndarray, valid: np.ndarray, limits: tuple[Any, Any]
) -> dict[str, np.ndarray]:
    """`band` a few entries at a time, so that its working copies stay small and in cache."""
    entries, ends = estimate.ravel(), [np.broadcast_to(end, estimate.shape).ravel() for end in limits]
    flat, size = draws.reshape(*draws.shape[:2], -1), max(8, 100_000 // len(valid))

    def piece(first: int) -> dict[str, np.ndarray]:
        some = slice(first, first + size)
        drawn = np.array(flat[..., some], float)
        return band(interval, level, entries[some], drawn, valid, (ends[0][some], ends[1][some]))

    with serial_blas, ThreadPoolExecutor(cores()) as pool:
        pieces = list(pool.map(piece, range(0, estimate.size, size)))
    return {name: np.concatenate([piece[name] for piece in pieces]).reshape(estimate.shape) for name in pieces[0]}
