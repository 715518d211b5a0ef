"""The estimate of every window, or of the whole sample."""

import dataclasses
from typing import Any

import numpy as np

from scojax.batch.rolling import run_windows
from scojax.batch.windows import Models, TablesOf, run_least_squares
from scojax.engine.context import double_precision
from scojax.engine.runner import Runner
from scojax.results.connectedness import Connectedness
from scojax.results.numbers import Tables
from scojax.results.rolling import Rolling
from scojax.study.common.analysis import Analysis
from scojax.study.common.estimation import Estimation
from scojax.study.common.fitted import measure_sample
from scojax.study.common.status import evident_causes, present_columns, window_status


def measure_windows(estimation: Estimation, analysis: Analysis, settings: dict[str, Any], runner: Runner) -> Rolling:
    window, step, sample, fitter = settings["window"], settings["step"], estimation.sample, estimation.fitter
    present = present_columns(estimation, window, step)
    causes = evident_causes(estimation, window, step, present)
    hopeless = causes.failed
    task = (sample.data, window, step, hopeless, present, fitter)
    # Least squares is quick to repeat if its models are ever asked for. The other estimators are not.
    at_once = not fitter.is_least_squares
    results = run_windows(*task, TablesOf(analysis.pipeline, at_once, at_once and not runner.resumes_version_1), runner)
    results["tables"][hopeless] = np.nan
    dates = sample.dates[window - 1 :: step]
    causes = causes.or_else(results["status"])
    status, estimated = window_status(causes, sample, dates), ~causes.failed[:, None, None]
    live = present[:, : len(sample.variables)] if sample.use_available and present is not None else None

    @double_precision()
    def models() -> tuple[np.ndarray, np.ndarray]:
        found = run_least_squares(*task, Models(), runner.alone())
        return found["stable"] & ~hopeless, np.where(estimated, found["sigma"], np.nan)

    return Rolling(
        Tables(dataclasses.replace(analysis.labels, dates=dates, live=live), {"pairwise": results["tables"]}),
        status,
        results["stable"] & ~hopeless if "stable" in results else models,
        analysis.settings | estimation.settings | settings,
        np.where(estimated, results["sigma"], np.nan) if "sigma" in results else None,
    )


def estimate_of(
    estimation: Estimation, analysis: Analysis, windows: dict[str, Any], runner: Runner
) -> Connectedness | Rolling:
    if not windows:
        return measure_sample(estimation, analysis)
    return measure_windows(estimation, analysis, windows | {"dtype": runner.dtype}, runner)
