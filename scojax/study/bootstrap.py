"""Bootstrap bands, for a whole sample or for every window."""

from typing import Any

import numpy as np

from scojax._files import PathLike
from scojax._options import Method, Options, Order, Periods
from scojax.batch.draws import Draws, WindowBands, sample_job, windows_job
from scojax.batch.reduce import band_on_host, measures_on_host
from scojax.engine.job import Arrays, Job
from scojax.engine.runner import Runner
from scojax.inference.intervals import Level
from scojax.measures.flat import usual_entries
from scojax.results.bands import PARTS, Bands
from scojax.results.labels import Labels
from scojax.results.measures import numbers_of
from scojax.study.common.analysis import Analysis
from scojax.study.common.assemble import BandParts, Target, assemble, has_estimate, robust_parts, targets_of
from scojax.study.common.bands import (
    band_settings,
    draw_inputs,
    make_draws,
    warn_about_draws,
    warn_of_dependence,
    window_settings,
)
from scojax.study.common.estimation import Estimation, make_estimation, read_sample
from scojax.study.common.execution import make_runner
from scojax.study.common.fitted import analyse, own_data
from scojax.study.common.front import study
from scojax.study.common.refits import refits_job, robust_refits
from scojax.study.common.status import present_columns
from scojax.study.common.windows import estimate_of
from scojax.var.estimator import Estimator


@study
def bootstrap(
    data: Any,
    clusters: Any = None,
    *,
    draws: int = Options.draws,
    level: float = Options.level,
    seed: int = Options.seed,
    resample: str = Options.resample,
    interval: str = Options.interval,
    block_length: int | None = Options.block_length,
    window: int | None = Options.window,
    step: int = Options.step,
    method: Method = Options.method,
    order: Order = Options.order,
    controls: Any = Options.controls,
    lags: int | str = Options.lags,
    horizon: int = Options.horizon,
    max_lags: int | None = Options.max_lags,
    trend: str = Options.trend,
    exog: Any = Options.exog,
    estimator: Estimator | None = Options.estimator,
    shrinkage: str | None = Options.shrinkage,
    missing: str | None = Options.missing,
    periods: Periods = Options.periods,
    chunk_size: int | None = Options.chunk_size,
    memory_limit: int | str | None = Options.memory_limit,
    dtype: Any = Options.dtype,
    devices: Any = Options.devices,
    checkpoint: PathLike | None = Options.checkpoint,
) -> Bands:
    """Bands, bias and standard errors for every measure, by simulating from the fitted VAR and fitting again.

    Noise raises variance shares, so an estimate may lie above its own band; the band is about the true value.
    `jackknife` gives bands that hold as well, with far fewer fits. The data may be a statsmodels fit.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> bands = sx.bootstrap(returns.iloc[:200], clusters, draws=100)
    >>> bands.lower.total < bands.corrected.total < bands.estimate.total
    True
    """
    options = Options.among(locals())
    data, options = own_data(data, options)
    windows = window_settings(options)
    settings = band_settings(options) | windows
    sample = read_sample(data, options, windowed=bool(windows))
    analysis = analyse(sample, options)
    estimation = make_estimation(sample, options, window)
    maker = make_draws(estimation, analysis, window or len(sample.data), settings)
    if resample == "block":
        settings["block_length"] = maker.resampler.block_length
    inputs = draw_inputs([maker], settings) | windows
    runner = make_runner(options, analysis, [estimation], settings, **inputs)
    job = runner.expect(_draws_job(estimation, analysis, maker, settings, runner))
    if interval == "robust":
        runner.expect(refits_job(estimation, analysis, Options.blocks, windows, runner.dtype))
    estimate = estimate_of(estimation, analysis, windows, runner)
    targets, fitted = targets_of(estimate), has_estimate(estimate)
    warn_of_dependence([estimation], [maker], interval)
    if windows:
        found, failed, explosive = _by_window(runner.run(job), fitted, targets["measures"].values.shape[-1])
    else:
        found, failed, explosive = _whole_sample(runner.run(job), analysis.labels, maker.interval, level, targets)
    warn_about_draws(failed * fitted, explosive * fitted, draws)
    if interval == "robust":
        spreads = robust_refits(estimation, analysis, windows, runner, fitted)
        found = {name: robust_parts(level, targets[name], parts, spreads.get(name)) for name, parts in found.items()}
    bands = assemble(estimate, found, failed, explosive, settings)
    if windows and runner.resumes_version_1:
        for part in (getattr(bands, name) for name in PARTS):
            for name in ("ctci", "pci"):
                del numbers_of(part).values[name]
    return bands


def _draws_job(
    estimation: Estimation, analysis: Analysis, maker: Draws, settings: dict[str, Any], runner: Runner
) -> Job:
    data, draws, dtype, members = estimation.sample.data, settings["draws"], runner.dtype, analysis.labels.members
    if "window" not in settings:
        return sample_job(data, maker, draws, dtype, 0, responses=True)
    entries = usual_entries(members) if runner.resumes_version_1 else None
    bands = WindowBands(maker, Level.of(settings["level"]), members, draws, dtype, entries)
    windows = settings["window"], settings["step"]
    return windows_job(data, *windows, present_columns(estimation, *windows), bands)


def _whole_sample(
    drawn: Arrays, labels: Labels, interval: str, level: float, targets: dict[str, Target]
) -> tuple[dict[str, BandParts], Any, Any]:
    drawn["measures"] = measures_on_host(drawn["tables"], labels.members, labels.layers)
    found = {
        name: band_on_host(interval, Level.of(level), target.values, drawn[name], drawn["valid"], target.limits)
        for name, target in targets.items()
    }
    return found, (~drawn["valid"]).sum(), drawn["explosive"].sum()


def _by_window(found: Arrays, fitted: np.ndarray, entries: int) -> tuple[dict[str, BandParts], Any, Any]:
    failed, explosive = found.pop("failed"), found.pop("explosive")
    for name, values in found.items():
        values[~fitted] = np.nan
        if lacking := entries - values.shape[-1]:
            found[name] = np.pad(values, ((0, 0), (0, 0), (0, lacking)), constant_values=np.nan)
    return {"measures": found}, failed, explosive
