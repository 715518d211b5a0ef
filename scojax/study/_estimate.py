"""The estimate of a whole sample, or of every window."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, warn
from scojax._options import Options
from scojax.batch.sample import begin_fit
from scojax.batch.whole import MODEL_REMEDY, model_call
from scojax.batch.windows import TablesOf, least_squares_job, share_moments
from scojax.engine.runner import Runner
from scojax.results.connectedness import Connectedness
from scojax.results.numbers import Tables
from scojax.results.rolling import Rolling
from scojax.spec.analysis import Analysis, analyse_model
from scojax.spec.given import DatedModels
from scojax.spec.models import FittedElsewhere, given_model, is_as_meant, is_model
from scojax.spec.specification import Specification, specify
from scojax.spec.windows import Causes
from scojax.study._status import window_status
from scojax.var.model import VAR


def warn_if_unstable(var: VAR, stable: bool, settings: dict[str, Any]) -> None:
    if not is_as_meant(var, stable, settings.get("unit_roots", 0)):
        warn(
            "The VAR is unstable: a root lies on or outside the unit circle, so its responses do not die out. "
            "If the series are prices or levels, use returns or differences."
        )


def check_finite(values: np.ndarray, horizon: int) -> None:
    if not np.isfinite(values).all():
        raise InputError(
            "The VAR is so explosive that its responses overflow within ",
            Keyword("horizon", horizon),
            ". Use returns or differences, or a shorter horizon.",
        )


def measure_model(var: VAR, analysis: Analysis, settings: dict[str, Any]) -> Connectedness:
    found = model_call(analysis.pipeline, var).result(MODEL_REMEDY)
    if analysis.measuring["method"] == "function" and not (np.abs(found["responses"][0]).sum(axis=1) > 0).all():
        raise InputError("The function given as method returns NaN, or a row of zeros, for this VAR. Mend it.")
    check_finite(found["tables"], analysis.pipeline.horizon)
    values = {"pairwise": found["tables"]}
    if "responses" in found:
        values["responses"] = found["responses"]
    warn_if_unstable(var, stable := bool(found["stable"]), settings)
    return Connectedness(
        Tables(analysis.labels, values), var, found.get("identification"), stable, settings, _spec=analysis
    )


def measure_sample(spec: Specification) -> Connectedness:
    """The two programs compile side by side."""
    n, lags = spec.fitter.layout.variables, spec.fitter.layout.lags
    blank: list[Any] = [np.zeros(shape) for shape in ((lags, n, n), n, (n, n))]
    begin_fit(spec.fitter, spec.sample.data)
    model_call(spec.pipeline, VAR(*blank))
    return measure_model(spec.whole_model(), spec, spec.settings)


def measure_given(data: Any, options: Options) -> Connectedness:
    """Of data, or of a fitted model."""
    if not is_model(data):
        return measure_sample(specify(data, options))
    model = given_model(data, options)
    analysis = analyse_model(model.variables, model.var.lags, options, lambda: model.var.sigma)
    if model.observed is not None:
        analysis = FittedElsewhere(analysis.pipeline, analysis.labels, analysis.measuring, model.observed)
    return measure_model(model.var, analysis, {**analysis.measuring, **model.settings})


def measure_dates(spec: DatedModels, dates: pd.Index, runner: Runner | None = None) -> tuple[Tables, Causes]:
    """The tables, and what became of each date."""
    found, labels = spec.over_dates(TablesOf(spec.pipeline), runner), dataclasses.replace(spec.labels, dates=dates)
    return Tables(labels, {"pairwise": found["tables"]}), Causes.of(found["status"])


def _outcome(spec: Specification, slopes: bool = False) -> TablesOf:
    """Least squares is quick to repeat if its models are ever asked for. The other estimators are not."""
    at_once = not spec.fitter.is_least_squares
    return TablesOf(spec.pipeline, at_once, at_once, at_once and slopes)


def expect_windows(spec: Specification, runner: Runner) -> None:
    """Begin to compile `measure_windows`, where one program serves it."""
    if spec.fitter.is_least_squares and share_moments(spec.stack):
        runner.expect(least_squares_job(spec.stack, spec.fitter, _outcome(spec), runner.dtype))


def measure_windows(spec: Specification, runner: Runner, slopes: bool = False) -> Rolling:
    """With `slopes`, it keeps them where they would take long to fit again."""
    found, labels, hopeless = spec.over_windows(_outcome(spec, slopes), runner), spec.result_labels, spec.causes.failed
    found["tables"][hopeless] = np.nan
    causes = spec.causes.or_else(found["status"])
    status, stable, sigma = window_status(causes, spec.sample, labels.dates), None, None
    if "stable" in found:
        stable = found["stable"] & ~hopeless
    if "sigma" in found and not np.isnan(found["sigma"][~causes.failed]).any():  # a checkpoint may lack it
        sigma = np.where(causes.failed[:, None, None], np.nan, found["sigma"])
    return Rolling(
        Tables.of_pipeline(labels, found["tables"]),
        status,
        stable,
        spec.settings,
        sigma,
        _spec=spec,
        _coefs=found.get("coefs"),
    )


def estimate_of(spec: Specification, runner: Runner) -> Connectedness | Rolling:
    return measure_sample(spec) if spec.windows is None else measure_windows(spec, runner)
