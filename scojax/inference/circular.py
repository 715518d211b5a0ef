"""Tests that move a calendar of events, or a driver, along a path and wrap it round. In NumPy; dates come first."""

from __future__ import annotations

import numpy as np
from jaxtyping import Float, Int

from scojax.inference.regression import left_by

Series = Float[np.ndarray, " dates"]


def _moved_sums(fixed: Series, moved: Series) -> Series:
    """Σ_t fixed[t + k] moved[t] for every k from zero on."""
    return np.fft.irfft(np.fft.rfft(fixed) * np.fft.rfft(moved).conj(), len(fixed))


def rank_among(own: Float[np.ndarray, "*some"], every: Series, tie: float) -> Float[np.ndarray, "*some"]:
    """The share of `every` known value that is as far from zero. `own` is among them."""
    sizes = np.sort(np.abs(every[np.isfinite(every)]))
    return np.where(np.isnan(own), np.nan, 1 - np.searchsorted(sizes, np.abs(own) - tie) / len(sizes))


def changes_since_before(path: Series, after: int) -> Series:
    """For each date, the path's change from the date before to `after` dates on from that. NaN beyond its ends."""
    later = np.arange(len(path)) - 1 + after
    inside = (later >= 0) & (later < len(path))
    return np.where(inside, path[later.clip(0, len(path) - 1)], np.nan) - np.append(np.nan, path[:-1])


def calendar_means(changes: Series, places: Int[np.ndarray, " events"]) -> Series:
    """The mean of the known changes at these places, then one date later, and so on."""
    calendar, known = np.bincount(places, minlength=len(changes)), np.isfinite(changes)
    counts = _moved_sums(known, calendar).round()
    return _moved_sums(np.where(known, changes, 0), calendar) / np.where(counts > 0, counts, np.nan)


def window_means(values: Series, weights: Float[np.ndarray, " rows"]) -> Series:
    """Up to each date, with weights oldest first. NaN where a hundredth of the weight so far falls on gaps."""
    known = np.isfinite(values)
    centre = values[known].mean() if known.any() else 0
    sums, present, possible = (
        np.convolve(each, weights[::-1])[: len(values)]
        for each in (np.where(known, values - centre, 0), known, np.ones(len(values)))
    )
    return centre + sums / np.where(present > 0.99 * possible, present, np.nan)


def slope_and_p_value(
    path: Series, driver: Series, others: Float[np.ndarray, "dates k"], tie: float
) -> tuple[float, float]:
    """Of changes, less their fit on a constant and the other drivers'. A path within `tie` of that fit has no slope.

    The statistic is |Σab| / √(Σa²b²), which a volatility that both share does not inflate.
    """
    a, b = left_by(np.column_stack([np.ones(len(path)), others]), np.column_stack([path, driver])).T
    if np.abs(a).max() <= tie:
        return 0.0, 1.0
    squares = _moved_sums(a**2, b**2)
    statistics = _moved_sums(a, b) / np.sqrt(squares.clip(1e-12 * squares.max()))
    return float(a @ b / (b @ b)), float(rank_among(statistics[0], statistics, 1e-9))
