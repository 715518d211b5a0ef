"""Bootstrap bands, for a whole sample or for every window."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from scojax._errors import InputError, check_integer
from scojax.batch.context import double_precision, serial_blas
from scojax.batch.draws import Draws, measure_draws, sample_job, windows_job
from scojax.batch.intervals import Level, band
from scojax.batch.runner import Runner
from scojax.measures.aggregate import MEASURES, limits, measure_layers
from scojax.study.bands import DEFAULT_RESAMPLE, PARTS, Bands, band_settings, gather_parts, make_draws, warn_about_draws
from scojax.study.connectedness import measure_model
from scojax.study.fitted import fit_sample
from scojax.study.options import BatchOptions, Order, check_keywords
from scojax.study.rolling import measure_windows
from scojax.study.setup import Analysis, Estimation, make_analysis, make_estimation, make_runner, read_sample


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
    settings, runner = band_settings(draws, level, seed, resample, interval, block_length), make_runner(options)
    if check_integer("step", step) != 1 and window is None:
        raise InputError("step is the distance between windows. Give window too, or leave step out.")
    sample = read_sample(data, options, windowed=window is not None)
    analysis = make_analysis(sample.variables, clusters, method, order, horizon, options)
    estimation = make_estimation(sample, lags, options, window)
    maker = make_draws(estimation, analysis, window or len(sample.data), settings)
    if resample == "block":
        settings["block_length"] = maker.resampler.block_length
    if window is None:
        return _whole_sample(estimation, analysis, maker, settings, runner)
    return _by_window(estimation, analysis, maker, settings, runner, int(window), int(step))


def _whole_sample(
    estimation: Estimation, analysis: Analysis, maker: Draws, settings: dict[str, Any], runner: Runner
) -> Bands:
    estimate = measure_model(fit_sample(estimation), estimation.settings, analysis)
    drawn = runner.run(sample_job(estimation.sample.data, maker, settings["draws"], runner))
    members, level, valid = analysis.labels.members, Level.of(settings["level"]), drawn["valid"]

    def parts_of(name: str) -> dict[str, np.ndarray]:
        if name == "responses":
            values, found, bounds = estimate._values[name], np.moveaxis(drawn[name], 0, -1), (-np.inf, np.inf)
        else:
            values = measure_layers(name, estimate._values["pairwise"], members)
            found, bounds = measure_draws(drawn["tables"], members, name), limits(name, members, len(values))
        return band(maker.interval, level, values, found, valid, bounds)

    with serial_blas, np.errstate(invalid="ignore", over="ignore"):
        parts = gather_parts(analysis.labels, [*MEASURES, *{"responses"} & drawn.keys()], parts_of)
    failed, explosive = int((~valid).sum()), int(drawn["explosive"].sum())
    warn_about_draws(failed, explosive, settings["draws"])
    return Bands(estimate, **parts, failed=failed, explosive=explosive, settings=estimate.settings | settings)


def _by_window(
    estimation: Estimation,
    analysis: Analysis,
    maker: Draws,
    settings: dict[str, Any],
    runner: Runner,
    window: int,
    step: int,
) -> Bands:
    level, members = Level.of(settings["level"]), analysis.labels.members
    job = windows_job(estimation.sample.data, window, step, maker, settings["draws"], level, members, runner)
    estimate = measure_windows(estimation, analysis, window, step, runner)
    found, fitted = runner.run(job), (estimate.status == "ok").to_numpy()
    failed, explosive = (
        pd.Series(found.pop(name), estimate.status.index, name=name) for name in ("failed", "explosive")
    )
    for values in found.values():
        values[~fitted] = np.nan
    # Windows without an estimate have had their warning.
    warn_about_draws(failed * fitted, explosive * fitted, settings["draws"])
    parts = gather_parts(estimate._labels, MEASURES, lambda name: {part: found[f"{part}.{name}"] for part in PARTS})
    return Bands(estimate, **parts, failed=failed, explosive=explosive, settings=estimate.settings | settings)
