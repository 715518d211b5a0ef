"""Bands and tests from a bias and a standard error, in NumPy."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scojax.inference.intervals import Limits, around, band_parts

_LEAST_ERROR = 1e-30  # which float32 holds too


class Spread(NamedTuple):
    """An estimate's bias, and the standard error of the corrected estimate with its degrees of freedom."""

    bias: np.ndarray
    std_error: np.ndarray
    freedom: np.ndarray | float = math.inf

    def less(self, other: "Spread") -> "Spread":
        """Of the difference of independent estimates, with the degrees of freedom of Welch (1947)."""
        variance = self.std_error**2 + other.std_error**2
        shares = [
            np.divide(each.std_error**2, variance, np.full_like(variance, 0.5), where=variance > 0)
            for each in (self, other)
        ]
        with np.errstate(divide="ignore"):  # two known variances leave it infinite
            freedom = 1 / (shares[0] ** 2 / self.freedom + shares[1] ** 2 / other.freedom)
        return Spread(self.bias - other.bias, np.sqrt(variance), freedom)

    def of(self, entries: slice) -> "Spread":
        """Along the last axis, where all have the same degrees of freedom."""
        return Spread(self.bias[..., entries], self.std_error[..., entries], self.freedom)

    def margin(self, level: float) -> np.ndarray:
        from scipy.special import stdtrit

        return stdtrit(self.freedom, (1 + level) / 2) * self.std_error

    def p_value(self, corrected: np.ndarray) -> np.ndarray:
        from scipy.special import stdtr

        return 2 * stdtr(self.freedom, -np.abs(corrected) / np.maximum(self.std_error, _LEAST_ERROR))


def _bias(spreads: Sequence[Spread]) -> np.ndarray:
    """Their mean. Here and below, a later spread that is NaN leaves the first to itself."""
    first, *later = spreads
    return sum((np.where(np.isnan(each.bias), first.bias, each.bias) for each in later), first.bias) / len(spreads)


def spread_band(level: float, estimate: np.ndarray, spreads: Sequence[Spread], limits: Limits) -> dict[str, np.ndarray]:
    """The band of one spread; of several, the mean of their corrections with the widest of their margins."""
    bias = _bias(spreads)
    margin = functools.reduce(np.fmax, (each.margin(level) for each in spreads))
    std_error = functools.reduce(np.fmax, (each.std_error for each in spreads))
    corrected = estimate - bias
    return band_parts(
        estimate, bias, std_error, around(corrected, corrected, margin, limits), limits, ~np.isnan(corrected)
    )


def spread_p_value(estimate: np.ndarray, spreads: Sequence[Spread]) -> np.ndarray:
    """One less the level at which that band just reaches zero."""
    corrected = estimate - _bias(spreads)
    return functools.reduce(np.fmax, (each.p_value(corrected) for each in spreads))
