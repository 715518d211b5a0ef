"""Where the filter of a time-varying VAR starts."""

import dataclasses
import warnings
from typing import Any

import numpy as np

from scojax._errors import InputError, Keyword, check_choice, check_integer, check_number
from scojax._options import FilterOptions, FitOptions
from scojax.data.sample import Sample
from scojax.study.common.estimation import make_estimation
from scojax.study.common.fitted import fit_sample
from scojax.var.design import Layout
from scojax.var.kalman import Prior

_UNINFORMATIVE = 4.0


def make_prior(sample: Sample, layout: Layout, options: FilterOptions) -> tuple[Prior, dict[str, Any]]:
    """The prior from the rows that may be known at the start, and its settings."""
    check_choice("prior", options.prior, ("minnesota", "bayes", "uninformative"))
    variance = check_number("prior_variance", options.prior_variance, 0, np.inf)
    for name, owner in (("prior_variance", "minnesota"), ("prior_rows", "bayes")):
        if options.prior != owner and getattr(options, name) != getattr(FilterOptions, name):
            raise InputError(Keyword(name), " belongs to ", Keyword("prior", owner), ". Use that, or leave it out.")
    if options.prior == "bayes":
        rows = len(sample.data) if options.prior_rows is None else options.prior_rows
        rows = check_integer("prior_rows", rows, most=len(sample.data))
        if rows < (needed := layout.lags + layout.width + 1):
            raise InputError(f"The Bayes prior's fit needs {needed} rows, and has {rows}. Give it more, or lower lags.")
        first = dataclasses.replace(sample, data=sample.data[:rows], dates=sample.dates[:rows])
        return _from_least_squares(first, layout), {"prior": "bayes", "prior_rows": rows}
    lag = np.repeat(np.arange(1, layout.lags + 1), layout.variables)
    variances = variance / lag**2 if options.prior == "minnesota" else np.full(len(lag), _UNINFORMATIVE)
    settings = {"prior_variance": variance} if options.prior == "minnesota" else {}
    prior = Prior(np.zeros((len(lag), layout.variables)), np.diag(variances), np.cov(sample.data.T))
    return prior, {"prior": options.prior} | settings


def _from_least_squares(sample: Sample, layout: Layout) -> Prior:
    """As in R, the slopes' covariance is (XᵀX)⁻¹ without a factor sigma, and sigma is over the count of residuals."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # the study has given them
        var = fit_sample(make_estimation(sample, FitOptions(lags=layout.lags)))
    lags = np.asarray(layout.rows(sample.data))[:, : layout.regressors]
    inverse = np.linalg.inv(np.linalg.qr(lags - lags.mean(axis=0), mode="r"))
    slopes = np.asarray(var.coefs).mT.reshape(layout.regressors, layout.variables)
    return Prior(slopes, inverse @ inverse.T, var.sigma * (len(lags) - layout.regressors - 1) / len(lags))
