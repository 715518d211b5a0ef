"""Bootstrap bands, for a whole sample or for every window."""

from typing import Any

import numpy as np

from scojax._files import PathLike
from scojax._options import Method, Options, Order, Periods
from scojax.batch.draws import Draws, WindowBands, sample_job, windows_job
from scojax.batch.reduce import accumulate_on_host, band_on_host, measures_on_host
from scojax.engine.job import Arrays, Job
from scojax.inference.intervals import Level
from scojax.results.bands import Bands
from scojax.results.measures import Measures
from scojax.spec.drawing import band_settings, draw_inputs, make_draws
from scojax.spec.identity import make_runner
from scojax.spec.labels import Labels
from scojax.spec.models import own_data
from scojax.spec.specification import Specification, specify
from scojax.study._bands import BandParts, Finish, Target, assemble, has_estimate, robust_parts, targets_of
from scojax.study._draws import warn_about_draws, warn_of_dependence
from scojax.study._estimate import estimate_of
from scojax.study._front import study
from scojax.study._refits import refits_job, robust_refits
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
    settings = band_settings(options)
    return begin_bootstrap(specify(data, options), settings)(None)


def begin_bootstrap(spec: Specification, asked: dict[str, Any]) -> Finish:
    """Check the study and begin to compile it."""
    maker, settings = make_draws(spec, asked), asked | spec.batch_settings
    interval, level = settings["interval"], settings["level"]
    if settings["resample"] == "block":
        settings["block_length"] = maker.resampler.block_length
    runner = make_runner([spec], settings, **draw_inputs([maker], settings))
    job = runner.expect(_draws_job(spec, maker, settings))
    if interval == "robust":
        runner.expect(refits_job(spec, Options.blocks))

    def finish(known: Measures | None) -> Bands:
        estimate = estimate_of(spec, runner) if known is None else known
        targets, fitted = targets_of(estimate), has_estimate(estimate)
        warn_of_dependence([spec], [maker], interval)
        if spec.windows is None:
            found, failed, explosive = _whole_sample(runner.run(job), spec.labels, maker.interval, level, targets)
        else:
            found, failed, explosive = _by_window(runner.run(job), fitted)
        warn_about_draws(failed * fitted, explosive * fitted, settings["draws"])
        if interval == "robust":
            spreads = robust_refits(spec, runner, fitted)
            found = {
                name: robust_parts(level, targets[name], parts, spreads.get(name))
                for name, parts in found.items()
                if name in spreads or not spreads
            }
        return assemble(estimate, found, failed, explosive, spec.settings | settings, spec)

    return finish


def _draws_job(spec: Specification, maker: Draws, settings: dict[str, Any]) -> Job:
    data, draws, dtype = spec.sample.data, settings["draws"], spec.running.dtype
    if spec.windows is None:
        return sample_job(data, maker, draws, dtype, 0, responses=True)
    bands = WindowBands(maker, Level.of(settings["level"]), spec.labels.members, draws, dtype)
    return windows_job(data, *spec.windows, spec.live, bands)


def _whole_sample(
    drawn: Arrays, labels: Labels, interval: str, level: float, targets: dict[str, Target]
) -> tuple[dict[str, BandParts], Any, Any]:
    def band_of(name: str, draws: np.ndarray) -> BandParts:
        values, limits = targets[name]
        return band_on_host(interval, Level.of(level), values, draws, drawn["valid"], limits)

    found = {"measures": band_of("measures", measures_on_host(drawn["tables"], labels.members, labels.layers))}
    if "responses" in targets:
        found["responses"] = band_of("responses", drawn["responses"])
        found["cumulative_responses"] = band_of("cumulative_responses", accumulate_on_host(drawn.pop("responses")))
    return found, (~drawn["valid"]).sum(), drawn["explosive"].sum()


def _by_window(found: Arrays, fitted: np.ndarray) -> tuple[dict[str, BandParts], Any, Any]:
    failed, explosive = found.pop("failed"), found.pop("explosive")
    for values in found.values():
        values[~fitted] = np.nan
    return {"measures": found}, failed, explosive
