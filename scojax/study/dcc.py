"""Connectedness from a constant VAR whose residual covariance moves."""

import dataclasses
import itertools
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, check_integer, listed, warn
from scojax._options import Method, Options, Order, Periods
from scojax.batch.dcc import fit_dcc
from scojax.engine.context import serial_blas
from scojax.results.dcc import DCC
from scojax.spec.fitting import fit_sample, with_lags
from scojax.spec.given import DatedModels
from scojax.spec.specification import specify
from scojax.study._estimate import measure_dates, warn_if_unstable
from scojax.study._front import study
from scojax.study._status import window_status
from scojax.var.model import root_moduli

_FEWEST = 50  # residuals


@study
def dcc(
    data: Any,
    clusters: Any = None,
    *,
    lags: int | str = Options.lags,
    method: Method = Options.method,
    order: Order = Options.order,
    controls: Any = Options.controls,
    horizon: int = Options.horizon,
    max_lags: int | None = Options.max_lags,
    trend: str = Options.trend,
    exog: Any = Options.exog,
    missing: str | None = Options.missing,
    periods: Periods = Options.periods,
) -> DCC:
    """Measure one VAR's slopes with each date's covariance, from a GARCH of each residual and their DCC (Engle 2002).

    A date's covariance is the one expected before its own row is seen. All parameters come from the whole sample, so
    the path is not one that could have been known at the time.

    Args:
        lags: a number, or "aic", "bic" or "hqic". With 0, the GARCH is of the series less their means.
        missing: "drop" drops incomplete rows and warns how many; otherwise they are an error.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> path = sx.dcc(returns.iloc[:500], clusters)
    >>> len(path.total), path.a < path.b
    (499, True)
    """
    options = Options.among(locals())
    without_lags = not isinstance(lags, str) and check_integer("lags", lags, 0) == 0
    spec = specify(data, dataclasses.replace(options, lags=1) if without_lags else options)
    fitter = with_lags(spec.fitter, 0) if without_lags else spec.fitter
    var = fit_sample(spec.sample, fitter)
    _, errors, dates = spec.observed(var)
    if len(errors) < _FEWEST:
        raise InputError(f"A GARCH needs at least {_FEWEST} residuals, and there are {len(errors)}. Give more rows.")
    with serial_blas:
        fit = fit_dcc(errors)
    if stuck := list(itertools.compress([*spec.labels.variables, "the correlations"], ~fit.converged)):
        warn(f"The search for the best GARCH did not come to rest for {listed(stuck)}. Look for outliers in them.")

    slopes = np.zeros((1, *var.sigma.shape)) if without_lags else var.coefs
    coefs = np.broadcast_to(slopes, (len(dates), *slopes.shape))
    models = DatedModels(spec.pipeline, spec.labels, spec.measuring, coefs, fit.sigma, spec.running, var)
    tables, causes = measure_dates(models, dates)
    stable = without_lags or bool(root_moduli(var)[0] < 1)
    settings = spec.settings | {"lags": var.lags, "models": "dcc", "log_likelihood": fit.log_likelihood}
    warn_if_unstable(var, stable, settings)
    status = window_status(causes, None, dates, "dates")
    garch = pd.DataFrame(fit.garch, spec.labels.variables, ["omega", "alpha", "beta"])
    return DCC(
        tables, status, np.full(len(dates), stable), settings, fit.sigma, a=fit.a, b=fit.b, garch=garch, _spec=models
    )
