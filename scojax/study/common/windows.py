"""The estimate of every window, or of the whole sample."""

import dataclasses
from typing import Any

import numpy as np

from scojax.batch.penalised import run_penalised
from scojax.batch.windows import Stability, Tables, run_windows, window_view
from scojax.engine.context import double_precision
from scojax.engine.runner import Runner
from scojax.results.connectedness import Connectedness
from scojax.results.rolling import Rolling
from scojax.study.common.analysis import Analysis
from scojax.study.common.estimation import Estimation
from scojax.study.common.fitted import measure_sample
from scojax.study.common.status import evident_causes, window_status
from scojax.var.elastic_net import ElasticNet


def measure_windows(estimation: Estimation, analysis: Analysis, settings: dict[str, Any], runner: Runner) -> Rolling:
    window, step = settings["window"], settings["step"]
    sample, causes = estimation.sample, evident_causes(estimation, window, step)
    hopeless = causes.failed
    task = (sample.data, window, step, hopeless, estimation.fitter)
    # Least squares is quick to repeat if stability is ever asked for. The other estimators are not.
    tables, estimator = Tables(analysis.pipeline, not estimation.fitter.is_least_squares), estimation.fitter.estimator
    if isinstance(estimator, ElasticNet) and (estimator.retune > 1 or not isinstance(estimator.penalty, str)):
        results = run_penalised(window_view(sample.data, window, step), hopeless, estimation.fitter, tables, runner)
    else:
        results = run_windows(*task, tables, runner)
    results["tables"][hopeless] = np.nan
    dates = sample.dates[window - 1 :: step]
    status = window_status(causes.or_else(results["status"]), sample, dates)

    @double_precision()
    def stable() -> np.ndarray:
        return run_windows(*task, Stability(), runner.alone())["stable"] & ~hopeless

    return Rolling(
        dataclasses.replace(analysis.labels, dates=dates),
        {"pairwise": results["tables"]},
        status,
        results["stable"] & ~hopeless if "stable" in results else stable,
        analysis.settings | estimation.settings | settings,
    )


def estimate_of(
    estimation: Estimation, analysis: Analysis, windows: dict[str, Any], runner: Runner
) -> Connectedness | Rolling:
    if not windows:
        return measure_sample(estimation, analysis)
    return measure_windows(estimation, analysis, windows | {"dtype": runner.dtype}, runner)
