"""The models that a study fits itself: to a whole sample, or to each window."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable
from typing import Any

import numpy as np

from scojax._errors import InputError
from scojax.batch.chance import Samples, over_draws_and_windows
from scojax.batch.functions import VALUES, Outcome
from scojax.batch.pace import ROOM_REMEDY
from scojax.batch.rolling import begin_window_model, run_windows
from scojax.batch.windows import least_squares_job, share_moments
from scojax.data.sample import Sample, future_exog
from scojax.engine.context import own_settings, serial_blas
from scojax.engine.job import Arrays
from scojax.engine.programs import Call
from scojax.engine.runner import Runner
from scojax.spec.analysis import Observed
from scojax.spec.blocks import check_blocks
from scojax.spec.fitting import fit_sample
from scojax.spec.labels import Labels
from scojax.spec.running import Running
from scojax.spec.specification import Specification
from scojax.study.sources.base import Source
from scojax.study.sources.one_model import Single
from scojax.study.sources.refits import Jackknife
from scojax.var.forecast import forecast, unexplained
from scojax.var.model import VAR


@dataclasses.dataclass(frozen=True, eq=False)
class Fits(Source):
    spec: Specification

    @property
    def labels(self) -> Labels:
        return self.spec.result_labels

    @property
    def sample(self) -> Sample:
        return self.spec.sample

    def blank_model(self) -> VAR:
        fitter, n = self.spec.fitter, len(self.sample.variables)
        parts: Any = (
            np.zeros((fitter.layout.regressors, n)),
            np.zeros((n, n)),
            np.zeros(n) if fitter.can.penalties else None,
        )
        return fitter.layout.model(*parts)

    def jackknife(self, blocks: int, level: float, tests: bool = False) -> Jackknife:
        check_blocks(self.spec, blocks)
        return Jackknife(self.spec, self, blocks, level, tests)

    def over_samples(self, samples: Samples, draws: int, running: Running) -> Iterable[np.ndarray]:
        spec, runner = self.spec, dataclasses.replace(running, dtype=self.spec.running.dtype).runner()
        return over_draws_and_windows(samples, draws, spec.stack, spec.fitter, spec.pipeline, runner)


class WholeSample(Fits, Single):
    @functools.cached_property
    def var(self) -> VAR:
        return fit_sample(self.sample, self.spec.fitter)

    def model_at(self, place: int) -> VAR:
        return self.var

    def observed(self) -> Observed:
        var, (series, exog) = self.var, np.hsplit(self.sample.data, [len(self.sample.variables)])
        with serial_blas:
            return Observed(series[var.lags :], unexplained(var, series, exog), self.sample.dates[var.lags :])

    @own_settings()
    def forecast(self, steps: int, exog: Any) -> tuple[np.ndarray, np.ndarray, Sample]:
        if not self.spec.fitter.can.forecasts:
            raise InputError("A quantile VAR run forward gives neither a mean nor a quantile. Leave estimator out.")
        series, future = self.sample.data[:, : len(self.sample.variables)], future_exog(exog, self.sample, steps)
        mean, error = Call(_forecast, self.var, series, future, steps=steps).result("Lower steps.")
        return mean, error, self.sample


def _forecast(var: VAR, series: Any, exog: Any, steps: int) -> Any:
    return forecast(var, series, steps, exog)


class EachWindow(Fits):
    def expect(self, outcome: Outcome, runner: Runner | None = None) -> None:
        spec = self.spec
        if spec.fitter.can.moments and share_moments(spec.stack):
            runner = runner or spec.running.alone()
            runner.expect(least_squares_job(spec.stack, spec.fitter, outcome, runner.dtype))

    def over_models(self, outcome: Outcome, runner: Runner | None = None) -> Arrays:
        spec, hopeless = self.spec, self.spec.causes.failed
        found = run_windows(spec.stack, spec.fitter, outcome, runner or spec.running.alone())
        found["status"] = spec.causes.or_else(found["status"]).codes
        for name in found.keys() & {VALUES, "stable"}:
            found[name][hopeless] = False if name == "stable" else np.nan
        return found

    @own_settings()
    def model_at(self, place: int) -> VAR:
        var: VAR = begin_window_model(self.spec.stack, self.spec.fitter, place).result(ROOM_REMEDY)[0]
        return var


def fits_of(spec: Specification) -> WholeSample | EachWindow:
    return WholeSample(spec) if spec.windows is None else EachWindow(spec)
