"""Lasting shifts of a path: whether there are any, and at which rows. In NumPy; draws come first."""

from __future__ import annotations

import itertools

import numpy as np
from jaxtyping import Float, Int

from scojax.inference.envelope import rarity

_MOST_CANDIDATES = 500  # rows at which a step is tried in the path


def largest_sum(paths: Float[np.ndarray, "draws dates"]) -> Float[np.ndarray, " draws"]:
    """Of each path's distances from its own mean, up to any date and over their number. Gaps count for nothing."""
    known = np.isfinite(paths)
    means = np.nansum(paths, axis=1, keepdims=True) / known.sum(axis=1, keepdims=True).clip(1)
    return np.abs(np.nancumsum(paths - means, axis=1)).max(axis=1) / paths.shape[1]


def shift_p_value(path: Float[np.ndarray, " dates"], drawn: Float[np.ndarray, "draws dates"], tie: float) -> float:
    """Among paths without a shift, by the dates that this one has. Up to `tie` is rounding."""
    known = np.isfinite(path)
    return rarity(largest_sum(path[None, known])[0], largest_sum(drawn[:, known]) + tie)


def ramps(starts: Int[np.ndarray, " windows"], usable: int, rows: np.ndarray) -> Float[np.ndarray, "steps windows"]:
    """What windows of so many design rows make of a step of one at each of these."""
    return np.clip(1 + (starts[None] - rows[:, None]) / usable, 0, 1)


def best_step(
    path: Float[np.ndarray, " windows"], starts: Int[np.ndarray, " windows"], usable: int, first: int, last: int
) -> int:
    """The design row, from `first` to `last`, at which a step fits the path best."""
    known, rows = np.isfinite(path), np.unique(np.linspace(first, last, _MOST_CANDIDATES).astype(int))
    shapes = ramps(starts[known], usable, rows)
    shapes -= shapes.mean(axis=1, keepdims=True)
    return int(rows[np.argmax((shapes @ path[known]) ** 2 / (shapes**2).sum(axis=1).clip(1e-12))])


def detectable_step(drawn: Float[np.ndarray, "draws dates"], ramp: Float[np.ndarray, " dates"], level: float) -> float:
    """How many times the ramp must be added to these paths for the test to find it in four of five."""
    critical, steps = np.quantile(largest_sum(drawn), level), np.geomspace(0.01, 1000, 120)
    found = (np.mean(largest_sum(drawn + step * ramp) > critical) >= 0.8 for step in steps)
    return float(next(itertools.compress(steps, found), np.inf))
