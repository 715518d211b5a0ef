"""Whether bad news spills more than good news."""

import dataclasses
from typing import Any

import numpy as np

from scojax._errors import InputError, check_number, listed
from scojax._files import PathLike
from scojax._options import POWER, Method, Options, Order, Periods
from scojax.batch.functions import Table
from scojax.data.sample import Sample
from scojax.results.asymmetry import Asymmetry
from scojax.results.bands import as_measures
from scojax.results.measures import labels_of
from scojax.spec.blocks import check_blocks, jackknife_settings
from scojax.spec.identity import make_runner
from scojax.spec.specification import analyse, read_sample, specify_alike
from scojax.study._bands import by_date, has_estimate, measures_of, tested
from scojax.study._estimate import estimate_of
from scojax.study._front import study
from scojax.study.sources.refits import check_refits, refits_job, run_refits
from scojax.var.estimator import Estimating


@study
def asymmetry(
    returns: Any,
    clusters: Any = None,
    *,
    power: float = POWER,
    window: int | None = Options.window,
    step: int = Options.step,
    blocks: int = Options.blocks,
    level: float = Options.level,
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
) -> Asymmetry:
    """The spillover asymmetry of Baruník, Kočenda and Vácha (2016): good news' connectedness less bad news'.

    The band is the jackknife's. The two systems share their dates, so it leaves the same blocks out of both.

    Args:
        returns: split into max(r, 0) and min(r, 0). Or a pair of frames, good and bad, such as realised semivariances.
        power: of the parts' sizes; 2 gives semivariances of one return a period.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> found = sx.asymmetry(returns.iloc[:500], clusters)
    >>> abs(found.positive.total - found.negative.total - found.difference.total) < 1e-9
    True
    """
    options = Options.among(locals())
    settings = jackknife_settings(options)
    settings["power"] = check_number("power", power, 0, np.inf)
    blocks = settings["blocks"]
    whole, samples = _systems(returns, power, options)
    good, bad = specify_alike(samples, options, analyse(whole, options))
    check_blocks(good, blocks)
    runner = make_runner([good, bad], settings, blocks=blocks)
    # The two paths have the same names in a checkpoint, and are quick beside their refits.
    positive, negative = (estimate_of(each, each.running.runner()) for each in (good, bad))
    refits = run_refits(good, refits_job(good, Table(good.pipeline), blocks, less=bad), blocks, runner)
    check_refits(refits, has_estimate(positive) & has_estimate(negative), blocks)
    difference = measures_of(positive).less(measures_of(negative))
    found = tested(level, difference, [refits.spreads["measures"]], runner.dtype) | {"estimate": difference.values}
    return Asymmetry(
        **as_measures(labels_of(positive), found),
        **by_date(positive, failed=refits.failed, explosive=refits.explosive),
        settings=positive.settings | settings | good.batch_settings,
        positive=positive,
        negative=negative,
    )


def _systems(returns: Any, power: float, options: Options) -> tuple[Sample, list[Sample]]:
    """The sample in which to look for clusters, and the two systems."""
    if isinstance(returns, list | tuple) and len(returns) == 2:
        good, bad = (read_sample(each, options) for each in returns)
        if power != POWER:
            raise InputError("power applies to returns that are to be split. With a pair of frames, leave it out.")
        alike = good.variables.equals(bad.variables) and good.dates.equals(bad.dates)
        if not (alike and np.array_equal(np.isnan(good.data), np.isnan(bad.data))):
            raise InputError("The two frames differ in their series, dates or gaps. Give both the same.")
        return good, [good, bad]
    sample = read_sample(returns, options)
    series, exog = np.hsplit(sample.data, [len(sample.variables)])
    if len(one_sided := sample.variables[~((series > 0).any(axis=0) & (series < 0).any(axis=0))]):
        raise InputError(f"{listed(one_sided)} never change sign. Give returns, or a pair of frames, good and bad.")
    parts = (np.maximum(sign * series, 0) ** power for sign in (1, -1))
    return sample, [dataclasses.replace(sample, data=np.hstack([part, exog])) for part in parts]
