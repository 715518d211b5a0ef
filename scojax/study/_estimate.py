"""The estimate of a whole sample, or of every window."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scojax._errors import InputError, Keyword, warn
from scojax._options import Options
from scojax.batch.functions import MODEL, VALUES, Outcome, Table, model_among
from scojax.batch.sample import begin_fit
from scojax.batch.whole import MODEL_REMEDY, model_call
from scojax.engine.runner import Runner
from scojax.results.bands import Bands
from scojax.results.connectedness import Connectedness
from scojax.results.measures import Measures
from scojax.results.numbers import Tables
from scojax.results.rolling import Rolling
from scojax.spec.analysis import analyse_model
from scojax.spec.models import given_model, is_as_meant, is_model
from scojax.spec.specification import Specification, specify
from scojax.spec.windows import Causes
from scojax.study._bands import assemble, has_estimate, targets_of
from scojax.study._status import window_status
from scojax.study.sources.base import Source
from scojax.study.sources.dated import Dated
from scojax.study.sources.fits import EachWindow, WholeSample
from scojax.study.sources.held import Held
from scojax.study.sources.one_model import OneModel
from scojax.study.sources.refits import table_of
from scojax.study.sources.resampled import Resampled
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


def measure_model(source: Source, settings: dict[str, Any]) -> Connectedness:
    var, analysis = source.model_at(0), source.spec
    found = model_call(analysis.pipeline, var).result(MODEL_REMEDY)
    if analysis.measuring["method"] == "function" and not (np.abs(found["responses"][0]).sum(axis=1) > 0).all():
        raise InputError("The function given as method returns NaN, or a row of zeros, for this VAR. Mend it.")
    check_finite(found["tables"], analysis.pipeline.horizon)
    values = {"pairwise": found["tables"]}
    if "responses" in found:
        values["responses"] = found["responses"]
    warn_if_unstable(var, stable := bool(found["stable"]), settings)
    return Connectedness(
        Tables(analysis.labels, values), var, found.get("identification"), stable, settings, _source=source
    )


def measure_sample(spec: Specification) -> Connectedness:
    """The two programs compile side by side."""
    n, lags = spec.fitter.layout.variables, spec.fitter.layout.lags
    blank: list[Any] = [np.zeros(shape) for shape in ((lags, n, n), n, (n, n))]
    begin_fit(spec.fitter, spec.sample.data)
    model_call(spec.pipeline, VAR(*blank))
    return measure_model(WholeSample(spec), spec.settings)


def measure_given(data: Any, options: Options) -> Connectedness:
    """Of data, or of a fitted model."""
    if not is_model(data):
        return measure_sample(specify(data, options))
    model = given_model(data, options)
    analysis = analyse_model(model.variables, model.var.lags, options, lambda: model.var.sigma)
    return measure_model(OneModel(analysis, model.var, model.observed), {**analysis.measuring, **model.settings})


def measure_dates(source: Dated, runner: Runner | None = None) -> tuple[Tables, Causes]:
    """The tables, and what became of each date."""
    found = source.over_models(Outcome(Table(source.spec.pipeline)), runner)
    return Tables(source.labels, {"pairwise": found[VALUES]}), Causes.of(found["status"])


def _outcome(spec: Specification, keep_models: bool = False) -> Outcome:
    """Least squares is quick to repeat if its models are ever asked for. The other estimators are not."""
    parts = () if spec.fitter.can.moments else ("stable", *MODEL) if keep_models else ("stable", "sigma")
    return Outcome(Table(spec.pipeline), parts)


def expect_windows(spec: Specification, runner: Runner) -> None:
    """Begin to compile `measure_windows`."""
    EachWindow(spec).expect(_outcome(spec), runner)


def measure_windows(spec: Specification, runner: Runner, keep_models: bool = False) -> Rolling:
    """With `keep_models`, the result holds them where they would take long to fit again."""
    source: Source = EachWindow(spec)
    found, labels = source.over_models(_outcome(spec, keep_models), runner), source.labels
    causes, sigma = spec.causes.or_else(found["status"]), None
    if "sigma" in found and not np.isnan(found["sigma"][~causes.failed]).any():  # a checkpoint may lack it
        sigma = np.where(causes.failed[:, None, None], np.nan, found["sigma"])
    if "coefs" in found:
        source = Dated(spec, Held(model_among(found)), labels, spec.running)
    tables, status = Tables.of_pipeline(labels, found[VALUES]), window_status(causes, spec.sample, labels.dates)
    return Rolling(tables, status, found.get("stable"), spec.settings, sigma, _source=source)


def estimate_of(spec: Specification, runner: Runner) -> Connectedness | Rolling:
    return measure_sample(spec) if spec.windows is None else measure_windows(spec, runner)


Finish = Callable[[Measures | None], Bands]  # runs a study that has begun, given its estimate if that is known


def begin_bands(source: Resampled, runner: Runner, settings: dict[str, Any], table: Table | None = None) -> Finish:
    """Begin to compile the bands of a table."""
    spec, bands = source.spec, source.begin_bands(table or table_of(source.spec), runner)

    def finish(known: Measures | None) -> Bands:
        estimate = estimate_of(spec, runner) if known is None else known
        found = bands(targets_of(estimate), has_estimate(estimate))
        return assemble(estimate, found, spec.settings | settings | spec.batch_settings, source)

    return finish
