"""Whether residuals depend on their past."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

_LAGS = 10
FALSE_ALARMS = 0.001
_SEASON = 12  # lags, which reach a year of months
TRIFLING = 0.025  # a correlation


def shows_dependence(errors: Float[np.ndarray, "rows n"], kept_lags: int = 0) -> bool:
    """Ljung-Box tests of each residual, of its size and of their joint size, at the lags after `kept_lags`.

    They use ranks, so that fat tails raise no alarm, and share one error rate.
    """
    from scipy.special import chdtrc

    rows, lags = len(errors), range(kept_lags + 1, kept_lags + _LAGS + 1)
    if rows < 3 * lags[-1]:
        return False
    joint = (np.linalg.qr(errors).Q ** 2).sum(axis=1)
    ranks = np.vstack([errors.T, np.abs(errors.T), joint]).argsort().argsort() - (rows - 1) / 2
    ranks /= np.linalg.norm(ranks, axis=1, keepdims=True)
    terms = [np.einsum("it,it->i", ranks[:, lag:], ranks[:, :-lag]) ** 2 / (rows - lag) for lag in lags]
    return bool(chdtrc(_LAGS, rows * (rows + 2) * np.sum(terms, axis=0).max()) < FALSE_ALARMS / len(ranks))


class Autocorrelation(NamedTuple):
    """Of the residual of series `later` with that of `earlier`, `lag` rows before."""

    later: int
    earlier: int
    lag: int
    size: float
    std_error: float
    p_value: float  # that no correlation is above `TRIFLING`

    @property
    def is_plain(self) -> bool:
        return self.p_value < FALSE_ALARMS


def clearest_autocorrelation(errors: Float[np.ndarray, "rows n"]) -> Autocorrelation | None:
    """The one that is most clearly more than trifling; None without rows enough.

    Each has a standard error that holds when volatility clusters, and all share one error rate.
    """
    standard, lags = errors / np.linalg.norm(errors, axis=0), range(1, min(_SEASON, len(errors) // 4) + 1)
    if not lags:
        return None
    sizes = np.abs([standard[lag:].T @ standard[:-lag] for lag in lags])
    std_errors = np.sqrt([standard[lag:].T ** 2 @ standard[:-lag] ** 2 for lag in lags])
    scores = (sizes - TRIFLING) / np.maximum(std_errors, np.finfo(float).eps)
    lag, later, earlier = place = tuple(map(int, np.unravel_index(scores.argmax(), scores.shape)))
    p_value = min(1.0, sizes.size * math.erfc(scores[place] / math.sqrt(2)))
    return Autocorrelation(later, earlier, lag + 1, float(sizes[place]), float(std_errors[place]), p_value)
