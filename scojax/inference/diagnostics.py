"""Tests of series and of a VAR's residuals: those of statsmodels and arch, which load on use, and what they lack."""

from __future__ import annotations

from typing import Any

import numpy as np
from jaxtyping import Float

from scojax.inference.regression import left_by

PORTMANTEAU_LAGS, OTHER_LAGS = 16, 5  # as in R's vars

Test = tuple[float, float]  # a statistic, and the degrees of freedom of its chi-squared


def unit_root_tests(series: Float[np.ndarray, " rows"], lags: int, trend: bool) -> dict[str, float]:
    """With a constant, and perhaps a trend. ADF has the VAR's lags, the others Schwert's short number, as in urca."""
    from arch.unitroot import ADF, KPSS, PhillipsPerron
    from arch.utility.exceptions import InfeasibleTestException

    standard, short = series / series.std(), int(4 * (len(series) / 100) ** 0.25)
    found: dict[str, float] = {}
    for name, kind, count in (("ADF", ADF, lags), ("PP", PhillipsPerron, short), ("KPSS", KPSS, short)):
        try:
            test = kind(standard, lags=count, trend="ct" if trend else "c")
            found |= {name: test.stat, f"{name} p": test.pvalue}
        except InfeasibleTestException:  # of too few rows
            found |= {name: np.nan, f"{name} p": np.nan}
    return found


def _added_lags(
    x: Float[np.ndarray, "rows k"], lagged: Float[np.ndarray, "rows more"], y: Float[np.ndarray, "rows n"]
) -> Test:
    """The Lagrange multiplier test that further regressors explain nothing. It is NaN where they leave no residuals."""
    rows, n = y.shape
    if lagged.shape[1] + x.shape[1] >= rows:
        return np.nan, np.nan
    without, within = left_by(x, y), left_by(np.hstack([x, lagged]), y)
    return rows * (n - np.trace(np.linalg.lstsq(without.T @ without, within.T @ within)[0])), n * lagged.shape[1]


def _earlier(values: Float[np.ndarray, "rows n"]) -> Float[np.ndarray, "rows lags*n"]:
    """With zeros before the first row."""
    return np.hstack([np.pad(values, ((lag, 0), (0, 0)))[: len(values)] for lag in range(1, OTHER_LAGS + 1)])


def arch_regressors(n: int) -> int:
    """Of the ARCH test of so many series. It needs more residuals than these and its lags."""
    return 1 + OTHER_LAGS * n * (n + 1) // 2


def arch_test(errors: Float[np.ndarray, "rows n"]) -> Test:
    """Whether earlier products of the residuals explain today's."""
    rows, n = errors.shape
    if arch_regressors(n) + OTHER_LAGS >= rows:  # before the products fill the memory
        return np.nan, np.nan
    first, second = np.triu_indices(n)
    products = errors[:, first] * errors[:, second]
    return _added_lags(np.ones((rows - OTHER_LAGS, 1)), _earlier(products)[OTHER_LAGS:], products[OTHER_LAGS:])


def residual_tests(fit: Any) -> dict[str, Test]:
    """Of a VAR of statsmodels."""
    errors, (rows, n) = np.asarray(fit.resid), fit.resid.shape
    lags, found = max(PORTMANTEAU_LAGS, 2 * fit.k_ar), {}
    for name, adjusted in (("Portmanteau", False), ("Adjusted portmanteau", True)):
        test = fit.test_whiteness(lags, adjusted=adjusted) if 2 * lags <= rows else None
        found[f"{name}({lags})"] = (np.nan, np.nan) if test is None else (test.test_statistic, test.df)
    found[f"Breusch-Godfrey({OTHER_LAGS})"] = _added_lags(fit.endog_lagged, _earlier(errors), errors)
    centred = errors - errors.mean(axis=0)
    white = np.linalg.solve(np.linalg.cholesky(centred.T @ centred / rows), centred.T)
    skewness, both = rows * np.sum(np.mean(white**3, axis=1) ** 2) / 6, fit.test_normality().test_statistic
    found |= {"Jarque-Bera": (both, 2 * n), "Skewness": (skewness, n), "Kurtosis": (both - skewness, n)}
    return found | {f"ARCH({OTHER_LAGS})": arch_test(errors / errors.std(axis=0))}
