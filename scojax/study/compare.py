"""The change in connectedness from one sample to another."""

import dataclasses
from typing import Any, Unpack

import pandas as pd

from scojax._errors import InputError, listed, warn
from scojax.batch.draws import measure_draws, sample_job
from scojax.batch.reduce import band_on_host
from scojax.data.sample import Sample
from scojax.engine.context import double_precision, serial_blas
from scojax.inference.intervals import Level, p_value
from scojax.measures.aggregate import flat_limits, flat_measures
from scojax.results.bands import as_measures
from scojax.results.comparison import Comparison
from scojax.study.common.analysis import make_analysis
from scojax.study.common.bands import DEFAULT_RESAMPLE, band_settings, make_draws, require_memory, warn_about_draws
from scojax.study.common.estimation import make_estimation, read_sample
from scojax.study.common.execution import make_runner
from scojax.study.common.fitted import fit_sample
from scojax.study.common.options import BatchOptions, Order, check_keywords
from scojax.study.connectedness import measure_model


@double_precision()
def compare(
    first: Any,
    second: Any,
    clusters: Any = None,
    *,
    draws: int = 1000,
    level: float = 0.90,
    seed: int = 0,
    resample: str = DEFAULT_RESAMPLE,
    interval: str = "double",
    block_length: int | None = None,
    method: str = "sco",
    order: Order = None,
    lags: int | str = 1,
    horizon: int = 10,
    **options: Unpack[BatchOptions],
) -> Comparison:
    """The change in every measure from one sample to another, with a band and a p-value.

    The samples hold the same series, must not overlap, and may differ in length: each one's own bias is taken
    out. Where a criterion chooses the lags, both get the larger choice. The keywords are those of `bootstrap`.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> change = sx.compare(returns.loc["2007"].iloc[:200], returns.loc["2008"].iloc[-200:], clusters, draws=100)
    >>> 0 <= change.p_value.total <= 1
    True
    """
    check_keywords("compare", options, BatchOptions)
    settings = band_settings(draws, level, seed, resample, interval, block_length)
    samples = _matched(read_sample(first, options), read_sample(second, options))
    analysis = make_analysis(samples[0].variables, clusters, method, order, horizon, options)
    require_memory(analysis, settings | {"draws": 2 * draws})
    estimations = [make_estimation(sample, lags, options) for sample in samples]
    if isinstance(lags, str):
        chosen = max(estimation.fitter.layout.lags for estimation in estimations)
        estimations = [make_estimation(sample, chosen, {**options, "max_lags": None}) for sample in samples]
    makers = [make_draws(each, analysis, len(each.sample.data), settings) for each in estimations]
    runner = make_runner(options, analysis, estimations, settings)
    before, after = (measure_model(fit_sample(each), each.settings, analysis) for each in estimations)
    early, late = (
        runner.run(sample_job(samples[stream].data, makers[stream], draws, runner, stream, responses=False))
        for stream in range(2)
    )
    members, valid = analysis.labels.members, early["valid"] & late["valid"]
    with serial_blas:
        change = flat_measures(after._values["pairwise"], members) - flat_measures(before._values["pairwise"], members)
        found = measure_draws(late["tables"], members) - measure_draws(early["tables"], members)
    low, high = flat_limits(members, len(change))
    bands = band_on_host(interval, Level.of(level), change, found, valid, (low - high, high - low))
    parts = as_measures(
        analysis.labels, bands | {"estimate": change, "p_value": p_value(interval, change, found, valid)}
    )
    parts["p_value"] = dataclasses.replace(parts["p_value"], _unit=1)
    failed, explosive = int((~valid).sum()), int((early["explosive"] | late["explosive"]).sum())
    warn_about_draws(failed, explosive, draws)
    settings |= analysis.settings | {
        "lags": before.var.lags,
        "samples": [part.settings["sample"] for part in (before, after)],
    }
    return Comparison(**parts, failed=failed, explosive=explosive, settings=settings, first=before, second=after)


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
        warn(f"The samples share {shared} rows, but bands and p-values take them to be independent. Split them apart.")
    return first, second
