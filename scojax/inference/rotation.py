"""Samples whose links are broken, and what a measure's values in them say. In NumPy; draws come first."""

from __future__ import annotations

import numpy as np
from jaxtyping import Bool, Float, Int

from scojax.inference.intervals import quantiles
from scojax.inference.regression import left_by

_PARTS = ("expected", "lower", "upper", "excess", "p_value")


class Rotations:
    """Each group of series moves along its dates by a random amount, and wraps its end round to its start.

    What the `fixed` regressors explain stays in place: wrapping a trend round would add a jump, which makes series with
    long memory look less linked than chance has them. Gaps stay in place too, so a group moves only among the dates at
    which it has the same series.
    """

    def __init__(
        self,
        series: Float[np.ndarray, "rows n"],
        fixed: Float[np.ndarray, "rows fixed"],
        groups: Int[np.ndarray, " n"],
        draws: int,
        seed: int,
    ) -> None:
        self._left, self._groups = np.full_like(series, np.nan), groups
        known = np.isfinite(series) & np.isfinite(fixed).all(axis=1, keepdims=True)
        for column, rows in enumerate(known.T):
            self._left[rows, column] = left_by(fixed[rows], series[rows, column])
        self._kept = series - self._left
        self._turns = np.random.default_rng(seed).random((draws, groups.max() + 1))
        self._patterns = [
            np.unique(known[:, groups == g], axis=0, return_inverse=True)[1].ravel() for g in range(groups.max() + 1)
        ]

    def __call__(self, rows: slice) -> Float[np.ndarray, "draws some n"]:
        wanted = np.arange(len(self._left))[rows]
        found = np.empty((len(self._turns), len(wanted), len(self._groups)))
        for group, patterns in enumerate(self._patterns):
            sources = np.empty(found.shape[:2], int)
            for pattern in np.unique(patterns[wanted]):
                ring, here = np.flatnonzero(patterns == pattern), patterns[wanted] == pattern
                shifts = (self._turns[:, group, None] * len(ring)).astype(int)
                sources[:, here] = ring[(np.searchsorted(ring, wanted[here]) + shifts) % len(ring)]
            members = self._groups == group
            found[..., members] = self._left[:, members][sources]
        return found + self._kept[wanted]


class Shuffles:
    """The series change places."""

    def __init__(self, series: Float[np.ndarray, "rows n"], draws: int, seed: int) -> None:
        self._series = series
        self._orders = np.random.default_rng(seed).permuted(np.tile(np.arange(series.shape[1]), (draws, 1)), axis=1)

    def __call__(self, rows: slice) -> Float[np.ndarray, "draws some n"]:
        return self._series[rows][:, self._orders].swapaxes(0, 1)


def against_draws(
    estimate: Float[np.ndarray, "*entries"],
    draws: Float[np.ndarray, "draws *entries"],
    valid: Bool[np.ndarray, " draws"],
    signed: Bool[np.ndarray, "*#entries"],
    level: float,
    tie: float,
) -> dict[str, np.ndarray]:
    """The draws' mean and central range, and how rare the estimate is among them: on either side, where `signed`.

    A draw within `tie` of the estimate counts as equal to it.
    """
    if 2 * valid.sum() <= len(valid):
        return dict.fromkeys(_PARTS, np.nan * estimate)
    kept = draws if valid.all() else draws[valid]
    above, below = (kept >= estimate - tie).sum(axis=0), (kept <= estimate + tie).sum(axis=0)
    rarity = np.where(signed, 2 * (1 + np.minimum(above, below)), 1 + above) / (1 + len(kept))
    (lower, upper), expected = quantiles(draws, valid, np.float64((1 - level) / 2)), kept.mean(axis=0)
    found = expected, lower, upper, estimate - expected, np.minimum(rarity, 1)
    return {name: np.where(np.isnan(estimate), np.nan, part) for name, part in zip(_PARTS, found, strict=True)}
