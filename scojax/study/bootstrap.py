"""Bootstrap bands, for a whole sample or for every window."""

from typing import Any

import numpy as np
import pandas as pd

from scojax._files import PathLike
from scojax._options import Options, Order, Periods
from scojax.batch.draws import Draws, WindowBands, sample_job, windows_job
from scojax.batch.reduce import band_on_host
from scojax.engine.context import serial_blas
from scojax.engine.runner import Runner
from scojax.inference.intervals import Level
from scojax.measures.aggregate import flat_limits, flat_measures
from scojax.results.bands import Bands, as_measures
from scojax.study.common.analysis import Analysis, make_analysis
from scojax.study.common.bands import band_settings, draw_inputs, make_draws, warn_about_draws, window_settings
from scojax.study.common.estimation import Estimation, make_estimation, read_sample
from scojax.study.common.execution import make_runner
from scojax.study.common.fitted import fit_sample, measure_model
from scojax.study.common.front import study
from scojax.study.common.windows import measure_windows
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
    method: str = Options.method,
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

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> bands = sx.bootstrap(returns.iloc[:200], clusters, draws=100)
    >>> bands.lower.total < bands.corrected.total < bands.estimate.total
    True
    """
    options = Options.among(locals())
    windows = window_settings(options)
    settings = band_settings(options) | windows
    sample = read_sample(data, options, windowed=bool(windows))
    analysis = make_analysis(sample.variables, options)
    estimation = make_estimation(sample, options, window)
    maker = make_draws(estimation, analysis, window or len(sample.data), settings)
    if resample == "block":
        settings["block_length"] = maker.resampler.block_length
    inputs = draw_inputs([maker], settings) | windows
    runner = make_runner(options, analysis, [estimation], settings, **inputs)
    return (_by_window if windows else _whole_sample)(estimation, analysis, maker, settings, runner)


def _whole_sample(
    estimation: Estimation, analysis: Analysis, maker: Draws, settings: dict[str, Any], runner: Runner
) -> Bands:
    estimate = measure_model(fit_sample(estimation), estimation.settings, analysis)
    drawn = runner.run(sample_job(estimation.sample.data, maker, settings["draws"], runner.dtype, 0, responses=True))
    members, level, valid = analysis.labels.members, Level.of(settings["level"]), drawn["valid"]
    with serial_blas:
        values, found = flat_measures(estimate._values["pairwise"], members), flat_measures(drawn["tables"], members)
    parts = as_measures(
        analysis.labels,
        band_on_host(maker.interval, level, values, found, valid, flat_limits(members, analysis.labels.layers)),
    )
    if "responses" in drawn:
        values, found = estimate._values["responses"], drawn["responses"]
        for part, responses in band_on_host(maker.interval, level, values, found, valid, (-np.inf, np.inf)).items():
            parts[part]._values["responses"] = responses
    failed, explosive = int((~valid).sum()), int(drawn["explosive"].sum())
    warn_about_draws(failed, explosive, settings["draws"])
    return Bands(estimate, **parts, failed=failed, explosive=explosive, settings=estimate.settings | settings)


def _by_window(
    estimation: Estimation, analysis: Analysis, maker: Draws, settings: dict[str, Any], runner: Runner
) -> Bands:
    windows = {name: settings[name] for name in ("window", "step")}
    estimate = measure_windows(estimation, analysis, windows | {"dtype": runner.dtype}, runner)
    level, members, draws = Level.of(settings["level"]), analysis.labels.members, settings["draws"]
    bands = WindowBands(maker, level, members, draws, runner.dtype)
    found = runner.run(windows_job(estimation.sample.data, windows["window"], windows["step"], bands))
    fitted = estimate.total.notna().to_numpy()
    counts = {name: pd.Series(found.pop(name), estimate.status.index, name=name) for name in ("failed", "explosive")}
    for values in found.values():
        values[~fitted] = np.nan
    # Windows without an estimate have had their warning.
    warn_about_draws(counts["failed"] * fitted, counts["explosive"] * fitted, draws)
    return Bands(estimate, **as_measures(estimate._labels, found), **counts, settings=estimate.settings | settings)
