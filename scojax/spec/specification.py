"""A study's request, checked once. Its result keeps it, and whatever is asked later starts from it."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from jaxtyping import Bool, Float

from scojax._errors import InputError, held_warnings
from scojax._options import FitOptions, Options
from scojax.batch.rolling import run_windows, window_model
from scojax.batch.stack import Stack, after_gaps
from scojax.batch.windows import Outcome
from scojax.data.checks import check_series
from scojax.data.gaps import DROP
from scojax.data.sample import Sample, make_sample
from scojax.engine.context import serial_blas
from scojax.engine.job import Arrays
from scojax.engine.runner import Runner
from scojax.spec.analysis import Analysis, Observed, make_analysis
from scojax.spec.fitting import (
    LagChoice,
    check_fitter,
    check_length,
    fit_sample,
    fit_settings,
    with_chosen_lags,
    with_lags,
)
from scojax.spec.labels import Labels
from scojax.spec.running import Running, check_running
from scojax.spec.weights import Weighting, check_weighting, make_weights
from scojax.spec.windows import Causes, Windowing, check_windows, evident_causes, live_series
from scojax.var.fit import Fitter
from scojax.var.forecast import unexplained
from scojax.var.model import VAR
from scojax.var.weights import Weights


@dataclasses.dataclass(frozen=True, eq=False)
class Specification(Analysis):
    """A VAR of a sample, or of each of its windows, and how it is measured."""

    sample: Sample
    fitter: Fitter
    lag_choice: LagChoice | None
    windows: Windowing | None
    running: Running
    weighting: Weighting = None
    earlier: Float[np.ndarray, "rows columns"] | None = None  # rows before the sample, which weights may reach

    def __post_init__(self) -> None:
        make_weights(self.weighting, self.fitter, self.rows)  # refuses those that do not suit

    @functools.cached_property
    def weights(self) -> Weights | None:
        return make_weights(self.weighting, self.fitter, self.rows)

    @property
    def reach(self) -> int:
        """How many rows before a window its weights use."""
        return 0 if self.weights is None else len(self.weights.rows) + self.fitter.layout.lags - self.rows

    @property
    def rows(self) -> int:
        """Of data, in each fit."""
        return len(self.sample.data) if self.windows is None else self.windows.window

    @property
    def unit(self) -> str:
        return "sample" if self.windows is None else "window"

    @property
    def batch_settings(self) -> dict[str, Any]:
        windows = {} if self.windows is None else self.windows.settings
        if self.weighting is not None:
            windows["weights"] = self.weighting if isinstance(self.weighting, str) else list(self.weighting)
        return {**windows, "dtype": self.running.dtype}

    @property
    def fit_settings(self) -> dict[str, Any]:
        return fit_settings(self.fitter, self.lag_choice) | self.sample.settings

    @property
    def settings(self) -> dict[str, Any]:
        """Those of the estimate."""
        found = {**self.measuring, **self.fit_settings}
        return found if self.windows is None else found | self.batch_settings

    @property
    def each_fit(self) -> Windowing:
        """The windows. A whole sample is one."""
        return self.windows or Windowing(self.rows, 1)

    @functools.cached_property
    def live(self) -> Bool[np.ndarray, "windows n"] | None:
        return live_series(self.sample, self.each_fit)

    @functools.cached_property
    def causes(self) -> Causes:
        return evident_causes(self.sample, self.fitter.layout, self.each_fit, self.live)

    @property
    def result_labels(self) -> Labels:
        """With the dates of the windows, and the series that each has."""
        if self.windows is None:
            return self.labels
        return dataclasses.replace(self.labels, dates=self.windows.dates(self.sample), live=self.live)

    def whole_model(self) -> VAR:
        return fit_sample(self.sample, self.fitter)

    def observed(self, var: VAR) -> Observed:
        series, exog = np.hsplit(self.sample.data, [len(self.sample.variables)])
        with serial_blas:
            return Observed(series[var.lags :], unexplained(var, series, exog), self.sample.dates[var.lags :])

    def model_at(self, place: int, kept: VAR | None) -> VAR:
        if kept is not None:
            return kept
        var = window_model(self.stack, self.fitter, place)
        if var.trend_coefs is None:
            return var
        return dataclasses.replace(var, intercept=var.intercept + self.reach * var.trend_coefs)  # time starts with it

    @property
    def stack(self) -> Stack:
        (window, step), data = self.each_fit, self.sample.data
        if self.reach:
            known = data if self.earlier is None else np.concatenate([self.earlier, data])
            data = after_gaps(known, self.reach)[-self.reach - len(data) :]
        return Stack(data[None], window + self.reach, step, self.causes.failed, self.live, self.weights)

    def over_windows(self, outcome: Outcome, runner: Runner) -> Arrays:
        """What `outcome` keeps of each window's model."""
        return run_windows(self.stack, self.fitter, outcome, runner)

    def thinned(self, stride: int = 1) -> Self:
        """One window in so many, counted back from the end of the data. The sample starts with the first."""
        window, step = self.each_fit
        first = (len(self.sample.data) - window) % (step * stride)
        earlier = np.concatenate([*([] if self.earlier is None else [self.earlier]), self.sample.data[:first]])
        sample, windows = self.sample.take(slice(first, None)), Windowing(window, step * stride)
        return dataclasses.replace(self, sample=sample, windows=windows, earlier=earlier)

    def measured_by(self, analysis: Analysis) -> Self:
        return dataclasses.replace(
            self, pipeline=analysis.pipeline, labels=analysis.labels, measuring=analysis.measuring
        )

    def fitted_by(self, fitter: Fitter) -> Self:
        pipeline = self.pipeline.traced_for(fitter.layout.lags, fitter.layout.variables)
        return dataclasses.replace(self, fitter=fitter, pipeline=pipeline)

    def in_windows(self, windows: Windowing, weighting: Weighting, sample: Sample) -> Self:
        """The same study in windows of a sample of the same series. A criterion chooses lags that fit into them."""
        _check_method(self.measuring["method"] == "function", sample)
        fitter = self.fitter if self.lag_choice is None else with_lags(self.fitter, 1)
        check_length(sample, fitter, windows.window)
        fitter = with_chosen_lags(sample, fitter, self.lag_choice, windows.window)
        return dataclasses.replace(self.fitted_by(fitter), sample=sample, windows=windows, weighting=weighting)


