"""The specification of a time-varying VAR: its factors, and where its filter starts."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from jaxtyping import Float

from scojax._errors import (
    Either,
    InputError,
    Keyword,
    check_choice,
    check_integer,
    check_number,
    held_warnings,
    listed,
    warn,
)
from scojax._options import FilterOptions, FitOptions, Options
from scojax._text import counted
from scojax.batch.dates import run_dates
from scojax.batch.likelihood import best_factors
from scojax.batch.windows import Outcome
from scojax.data.checks import check_series
from scojax.data.sample import Sample
from scojax.engine.job import Arrays
from scojax.spec.analysis import Analysis
from scojax.spec.fitting import check_fitter, with_chosen_lags
from scojax.spec.labels import Labels
from scojax.spec.specification import analyse, fit_quietly, read_sample
from scojax.var.design import Layout
from scojax.var.kalman import Filter, Prior
from scojax.var.model import VAR, with_mean

_UNINFORMATIVE = 4.0
_UNLIKE = 10  # a ratio of standard deviations: a slope's prior is then 100 times too wide or too narrow


@dataclasses.dataclass(frozen=True, eq=False)
class FilterSpecification(Analysis):
    sample: Sample
    series: Float[np.ndarray, "rows n"]  # the data less their mean, and over `scale`
    scale: Float[np.ndarray, " n"]
    prior: Prior
    filter: Filter
    first: int  # row of the path
    filtering: Mapping[str, Any]  # its settings
    options: FilterOptions

    @property
    def settings(self) -> dict[str, Any]:
        return {**self.measuring, "lags": self.filter.layout.lags, **self.sample.settings, **self.filtering}

    @property
    def result_labels(self) -> Labels:
        return dataclasses.replace(self.labels, dates=self.sample.dates[self.first :])

    def over_dates(self, outcome: Outcome) -> Arrays:
        """What `outcome` keeps of each date's model."""
        found = run_dates(self.series, self.scale, self.prior, self.filter, outcome)
        return {name: values[self.first :] for name, values in found.items()}

    def model_at(self, place: int, kept: VAR | None) -> VAR:
        return with_mean(super().model_at(place, kept), self.sample.data[: self.options.training].mean(axis=0))

    def start_of(self, data: Float[np.ndarray, "rows n"]) -> tuple[np.ndarray, np.ndarray, Prior]:
        """The `series`, `scale` and `prior` that other data of this shape would have."""
        return _start(dataclasses.replace(self.sample, data=data), self.filter.layout, self.options)[:3]


def _start(
    sample: Sample, layout: Layout, options: FilterOptions
) -> tuple[np.ndarray, np.ndarray, Prior, dict[str, Any]]:
    known = sample.take(slice(options.training))
    scale = known.data.std(axis=0, ddof=1) if options.standardize else np.ones(layout.variables)
    series = (sample.data - known.data.mean(axis=0)) / scale
    return series, scale, *_make_prior(dataclasses.replace(known, data=series[: options.training]), layout, options)


