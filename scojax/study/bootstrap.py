"""Bootstrap bands, for a whole sample or for every window."""

from typing import Any

from scojax._files import PathLike
from scojax._options import Method, Options, Order, Periods
from scojax.batch.functions import Table
from scojax.results.bands import Bands
from scojax.spec.drawing import band_settings, draw_inputs, make_draws
from scojax.spec.identity import make_runner
from scojax.spec.models import own_data
from scojax.spec.specification import Specification, specify
from scojax.study._estimate import Finish, begin_bands
from scojax.study._front import study
from scojax.study.sources.draws import Bootstrap, warn_of_dependence
from scojax.study.sources.fits import fits_of
from scojax.var.estimator import Estimating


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
    estimator: Estimating = Options.estimator,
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
    maker, settings = make_draws(spec, asked, Table(spec.pipeline)), asked | spec.batch_settings
    if settings["resample"] == "block":
        settings["block_length"] = maker.resampler.block_length
    runner = make_runner([spec], settings, **draw_inputs([maker], settings))
    finish = begin_bands(Bootstrap(spec, fits_of(spec), settings), runner, settings)
    warn_of_dependence([spec], [maker], settings["interval"])
    return finish