def read_sample(data: Any, options: Options) -> Sample:
    return make_sample(data, options.exog, options.missing, windowed=options.window is not None)


def _check_method(is_function: bool, sample: Sample) -> None:
    if is_function and sample.use_available:
        raise InputError("A function given as method cannot tell which series a window has. Pass ", DROP, ".")


def _checked_fitter(sample: Sample, options: FitOptions, window: int | None) -> tuple[Fitter, LagChoice | None]:
    """Lags are chosen last, as that compiles."""
    fitter, choice = check_fitter(sample, options)
    check_length(sample, fitter, window)
    with serial_blas:
        check_series(sample, fitter.layout.constant)
    return with_chosen_lags(sample, fitter, choice, window), choice


def fit_quietly(sample: Sample, options: FitOptions) -> VAR:
    """A fit to the complete rows that a study needs on its way, and whose warnings it gives itself."""
    rows = sample.take(np.isfinite(sample.data).all(axis=1))
    with held_warnings():
        return fit_sample(rows, _checked_fitter(rows, options, None)[0])


def analyse(sample: Sample, options: Options) -> Analysis:
    _check_method(callable(options.method), sample)
    return make_analysis(sample.variables, options, lambda: fit_quietly(sample, options).sigma)


def specify_sample(sample: Sample, options: Options, analysis: Analysis | None = None) -> Specification:
    windows, weighting, running = check_windows(options), check_weighting(options), check_running(options)
    analysis = analysis or analyse(sample, options)
    fitter, choice = _checked_fitter(sample, options, None if windows is None else windows.window)
    pipeline = analysis.pipeline.traced_for(fitter.layout.lags, fitter.layout.variables)
    return Specification(
        pipeline, analysis.labels, analysis.measuring, sample, fitter, choice, windows, running, weighting
    )


def specify(data: Any, options: Options) -> Specification:
    return specify_sample(read_sample(data, options), options)


def specify_alike(samples: Sequence[Sample], options: Options, analysis: Analysis) -> list[Specification]:
    """Where a criterion chooses the lags, all get the largest choice."""
    specs = [specify_sample(sample, options, analysis) for sample in samples]
    fitter = with_lags(specs[0].fitter, max(spec.fitter.layout.lags for spec in specs))
    for spec in specs:
        check_length(spec.sample, fitter, options.window)
    return [spec.fitted_by(fitter) for spec in specs]