def specify_filter(data: Any, options: Options) -> FilterSpecification:
    factors = {name: _factor(name, getattr(options, name)) for name in ("forgetting", "decay")}
    sample, training = read_sample(data, options), options.training
    analysis = analyse(sample, options)
    (rows, n), (fitter, choice) = sample.data.shape, check_fitter(sample, options)
    lags = fitter.layout.lags
    known = rows if training is None else check_integer("training", training)
    if not max(n, lags) < known <= rows:
        raise InputError(
            f"The filter starts from {'the sample' if training is None else 'training'}, which must have more than "
            f"{max(n, lags)} rows and at most the {rows} there are, not {known}. Change it, or use fewer variables."
        )
    start = sample.take(slice(known))
    _check_first_rows(sample, known, "training")

    lags = with_chosen_lags(start, fitter, choice, None).layout.lags
    if not options.standardize:
        _warn_of_units(start)
    layout, own = (
        Layout(n, lags, "n"),
        FilterOptions(**{name: getattr(options, name) for name in FilterOptions.__annotations__}),
    )
    if options.prior == "bayes" and options.prior_rows is not None:
        with held_warnings():
            _check_first_rows(sample, check_integer("prior_rows", options.prior_rows, most=known), "prior_rows")
    series, scale, prior, about_prior = _start(sample, layout, own)
    chosen: dict[str, Any] = (
        best_factors(factors, layout, prior, series[:known]) if None in factors.values() else factors
    )
    settings = chosen | about_prior
    if choice is not None:
        settings["lag_choice"] = choice.criterion
    if options.standardize:
        settings["standardize"] = True
    settings["training"] = training and known
    model, first = Filter(layout, settings["forgetting"], settings["decay"]), 0 if training is None else known - 1
    return FilterSpecification(
        analysis.pipeline.traced_for(lags, n),
        analysis.labels,
        analysis.measuring,
        sample,
        series,
        scale,
        prior,
        model,
        first,
        settings,
        own,
    )


def _check_first_rows(sample: Sample, rows: int, keyword: str) -> None:
    """A fault of the whole sample is named as that, and one of only these rows as theirs."""
    try:
        check_series(sample.take(slice(rows)))
    except InputError as error:
        check_series(sample)
        series = error.facts["series"]
        flat = np.ptp(sample.data[:rows, sample.variables.get_indexer(series)], axis=0).max() == 0
        fault = "are collinear" if not flat else "does not move" if len(series) == 1 else "do not move"
        raise InputError(
            f"{listed(series)} {fault} in the first {counted(rows, 'row')}, from which the filter starts. Raise ",
            Keyword(keyword),
            ", or begin the sample later.",
            series=series,
        ) from None


def _factor(name: str, value: float | str) -> float | None:
    """None, if it is to be chosen."""
    if isinstance(value, str):
        check_choice(f"{name}, if not a number,", value, ("ml",))
        return None
    return check_number(name, value, 0, 1, "]")


def _warn_of_units(sample: Sample) -> None:
    spread = sample.data.std(axis=0)
    if spread.max() > _UNLIKE * spread.min():
        large, small = (listed([sample.variables[place]]) for place in (spread.argmax(), spread.argmin()))
        warn(
            f"{large} varies {spread.max() / spread.min():,.3g} times as much as {small}. The filter's prior depends "
            "on units, and so does its path. Use similar units, or ",
            Either("standardize=True", "--standardize"),
            ".",
        )


def _make_prior(sample: Sample, layout: Layout, options: FilterOptions) -> tuple[Prior, dict[str, Any]]:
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
        return _from_least_squares(sample.take(slice(rows)), layout), {"prior": "bayes", "prior_rows": rows}
    lag = np.repeat(np.arange(1, layout.lags + 1), layout.variables)
    variances = variance / lag**2 if options.prior == "minnesota" else np.full(len(lag), _UNINFORMATIVE)
    settings: dict[str, Any] = {"prior": options.prior}
    if options.prior == "minnesota":
        settings["prior_variance"] = variance
    prior = Prior(np.zeros((len(lag), layout.variables)), np.diag(variances), np.cov(sample.data.T))
    return prior, settings


def _from_least_squares(sample: Sample, layout: Layout) -> Prior:
    """As in R, the slopes' covariance is (XᵀX)⁻¹ without a factor sigma, and sigma is over the count of residuals."""
    var = fit_quietly(sample, FitOptions(lags=layout.lags))
    lags = np.asarray(layout.rows(sample.data))[:, : layout.regressors]
    inverse = np.linalg.inv(np.linalg.qr(lags - lags.mean(axis=0), mode="r"))
    slopes = np.asarray(var.coefs).mT.reshape(layout.regressors, layout.variables)
    return Prior(slopes, inverse @ inverse.T, var.sigma * (len(lags) - layout.regressors - 1) / len(lags))
