"""A study's request, checked once. Its result keeps it, and whatever is asked later starts from it."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from jaxtyping import Bool, Float, Int

from scojax._errors import InputError, held_warnings
from scojax._options import FitOptions, Options
from scojax.batch.stack import Stack, after_gaps
from scojax.data.checks import check_series
from scojax.data.gaps import DROP
from scojax.data.sample import Sample, make_sample
from scojax.engine.context import serial_blas
from scojax.spec.analysis import Analysis, make_analysis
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
from scojax.var.fitter import Fitter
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
    banded: Int[np.ndarray, " some"] | None = None  # the windows that get bands, unless all do
    weights: Weights | None = dataclasses.field(init=False)

    def __post_init__(self) -> None:
        """These follow from the other fields. Weights that do not suit are refused, and a user's code is traced."""
        layout, weights = self.fitter.layout, make_weights(self.weighting, self.fitter, self.rows)
        fitter = self.fitter.traced_for(self.rows - layout.lags if weights is None else len(weights.rows))
        pipeline = self.pipeline.traced_for(layout.lags, layout.variables)
        for name, value in {"weights": weights, "fitter": fitter, "pipeline": pipeline}.items():
            object.__setattr__(self, name, value)

    @property
    def users_code(self) -> str | None:
        return "estimator" if self.fitter.estimator.is_users else super().users_code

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

    @functools.cached_property
    def stack(self) -> Stack:
        (window, step), data = self.each_fit, self.sample.data
        if reach := 0 if self.weights is None else self.weights.reach:
            known = data if self.earlier is None else np.concatenate([self.earlier, data])
            data = after_gaps(known, reach)[-reach - len(data) :]
        return Stack(data[None], window + reach, step, self.causes.failed, self.live, self.weights)

    def to_band(self, by_window: Any) -> Any:
        """Of an array with a row for each window, or of None."""
        return by_window if by_window is None or self.banded is None else by_window[self.banded]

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

    def with_lags(self, lags: int) -> Self:
        return dataclasses.replace(self, fitter=with_lags(self.fitter, lags))

    def in_windows(self, windows: Windowing, weighting: Weighting, sample: Sample) -> Self:
        """The same study in windows of a sample of the same series. A criterion chooses lags that fit into them."""
        check_all_series(self.users_code, sample)
        fitter = self.fitter if self.lag_choice is None else with_lags(self.fitter, 1)
        check_length(sample, fitter, windows.window)
        fitter = with_chosen_lags(sample, fitter, self.lag_choice, windows.window)
        return dataclasses.replace(self, fitter=fitter, sample=sample, windows=windows, weighting=weighting)


def read_sample(data: Any, options: Options) -> Sample:
    return make_sample(data, options.exog, options.missing, windowed=options.window is not None)


def check_all_series(keyword: str | None, sample: Sample) -> None:
    """For a user's function, if one was given under this keyword."""
    if keyword and sample.use_available:
        raise InputError(f"A function given as {keyword} cannot tell which series a window has. Pass ", DROP, ".")


def _checked_fitter(sample: Sample, options: FitOptions, window: int | None) -> tuple[Fitter, LagChoice | None]:
    """Lags are chosen last, as that compiles."""
    fitter, choice = check_fitter(sample, options)
    check_all_series("estimator" if fitter.estimator.is_users else None, sample)
    check_length(sample, fitter, window)
    with serial_blas:
        check_series(sample, fitter.layout.constant)
    return with_chosen_lags(sample, fitter, choice, window), choice


def fit_quietly(sample: Sample, options: FitOptions) -> VAR:
    """A fit to the complete rows that a study needs on its way, and whose warnings it gives itself."""
    rows = sample.take(np.isfinite(sample.data).all(axis=1))
    with held_warnings():
        fitter = _checked_fitter(rows, options, None)[0]
        return fit_sample(rows, fitter.traced_for(len(rows.data) - fitter.layout.lags))


def analyse(sample: Sample, options: Options) -> Analysis:
    check_all_series("method" if callable(options.method) else None, sample)
    return make_analysis(sample.variables, options, lambda: fit_quietly(sample, options).sigma)


def specify_sample(sample: Sample, options: Options, analysis: Analysis | None = None) -> Specification:
    windows, weighting, running = check_windows(options), check_weighting(options), check_running(options)
    analysis = analysis or analyse(sample, options)
    fitter, choice = _checked_fitter(sample, options, None if windows is None else windows.window)
    return Specification(
        analysis.pipeline, analysis.labels, analysis.measuring, sample, fitter, choice, windows, running, weighting
    )


def specify(data: Any, options: Options) -> Specification:
    return specify_sample(read_sample(data, options), options)


def specify_alike(samples: Sequence[Sample], options: Options, analysis: Analysis) -> list[Specification]:
    """Where a criterion chooses the lags, all get the largest choice."""
    specs = [specify_sample(sample, options, analysis) for sample in samples]
    fitter = with_lags(specs[0].fitter, max(spec.fitter.layout.lags for spec in specs))
    for spec in specs:
        check_length(spec.sample, fitter, options.window)
    return [spec.with_lags(fitter.layout.lags) for spec in specs]
