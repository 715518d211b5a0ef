"""Connectedness at several quantiles."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from scojax._errors import InputError
from scojax._files import PathLike, as_path
from scojax._options import TAUS, Method, Options, Order, Periods
from scojax.results.several import ByQuantile
from scojax.spec.identity import make_runner
from scojax.spec.specification import analyse, read_sample, specify_sample
from scojax.study._estimate import estimate_of
from scojax.study._front import study
from scojax.var.quantile import Quantile


@study
def by_quantile(
    data: Any,
    clusters: Any = None,
    taus: Iterable[Any] = TAUS,
    *,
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
    shrinkage: str | None = Options.shrinkage,
    missing: str | None = Options.missing,
    periods: Periods = Options.periods,
    chunk_size: int | None = Options.chunk_size,
    memory_limit: int | str | None = Options.memory_limit,
    dtype: Any = Options.dtype,
    devices: Any = Options.devices,
    checkpoint: PathLike | None = Options.checkpoint,
) -> ByQuantile:
    """A quantile VAR's connectedness for each entry of `taus`, over the whole sample or in every window.

    Args:
        taus: an entry is one quantile, or one per equation. For the quantile-on-quantile study of two series
            (Gabauer and Stenfors 2024), give `itertools.product(grid, grid)`.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> found = sx.by_quantile(returns.iloc[:500], clusters, [0.05, 0.5])
    >>> found[0.05].total > found[0.5].total
    True
    """
    options = Options.among(locals())
    if isinstance(taus, str) or not isinstance(taus, Iterable) or not (estimators := list(map(Quantile, taus))):
        raise InputError(f"taus must be a list of quantiles, such as [0.05, 0.5, 0.95], not {taus!r}.")
    sample = read_sample(data, options)
    analysis = analyse(sample, options)
    results = {}
    for number, estimator in enumerate(estimators):
        folder = None if checkpoint is None else as_path("checkpoint", checkpoint) / f"tau-{number}"
        spec = specify_sample(sample, dataclasses.replace(options, estimator=estimator, checkpoint=folder), analysis)
        results[estimator.tau] = estimate_of(spec, make_runner([spec], {}))
    return ByQuantile(results, next(iter(results.values())).settings | {"estimator": None})
