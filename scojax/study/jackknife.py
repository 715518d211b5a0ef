"""Jackknife bands, for a whole sample or for every window."""

from typing import Any

from scojax._files import PathLike
from scojax._options import Method, Options, Order, Periods
from scojax.results.bands import Bands
from scojax.spec.blocks import jackknife_settings
from scojax.spec.identity import make_runner
from scojax.spec.models import own_data
from scojax.spec.specification import Specification, specify
from scojax.study._estimate import Finish, begin_bands
from scojax.study._front import study
from scojax.study.sources.fits import fits_of
from scojax.var.estimator import Estimating


@study
def jackknife(
    data: Any,
    clusters: Any = None,
    *,
    blocks: int = Options.blocks,
    level: float = Options.level,
    window: int | None = Options.window,
    step: int = Options.step,
    weights: Any = Options.weights,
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
    """Bands, bias and standard errors for every measure, by fitting again without blocks of rows.

    Six blocks take 22 fits and no random numbers. Volatility and correlations may persist inside a block, so the
    band holds on real residuals. It is about the true value, and the estimate may lie above it. The data may be a
    statsmodels fit, and the estimator `Quantile`.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> bands = sx.jackknife(returns.iloc[:200], clusters)
    >>> bands.lower.total < bands.corrected.total < bands.estimate.total
    True
    """
    data, options = own_data(data, Options.among(locals()))
    settings = jackknife_settings(options)
    return begin_jackknife(specify(data, options), settings)(None)


def begin_jackknife(spec: Specification, settings: dict[str, Any]) -> Finish:
    """Check the study and begin to compile it."""
    source = fits_of(spec).jackknife(settings["blocks"], settings["level"])
    return begin_bands(source, make_runner([spec], settings, blocks=source.blocks), settings)
