"""The GARCH(1, 1) of greatest likelihood: h_t = omega + alpha e²_(t−1) + beta h_(t−1).

It is in NumPy, since every series may have a length of its own, and its recursion is a linear filter.
"""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from scojax.var.search import Point, highest_peak

# A point is the log of 1 − alpha − beta, alpha's share in alpha + beta, the log of omega, and the mean. So the bounds
# are plain, and the scales alike.
WEIGHT_BOUNDS = [(np.log(1e-8), 0.0), (0.0, 1.0)]
_OMEGA_BOUNDS = (np.log(1e-12), 2.0)
# An outlier can make one peak at a high persistence and another at a low one, with much news or with none.
_GAPS, _SHARES = (0.001, 0.01, 0.1, 0.5), (0.001, 0.02, 0.1, 0.3, 0.9)


class Garch(NamedTuple):
    omega: float
    alpha: float
    beta: float
    variances: Float[np.ndarray, " rows"]  # each date's, given the values before it
    log_likelihood: float
    at_rest: bool  # whether the search came to


def weights_at(point: Float[Any, " size"]) -> tuple[Any, Any]:
    """Of the news, and of the past."""
    persistence = 1 - np.e ** point[0]
    return persistence * point[1], persistence * (1 - point[1])


def _recursion(point: Point, values: Float[np.ndarray, " rows"], of_residuals: bool) -> tuple[np.ndarray, np.ndarray]:
    """The errors and their variances, for values whose mean square is one."""
    from scipy.signal import lfilter

    (alpha, beta), omega, errors = weights_at(point), np.exp(point[2]), values - point[3]
    first = 1.0 if of_residuals else omega + alpha + beta
    return errors, lfilter([1], [1, -beta], np.append(first, omega + alpha * errors[:-1] ** 2))


def _height(point: Point, values: Float[np.ndarray, " rows"], of_residuals: bool) -> tuple[float, Point]:
    """The mean log-likelihood, and its gradient by the same filter run backwards."""
    from scipy.signal import lfilter

    (alpha, beta), (errors, variances) = weights_at(point), _recursion(point, values, of_residuals)
    standard_squares = errors**2 / variances
    # What a unit added to one date's variance does, there and at all later dates.
    effects = lfilter([1], [1, -beta], ((standard_squares - 1) / (2 * variances))[::-1])[::-1]
    first, later = 0 if of_residuals else effects[0], effects[1:]
    by_omega, by_alpha, by_beta = (first + np.sum(later * each) for each in (1, errors[:-1] ** 2, variances[:-1]))
    gradient = [
        -np.exp(point[0]) * (point[1] * by_alpha + (1 - point[1]) * by_beta),
        (alpha + beta) * (by_alpha - by_beta),
        np.exp(point[2]) * by_omega,
        np.sum(errors / variances) - 2 * alpha * np.sum(later * errors[:-1]),
    ]
    return -np.mean(np.log(2 * np.pi * variances) + standard_squares) / 2, np.array(gradient) / len(values)


def fit_garch(values: Float[np.ndarray, " rows"], of_residuals: bool) -> Garch:
    """Under normal errors.

    Args:
        of_residuals: their mean is zero, and their first variance is their mean square. Other values get a mean, and
            their first variance is one step on from the sample's, as in the package arch.
    """
    centred = values if of_residuals else values - values.mean()
    size = np.sqrt(np.mean(centred**2))
    standard, mean_bounds = centred / size, (0.0, 0.0) if of_residuals else (-1.0, 1.0)
    starts = [[np.array([np.log(gap), share, np.log(gap), 0]) for share in _SHARES] for gap in _GAPS]
    height = functools.partial(_height, values=standard, of_residuals=of_residuals)
    peak = highest_peak(height, starts, [*WEIGHT_BOUNDS, _OMEGA_BOUNDS, mean_bounds], gtol=1e-9, ftol=1e-15)
    variances = size**2 * _recursion(peak.point, standard, of_residuals)[1]
    omega, log_likelihood = size**2 * np.exp(peak.point[2]), len(values) * (peak.height - np.log(size))
    return Garch(omega, *weights_at(peak.point), variances, log_likelihood, peak.at_rest)
