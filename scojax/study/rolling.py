"""Connectedness over rolling windows."""

from typing import Any

from scojax._errors import check_integer
from scojax._files import PathLike
from scojax._options import WINDOW, Method, Options, Order, Periods
from scojax.results.rolling import Rolling
from scojax.spec.identity import make_runner
from scojax.spec.specification import specify
from scojax.study._estimate import measure_windows
from scojax.study._front import study
from scojax.var.estimator import Estimating


@study
def rolling(
    data: Any,
    clusters: Any = None,
    *,
    window: int = WINDOW,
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
) -> Rolling:
    """Measure connectedness in every window of a sample.

    A window that cannot be estimated, for missing values or a constant or collinear stretch, is NaN and has
    its cause in `status`. It changes no other window.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> len(sx.rolling(returns.iloc[:500], clusters, window=200).total)
    301
    """
    options = Options.among(locals())
    check_integer("window", window)
    spec = specify(data, options)
    return measure_windows(spec, make_runner([spec], {}))
