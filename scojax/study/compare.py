"""The change in connectedness from one sample to another."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed, warn
from scojax._files import PathLike
from scojax._options import FitOptions, Method, Options, Order, Periods
from scojax.batch.draws import Draws, sample_job
from scojax.batch.functions import VALUES, Table
from scojax.batch.reduce import band_on_host, banded_on_host
from scojax.data.dates import as_moments
from scojax.data.frames import as_frame
from scojax.data.sample import Sample, make_sample
from scojax.engine.runner import Runner
from scojax.inference.intervals import Level, p_value
from scojax.inference.spread import Spread
from scojax.results.bands import BandParts, as_measures
from scojax.results.comparison import Comparison
from scojax.spec.blocks import check_blocks
from scojax.spec.drawing import band_settings, draw_inputs, make_draws
from scojax.spec.identity import make_runner
from scojax.spec.specification import Specification, analyse, specify_alike
from scojax.study._bands import Target, beyond_rounding, measures_of, tested
from scojax.study._estimate import measure_sample
from scojax.study._front import study
from scojax.study.sources.draws import warn_about_draws, warn_of_dependence
from scojax.study.sources.refits import check_refits, refits_job, robust_refits, run_refits, table_of
from scojax.var.estimator import Estimating


@study
def compare(
    first: Any,
    second: Any,
    clusters: Any = None,
    *,
    draws: int = Options.draws,
    level: float = Options.level,
    seed: int = Options.seed,
    resample: str = Options.resample,
    interval: str = Options.interval,
    block_length: int | None = Options.block_length,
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
) -> Comparison:
    """The change in every measure from one sample to another, with a band and a p-value.

    The samples hold the same series, must not overlap, and may differ in length: each one's own bias is taken
    out. Where a criterion chooses the lags, both get the larger choice. For the change of a path at an event, whose
    windows overlap, use `event_study`.

    Args:
        interval: "robust", "jackknife", or one of the bootstrap's others: "double", "basic" or "percentile".
        exog: further regressors: dated ones that cover both samples, or a pair, one for each.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> change = sx.compare(returns.loc["2007"].iloc[:200], returns.loc["2008"].iloc[-200:], clusters, draws=100)
    >>> 0 <= change.p_value.total <= 1
    True
    """
    options = Options.among(locals())
    settings = band_settings(options, "jackknife")
    samples = _matched(*_samples(first, second, options))
    specs = specify_alike(samples, options, analyse(samples[0], options))
    if interval == "jackknife":
        settings, makers = {"level": settings["level"], "interval": interval, "blocks": Options.blocks}, []
        for each in specs:
            check_blocks(each, Options.blocks)
    else:
        makers = [make_draws(each, settings, Table(each.pipeline)) for each in specs]
    inputs = draw_inputs(makers, settings) if makers else {"blocks": Options.blocks}
    runner = make_runner(specs, settings, **inputs)
    before, after = (measure_sample(each) for each in specs)
    early, late = (measures_of(each) for each in (before, after))
    change = late.less(early)
    if makers:
        found, failed, explosive = _by_draws(change, [early.values, late.values], specs, makers, settings, runner)
    else:
        found, failed, explosive = _by_blocks(change, specs, level, runner)
    parts = as_measures(specs[0].labels, found | {"estimate": change.values})
    settings |= specs[0].batch_settings | dict(specs[0].measuring)
    settings |= {
        "lags": before.var.lags,
        "samples": [part.settings["sample"] for part in (before, after)],
    }
    return Comparison(**parts, failed=failed, explosive=explosive, settings=settings, first=before, second=after)


def _by_blocks(change: Target, specs: list[Specification], level: float, runner: Runner) -> tuple[BandParts, int, int]:
    early, late = (
        run_refits(each, refits_job(each, table_of(each), Options.blocks, stream), Options.blocks, runner)
        for stream, each in enumerate(specs)
    )
    for refits in (early, late):
        check_refits(refits, np.True_, Options.blocks)
    spread = late.spreads["measures"].less(early.spreads["measures"])
    return tested(level, change, [spread], runner.dtype), 0, int(early.explosive + late.explosive)


def _by_draws(
    change: Target,
    estimates: list[np.ndarray],
    specs: list[Specification],
    makers: list[Draws],
    settings: dict[str, Any],
    runner: Runner,
) -> tuple[BandParts, int, int]:
    interval, level, draws = makers[0].interval, Level.of(settings["level"]), settings["draws"]
    warn_of_dependence(specs, makers, settings["interval"])
    early, late = (
        runner.run(sample_job(each.sample.data, makers[stream], draws, runner.dtype, stream))
        for stream, each in enumerate(specs)
    )
    valid = early["valid"] & late["valid"]
    failed, explosive = int((~valid).sum()), int((early["explosive"] | late["explosive"]).sum())
    warn_about_draws(failed, explosive, draws)
    drawn = [banded_on_host(makers[0].function, each[VALUES], specs[0].labels.members) for each in (early, late)]
    if settings["interval"] != "robust":
        given = (change.values, drawn[1] - drawn[0], valid)
        found = band_on_host(interval, level, *given, change.limits) | {"p_value": p_value(interval, *given)}
        return beyond_rounding(found, runner.dtype), failed, explosive
    doubles = [
        band_on_host(interval, level, *pair, valid, change.limits) for pair in zip(estimates, drawn, strict=True)
    ]
    first, second = (Spread(each["bias"], each["std_error"]) for each in doubles)
    spreads = [second.less(first)]
    before, after = (robust_refits(each, table_of(each), runner, stream=stream) for stream, each in enumerate(specs))
    if before and after:
        spreads.append(after["measures"].less(before["measures"]))
    return tested(settings["level"], change, spreads, runner.dtype), failed, explosive


def _samples(first: Any, second: Any, options: FitOptions) -> list[Sample]:
    exog = options.exog
    paired = isinstance(exog, list | tuple) and len(exog) == 2
    extras = exog if paired else (exog, exog)
    samples = [
        make_sample(data, extra, options.missing, False) for data, extra in zip((first, second), extras, strict=True)
    ]
    if exog is not None and not paired:
        # Labels tell the samples' rows apart if they are dates, or if no label is in both.
        distinct = as_moments(samples[0].dates) is not None or not samples[0].dates.isin(samples[1].dates).any()
        if not (distinct and all(as_frame("data", each)[1] for each in (first, second, exog))):
            raise InputError(
                "Without dates, exog cannot tell which of its rows belong to which sample. Give dates to it and to "
                "both samples, or pass a pair: exog=(for_first, for_second).",
                argument="exog",
            )
    if samples[0].exog != samples[1].exog:
        raise InputError("The samples have different exog. Give both the same columns, in the same order.")
    return samples


def _matched(first: Sample, second: Sample) -> tuple[Sample, Sample]:
    """Both samples with the first one's order of columns."""
    if len(odd := first.variables.symmetric_difference(second.variables, sort=False)):
        raise InputError(f"Only one of the samples has {listed(odd)}. Give both the same series.")
    columns = [*second.variables.get_indexer(first.variables), *range(len(second.variables), len(second.columns))]
    second = dataclasses.replace(second, data=second.data[:, columns], variables=first.variables)
    _, here, there = pd.Index.join(
        first.dates.astype(object), second.dates.astype(object), how="inner", return_indexers=True
    )
    rows = [
        sample.data if places is None else sample.data[places] for sample, places in ((first, here), (second, there))
    ]
    if shared := int((rows[0] == rows[1]).all(axis=1).sum()):
        warn(
            f"The samples share {shared} rows, but bands and p-values take them to be independent. Split them apart; "
            "or, for the change at an event, use event_study()."
        )
    return first, second
