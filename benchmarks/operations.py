"""How many operations a job needs, by the plainest count, and how many the machine can do. A multiply-add is two."""

import numpy as np

from benchmarks.common import timed

HORIZON, POLAR_STEPS = 10, 10


def peak() -> float:
    """In a second, for a product of two matrices of 2,000 rows on all cores."""
    matrix = np.random.default_rng(0).normal(size=(2000, 2000))
    return 2 * len(matrix) ** 3 / min(timed(lambda: matrix @ matrix, 0)[1] for _ in range(8))


def of_model(n: int, lags: int) -> float:
    """From moments to a table: the factor and the slopes, SCO's two factors and its polar steps, and the responses."""
    regressors = 1 + lags * n
    fit = (regressors + n) ** 3 / 3 + regressors**2 * n
    return fit + (2 / 3 + 4 * POLAR_STEPS + 6) * n**3 + 2 * (HORIZON - 1) * lags * n**3


def of_window(n: int, lags: int) -> float:
    """One row enters its moments, and one leaves."""
    return 2 * (1 + (lags + 1) * n) ** 2 + of_model(n, lags)


def of_draw(n: int, lags: int, rows: int) -> float:
    """Each row is simulated, and multiplied with itself and its lags."""
    return 2 * (rows - lags) * n * (2 + (2 * lags + 1) * n) + of_model(n, lags)
