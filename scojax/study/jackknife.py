"""Jackknife bands, for a whole sample or for every window."""

import dataclasses
from typing import Any

from scojax._files import PathLike
from scojax._options import Method, Options, Order, Periods
from scojax.engine.context import double_precision
from scojax.results.bands import Bands
from scojax.results.measures import Measures, numbers_of
from scojax.results.parts import Choice, part_of
from scojax.study.common.assemble import has_estimate, jackknife_bands
from scojax.study.common.bands import window_settings
from scojax.study.common.estimation import make_estimation, read_sample
from scojax.study.common.execution import make_runner
from scojax.study.common.fitted import analyse, own_data
from scojax.study.common.front import study
from scojax.study.common.refits import check_blocks, check_refits, jackknife_settings, refits_job, run_refits
from scojax.study.common.windows import estimate_of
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
    windows = window_settings(options)
    settings = jackknife_settings(options) | windows
    blocks = settings["blocks"]
    sample = read_sample(data, options, windowed=bool(windows))
    analysis = analyse(sample, options)
    estimation = make_estimation(sample, options, window)
    check_blocks(estimation.fitter, blocks, window or len(sample.data), "window" if windows else "sample")
    runner = make_runner(options, analysis, [estimation], settings, blocks=blocks, **windows)
    runner.expect(refits_job(estimation, analysis, blocks, windows, runner.dtype))
    estimate = estimate_of(estimation, analysis, windows, runner)
    refits = run_refits(estimation, analysis, blocks, windows, runner)
    check_refits(refits, has_estimate(estimate), blocks)

    @double_precision()
    def of_part(choice: Choice) -> Bands:
        refits = run_refits(estimation, analysis, blocks, windows, runner.alone(), part=choice.part)
        named = estimate.settings | settings | {"part": choice.words}
        return jackknife_bands(Measures(part_of(choice, numbers_of(estimate))), refits, named)

    return dataclasses.replace(jackknife_bands(estimate, refits, settings), _again=of_part)
