"""The specification of a time-varying VAR: its factors, and where its filter starts."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from scojax._errors import (
    Either,
    InputError,
    Keyword,
    check_choice,
    check_number,
    held_warnings,
    listed,
    warn,
)
from scojax._options import FitOptions, Options
from scojax._text import counted
from scojax.data.checks import check_series
from scojax.data.sample import Sample
from scojax.spec.analysis import Analysis
from scojax.spec.fitting import LagChoice, check_fitter, with_chosen_lags
from scojax.spec.labels import Labels
from scojax.spec.specification import analyse, fit_quietly, read_sample
from scojax.var.design import Layout
from scojax.var.filter_start import Start, check_start, known_rows

_UNLIKE = 10  # a ratio of standard deviations: a slope's prior is then 100 times too wide or too narrow


@dataclasses.dataclass(frozen=True, eq=False)
class FilterSpecification(Analysis):
    sample: Sample
    layout: Layout
    start: Start
    factors: Mapping[str, float | None]  # None for one that is to be chosen
    lag_choice: LagChoice | None

    def settings(self, factors: Mapping[str, Any]) -> dict[str, Any]:
        found = {**self.measuring, "lags": self.layout.lags, **self.sample.settings, **factors, **self.start.settings}
        if self.lag_choice is not None:
            found["lag_choice"] = self.lag_choice.criterion
        if self.start.standardize:
            found["standardize"] = True
        return found | {"training": self.start.training}

    @property
    def result_labels(self) -> Labels:
        return dataclasses.replace(self.labels, dates=self.sample.dates[self.start.first :])


def specify_filter(data: Any, options: Options) -> FilterSpecification:
    factors = {name: _factor(name, getattr(options, name)) for name in ("forgetting", "decay")}
    sample = read_sample(data, options)
    analysis = analyse(sample, options)
    (rows, n), (fitter, choice) = sample.data.shape, check_fitter(sample, options)
    known = sample.take(slice(known_rows(options, fitter.layout, rows)))
    _check_first_rows(sample, len(known.data), "training")
    layout = Layout(n, with_chosen_lags(known, fitter, choice, None).layout.lags, "n")
    if not options.standardize:
        _warn_of_units(known)
    start = check_start(options, layout, rows)
    if start.prior_rows is not None:
        with held_warnings():
            _check_first_rows(sample, start.prior_rows, "prior_rows")
        fit_quietly(sample.take(slice(start.prior_rows)), FitOptions(lags=layout.lags))  # which names any fault
    pipeline = analysis.pipeline.traced_for(layout.lags, n)
    return FilterSpecification(pipeline, analysis.labels, analysis.measuring, sample, layout, start, factors, choice)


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
