"""The statistics that papers print of each series, with their p-values. In NumPy and SciPy."""

from __future__ import annotations

import numpy as np
from jaxtyping import Float

PORTMANTEAU_LAGS, ERS_LAGS = 20, 4
LEVELS = np.array([0.1, 0.05, 0.01])
Series = Float[np.ndarray, " rows"]


def weighted_ljung_box(series: Series, lags: int = PORTMANTEAU_LAGS) -> tuple[float, float]:
    """Fisher and Gallagher (2012), with their gamma approximation."""
    from scipy.stats import gamma

    centred, rows, k = series - series.mean(), len(series), np.arange(1, lags + 1)
    if not centred.any():  # as the squares of ±1 are
        return np.nan, np.nan
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in k]) / (centred @ centred)
    statistic = rows * (rows + 2) * np.sum((lags + 1 - k) / lags * correlations**2 / (rows - k))
    return statistic, gamma.sf(statistic, 3 * lags * (lags + 1) / (8 * lags + 4), scale=(4 * lags + 2) / (3 * lags))


def ers(series: Series, lags: int = ERS_LAGS) -> float:
    """The DF-GLS statistic of Elliott, Rothenberg and Stock (1996), with a constant."""
    rho = 1 - 7 / len(series)
    quasi, ones = (np.append(each[0], each[1:] - rho * each[:-1]) for each in (series, np.ones(len(series))))
    level = series - ones @ quasi / (ones @ ones)
    changes = np.diff(level)
    design = np.column_stack(
        [*(changes[lags - lag : -lag] for lag in range(1, lags + 1)), level[lags:-1], changes[lags:]]
    )
    # The last two columns of the triangular factor hold the level's coefficient and the error, in one scale.
    factor = np.asarray(np.linalg.qr(design, mode="r"))
    error = abs(factor[-1, -1]) / np.sqrt(len(design) - lags - 1)
    return float(np.sign(factor[-2, -2]) * factor[-2, -1] / error)


def ers_critical_values(rows: int) -> Float[np.ndarray, " levels"]:
    """MacKinnon's (1991), at `LEVELS`."""
    return np.array([-1.6156 - 0.181 / rows, -1.9393 - 0.398 / rows, -2.5658 - 1.96 / rows - 10.04 / rows**2])


def summary(series: Series) -> dict[str, tuple[float, float]]:
    """Each statistic and its p-value, which is NaN where there is none."""
    from scipy import stats

    return {
        "Mean": (series.mean(), stats.ttest_1samp(series, 0).pvalue),
        "Variance": (series.var(ddof=1), np.nan),
        "Skewness": (stats.skew(series), stats.skewtest(series).pvalue),
        "Excess kurtosis": (stats.kurtosis(series), stats.kurtosistest(series).pvalue),
        "JB": tuple(stats.jarque_bera(series)),
        "ERS": (ers(series), np.nan),
        f"Q({PORTMANTEAU_LAGS})": weighted_ljung_box(series),
        f"Q2({PORTMANTEAU_LAGS})": weighted_ljung_box(series**2),
    }
