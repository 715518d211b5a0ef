"""Connectedness from a constant VAR whose residual covariance moves."""

import dataclasses
from typing import Any

import jax
import numpy as np
import pandas as pd
from jaxtyping import Float

from scojax._errors import InputError, check_integer, warn
from scojax._options import Method, Options, Order, Periods
from scojax.batch.dcc import begin_dcc, fit_dcc
from scojax.data.garch import checked_garch
from scojax.engine.context import serial_blas
from scojax.results.dcc import CONSTANT, DCC
from scojax.spec.fitting import with_lags
from scojax.spec.specification import specify
from scojax.study._estimate import measure_dates, warn_if_unstable
from scojax.study._front import study
from scojax.study._status import window_status
from scojax.study.sources.dated import Dated
from scojax.study.sources.fits import WholeSample
from scojax.study.sources.held import Held
from scojax.var.model import root_moduli

_FEWEST = 50  # residuals
_LEAST_GAIN = 3.0  # in log-likelihood: a likelihood-ratio test of a and b, at 5%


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
    whole = WholeSample(dataclasses.replace(spec, fitter=with_lags(spec.fitter, 0)) if without_lags else spec)
    var, (series, errors, dates) = whole.var, whole.observed()
    if len(errors) < _FEWEST:
        raise InputError(f"A GARCH needs at least {_FEWEST} residuals, and there are {len(errors)}. Give more rows.")
    sigma, facts, parameters = _covariances(pd.DataFrame(series, dates, spec.labels.variables), errors)
    slopes: Any = np.zeros((1, *var.sigma.shape)) if without_lags else var.coefs
    constant = dataclasses.replace(var, coefs=slopes)
    models = jax.tree.map(lambda part: np.broadcast_to(part, (len(dates), *part.shape)), constant)
    labels = dataclasses.replace(spec.labels, dates=dates)
    source = Dated(spec, Held(dataclasses.replace(models, sigma=sigma)), labels, spec.running)
    tables, causes = measure_dates(source)
    stable = without_lags or bool(root_moduli(var.coefs)[0] < 1)
    settings = spec.settings | {"lags": var.lags, "models": "dcc"} | facts
    warn_if_unstable(var, stable, settings)
    status = window_status(causes, None, dates, "dates")
    return DCC(tables, status, np.full(len(dates), stable), settings, sigma, **parameters, _source=source)


def _covariances(
    series: pd.DataFrame, errors: Float[np.ndarray, "rows n"]
) -> tuple[Float[np.ndarray, "rows n n"], dict[str, Any], dict[str, Any]]:
    """Each date's, and the result's settings and parameters."""
    begin_dcc(errors)
    with serial_blas:
        fits = [checked_garch(own, errors[:, place]) for place, (_, own) in enumerate(series.items())]
        scales = np.sqrt([fit.variances for fit in fits]).T
        moving = fit_dcc(errors / scales)
    facts = {"log_likelihood": float(sum(fit.log_likelihood for fit in fits) + moving.log_likelihood)}
    if moving.gain < _LEAST_GAIN:
        facts["constant_correlations"] = True
        warn(CONSTANT)
    elif not moving.at_rest:
        warn("The search for the correlations' a and b has not converged. Look for outliers, or give more rows.")
    garch = pd.DataFrame([fit[:3] for fit in fits], series.columns, ["omega", "alpha", "beta"])
    sigma = moving.by_date * scales[:, :, None] * scales[:, None, :]
    return sigma, facts, {"a": moving.a, "b": moving.b, "garch": garch}
