"""Jackknife bands, for a whole sample or for every window."""

import dataclasses
from typing import Any

from scojax._files import PathLike
from scojax._options import Method, Options, Order, Periods
from scojax.engine.context import own_settings
from scojax.results.bands import Bands
from scojax.results.measures import Measures, numbers_of
from scojax.results.parts import Choice, part_of
from scojax.results.result import spec_of
from scojax.spec.blocks import check_blocks, jackknife_settings
from scojax.spec.identity import make_runner
from scojax.spec.models import own_data
from scojax.spec.specification import Specification, specify
from scojax.study._bands import Finish, has_estimate, jackknife_bands
from scojax.study._estimate import estimate_of
from scojax.study._front import study
from scojax.study._refits import check_refits, refits_job, run_refits
from scojax.var.estimator import Estimator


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
    blocks = settings["blocks"]
    check_blocks(spec, blocks)
    runner = make_runner([spec], settings, blocks=blocks)
    job = runner.expect(refits_job(spec, blocks))

    def finish(known: Measures | None) -> Bands:
        estimate = estimate_of(spec, runner) if known is None else known
        refits = run_refits(spec, job, blocks, runner)
        check_refits(refits, has_estimate(estimate), blocks)
        bands = jackknife_bands(estimate, refits, spec.settings | settings | spec.batch_settings, spec)
        return dataclasses.replace(bands, _again=_of_part)

    return finish


@own_settings()
def _of_part(bands: Bands, choice: Choice) -> Bands:
    spec, blocks = spec_of(bands, "A band of a part"), bands.settings["blocks"]
    assert isinstance(spec, Specification)
    refits = run_refits(spec, refits_job(spec, blocks, part=choice.part), blocks, spec.running.runner().alone())
    estimate = Measures(part_of(choice, numbers_of(bands.estimate)))
    return jackknife_bands(estimate, refits, bands.settings | {"part": choice.words})
