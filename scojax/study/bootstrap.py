"""Bootstrap bands, for a whole sample or for every window."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from scojax._errors import InputError, check_integer
from scojax.batch.draws import Draws, measure_draws, sample_job, windows_job
from scojax.batch.reduce import band_on_host
from scojax.engine.context import double_precision, serial_blas
from scojax.engine.runner import Runner
from scojax.inference.intervals import Level
from scojax.measures.aggregate import flat_limits, flat_measures
from scojax.results.bands import Bands, as_measures
from scojax.study.common.analysis import Analysis, make_analysis
from scojax.study.common.bands import DEFAULT_RESAMPLE, band_settings, make_draws, require_memory, warn_about_draws
from scojax.study.common.estimation import Estimation, make_estimation, read_sample
from scojax.study.common.execution import make_runner
from scojax.study.common.fitted import fit_sample
from scojax.study.common.options import BatchOptions, Order, check_keywords
from scojax.study.connectedness import measure_model
from scojax.study.rolling import count_windows, measure_windows


@double_precision()
def bootstrap(
    data: Any,
    clusters: Any = None,
    *,
    draws: int = 1000,
    level: float = 0.90,
    seed: int = 0,
    window: int | None = None,
    step: int = 1,
    resample: str = DEFAULT_RESAMPLE,
    interval: str = "double",
    block_length: int | None = None,
    method: str = "sco",
    order: Order = None,
    lags: int | str = 1,
    horizon: int = 10,
    **options: Unpack[BatchOptions],
) -> Bands:
    """Bands, bias and standard errors for every measure, by simulating from the fitted VAR and fitting again.

    Noise raises variance shares, so an estimate may lie above its own band; the band is about the true value.
    The keywords of `connectedness` and `rolling` apply, and:

    Args:
        draws: how many artificial samples.
        level: the confidence level of each band by itself.
        seed: the same seed gives the same draws.
        window: bands for every window of this many rows, and not for the whole sample.
        resample: "residual" (rows of residuals), "block" (moving blocks of them, for volatility that
            clusters), "wild" (random signs; too narrow for contemporaneous measures) or "gaussian".
        interval: "double" corrects the bias and measures the corrected estimate's error with two further draws
            from each draw. "basic" and "percentile" take a third of the time and cover far less.
        block_length: by default the cube root of the number of residuals.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> bands = sx.bootstrap(returns.iloc[:200], clusters, draws=100)
    >>> bands.lower.total < bands.corrected.total < bands.estimate.total
    True
    """
    check_keywords("bootstrap", options, BatchOptions)
    settings = band_settings(draws, level, seed, resample, interval, block_length)
    if window is not None:
        settings |= {"window": check_integer("window", window), "step": check_integer("step", step)}
    elif step != 1:
        raise InputError("step is the distance between windows. Give window too, or leave step out.")
    sample = read_sample(data, options, windowed=window is not None)
    analysis = make_analysis(sample.variables, clusters, method, order, horizon, options)
    require_memory(analysis, settings, count_windows(len(sample.data), window, step) if window else 0, not window)
    estimation = make_estimation(sample, lags, options, window)
    maker = make_draws(estimation, analysis, window or len(sample.data), settings)
    if resample == "block":
        settings["block_length"] = maker.resampler.block_length
    runner = make_runner(options, analysis, [estimation], settings)
    return (_by_window if window else _whole_sample)(estimation, analysis, maker, settings, runner)


def _whole_sample(
    estimation: Estimation, analysis: Analysis, maker: Draws, settings: dict[str, Any], runner: Runner
) -> Bands:
    estimate = measure_model(fit_sample(estimation), estimation.settings, analysis)
    drawn = runner.run(sample_job(estimation.sample.data, maker, settings["draws"], runner))
    members, level, valid = analysis.labels.members, Level.of(settings["level"]), drawn["valid"]
    with serial_blas:
        values, found = flat_measures(estimate._values["pairwise"], members), measure_draws(drawn["tables"], members)
    parts = as_measures(
        analysis.labels, band_on_host(maker.interval, level, values, found, valid, flat_limits(members, len(values)))
    )
    if "responses" in drawn:
        values, found = estimate._values["responses"], np.moveaxis(drawn["responses"], 0, -1)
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
    found = runner.run(
        windows_job(estimation.sample.data, windows["window"], windows["step"], maker, draws, level, members, runner)
    )
    fitted = (estimate.status == "ok").to_numpy()
    counts = {name: pd.Series(found.pop(name), estimate.status.index, name=name) for name in ("failed", "explosive")}
    for values in found.values():
        values[~fitted] = np.nan
    # Windows without an estimate have had their warning.
    warn_about_draws(counts["failed"] * fitted, counts["explosive"] * fitted, draws)
    return Bands(estimate, **as_measures(estimate._labels, found), **counts, settings=estimate.settings | settings)
