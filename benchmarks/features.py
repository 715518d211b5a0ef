"""What weights, histories, given models and a DCC cost, against their targets: python -m benchmarks.features [JOB ...]

All times are warm.
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

import scojax as sx
from benchmarks.common import available, load
from benchmarks.ratios import Row, beside, report
from benchmarks.simulation import Model

MODELS = 100_000


def weights() -> Iterator[Row]:
    for name, lags, window in (("dy2012", 4, 200), ("dy2009", 2, 200), ("banks", 1, 500)):

        def path(given: Any = load(name), weights: Any = None, lags: int = lags, window: int = window) -> Any:  # noqa: B008
            total = sx.rolling(*given, lags=lags, window=window, weights=weights).total
            assert total.notna().all()
            return total

        yield beside(f"Exponential weights, {name}", lambda: path(weights="exponential"), "equal weights", path, 3)


def history() -> Iterator[Row]:
    returns, clusters = load("euro")
    short = sx.connectedness(returns, clusters)
    long = sx.connectedness(pd.concat([returns] * 10, ignore_index=True), clusters)
    yield beside(
        "History, euro", short.history, "`connectedness`", lambda: sx.connectedness(returns, clusters).total, 5
    )
    # A hundred would be quadratic. Memory beyond the cache costs a little more than ten.
    yield beside("History, ten times the rows", long.history, "the history above", short.history, 15)


def models() -> Iterator[Row]:
    clusters = load("dy2009")[1]
    rng, fit = np.random.default_rng(0), Model("dy2009")
    long = fit.driven(fit.shocks(1, MODELS + 199, "Gaussian"))[0]
    path = sx.rolling(long[:1199], clusters, lags=2)
    fits = [path.at(date).var for date in path.total.index]
    chosen = np.r_[: len(fits), rng.integers(len(fits), size=MODELS - len(fits))]
    coefs, sigma = (np.array([getattr(each, name) for each in fits])[chosen] for name in ("coefs", "sigma"))

    def dated() -> Any:
        return sx.from_models(coefs, sigma, clusters, dates=range(MODELS)).total

    def rolled() -> Any:
        return sx.rolling(long, clusters, lags=2).total

    assert_allclose(dated()[: len(fits)], path.total)
    yield beside("100,000 given models of 19 series", dated, "`rolling`, as many windows", rolled, 1)

    def drawn() -> Any:
        return sx.from_models(coefs, sigma, clusters).upper.total

    yield beside("The same as draws, with their bands", drawn, "the same, which has no bands", rolled, np.inf)


def dcc() -> Iterator[Row]:
    data, clusters = load("dy2009")
    errors = 100 * VAR(data.to_numpy()).fit(1).resid

    def theirs() -> Any:
        return [arch_model(own, mean="Zero").fit(disp="off", backcast=np.mean(own**2)).params for own in errors.T]

    assert_allclose(sx.dcc(100 * data, clusters).garch.iloc[:, 1:], np.array(theirs())[:, 1:], atol=5e-3)
    yield beside("`dcc`, dy2009", lambda: sx.dcc(data, clusters).total, "arch's 19 GARCH fits", theirs, 3)


def main(*chosen: str) -> None:
    warnings.simplefilter("ignore", UserWarning)
    jobs = {job.__name__: job for job in (weights, history, models, dcc)}
    if available("banks"):
        report((row for name in chosen or jobs for row in jobs[name]()), None)


if __name__ == "__main__":
    main(*sys.argv[1:])
