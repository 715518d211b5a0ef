"""Connectedness as each series' R² on all the others."""

import dataclasses
from typing import Any

import numpy as np

from scojax._errors import InputError, check_choice, check_integer
from scojax._files import PathLike
from scojax._options import CORRELATION, LAGS, MOST_BLOCKS, Options
from scojax.batch.each import each_job
from scojax.batch.r_squared import Refitted, Regressions, tables_job
from scojax.batch.stack import window_view
from scojax.data.checks import check_series
from scojax.engine.context import serial_blas
from scojax.inference.blocks import LEAST_BLOCKS
from scojax.inference.spread import Spread
from scojax.measures.r_squared import TABLES
from scojax.results.bands import PARTS, Bands
from scojax.results.measures import Measures, captioned, numbers_of
from scojax.results.numbers import Numbers, Tables
from scojax.results.several import RSquared
from scojax.spec.blocks import check_blocks, jackknife_settings
from scojax.spec.identity import make_runner
from scojax.spec.running import check_running
from scojax.spec.specification import Specification, analyse, read_sample
from scojax.spec.windows import check_windows
from scojax.study._bands import assemble, targets_of
from scojax.study._front import study
from scojax.study._status import window_status
from scojax.study.sources.refits import Refits, check_refits
from scojax.var.correlations import CORRELATIONS
from scojax.var.design import Layout
from scojax.var.estimator import Status
from scojax.var.fitter import Fitter
from scojax.var.least_squares import LeastSquares

_REMEDIES = {  # by whether the correlations are Pearson's
    True: "A series may be a lagged copy of another: leave it out.",
    False: "Those of ranks need not be: use Pearson's, lower lags or leave series out.",
}


@study
def r_squared(
    data: Any,
    clusters: Any = None,
    *,
    lags: int = LAGS,
    window: int | None = Options.window,
    step: int = Options.step,
    correlation: str = CORRELATION,
    relative: bool = False,
    level: float | None = None,
    blocks: int = Options.blocks,
    missing: str | None = Options.missing,
    chunk_size: int | None = Options.chunk_size,
    memory_limit: int | str | None = Options.memory_limit,
    dtype: Any = Options.dtype,
    devices: Any = Options.devices,
    checkpoint: PathLike | None = Options.checkpoint,
) -> RSquared:
    """Regress each series on the others now and on all lags, and split its R² among them (Balli et al. 2023).

    There is no VAR, no horizon and no identification. Clusters serve only the cluster measures.

    Args:
        lags: how many; with 0 there is only the contemporaneous table (Naeem et al. 2024).
        correlation: "pearson", "spearman" or "kendall". The work of the last grows with the square of the rows.
        relative: divide each row by its R², so that it adds up to 100.
        level: for jackknife bands, their confidence level.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> found = sx.r_squared(returns.iloc[:500], clusters)
    >>> found.contemporaneous.total > found.lagged.total
    True
    """
    options = Options.among(locals() | {"method": "oasis"})  # whose partition leaves each series by itself
    check_choice("correlation", correlation, CORRELATIONS)
    blocks = check_integer("blocks", blocks, LEAST_BLOCKS, MOST_BLOCKS)
    own = {"method": "r_squared", "correlation": correlation, "relative": bool(relative)}
    spec = _specify(data, options)
    sample, windows, live, (rows, step) = spec.sample, spec.windows, spec.live, spec.each_fit
    if level is not None:
        check_blocks(spec, blocks)
        own |= jackknife_settings(options)
    settings = own | {"lags": lags} | sample.settings | spec.batch_settings
    if "clustering" in spec.measuring:
        settings["clustering"] = spec.measuring["clustering"]
    runner = make_runner([spec], settings, **own)
    regressions = Regressions(spec.fitter.layout, correlation, bool(relative), runner.dtype)

    tables = runner.run(tables_job(sample.data, rows, step, live, regressions))["tables"]
    singular = Status.SINGULAR if correlation == "pearson" else Status.INDEFINITE
    causes = spec.causes.or_else(np.where(np.isnan(tables).any(axis=(1, 2, 3)), singular, Status.OK))
    tables[causes.failed] = np.nan
    if not windows and causes.failed[0]:
        raise InputError(
            f"The {correlation.capitalize()} correlations of the series and their lags are not positive definite, so "
            f"there is no R² to split. {_REMEDIES[correlation == 'pearson']}"
        )
    labels, kept = spec.result_labels, slice(None) if windows else 0
    status = window_status(causes, sample, labels.dates) if windows else None
    found = {
        name: captioned(
            Tables(labels, {"pairwise": tables[kept, place : place + 1], "whole": tables[kept, :1]}),
            f"R² connectedness, {name}",
        )
        for place, name in enumerate(TABLES)
    }
    bands = {}
    if level is not None:
        items = (window_view(sample.data, rows, step), live)
        refitted = Refitted(regressions, labels.members, blocks)
        spread = runner.run(each_job("windows-blocks", refitted, items, regressions.pace, 4))
        for place, name in enumerate(TABLES):
            parts = Spread(spread["bias"][kept, place], spread["std_error"][kept, place], blocks - 1)
            refits = Refits({"measures": parts}, spread["failed"][kept], 0 * spread["failed"][kept])
            bands[name] = assemble(
                found[name], refits.banded(level, targets_of(found[name])), settings | {"part": name}
            )
            if lags == 0:  # without own shares there is no PCI
                bands[name] = _without_pci(bands[name])
        check_refits(refits, ~causes.failed[kept], blocks)
    return RSquared(found["overall"], found["contemporaneous"], found["lagged"], bands, status, settings)


def _without_pci(bands: Bands) -> Bands:
    def others(numbers: Numbers) -> Measures:
        values = {name: each for name, each in numbers.values.items() if name != "pci"}
        return Measures(dataclasses.replace(numbers, values=values))

    parts: dict[str, Any] = {part: others(numbers_of(getattr(bands, part))) for part in PARTS}
    return dataclasses.replace(bands, **parts)


def _specify(data: Any, options: Options) -> Specification:
    """These regressions may have no lags, which no VAR may."""
    windows, running, lags = check_windows(options), check_running(options), check_integer("lags", options.lags, 0)
    sample = read_sample(data, options)
    analysis = analyse(sample, dataclasses.replace(options, lags=max(lags, 1)))
    fitter = Fitter(Layout(len(sample.variables), lags), LeastSquares())
    spec = Specification(analysis.pipeline, analysis.labels, analysis.measuring, sample, fitter, None, windows, running)
    _check_rows(spec.rows, len(sample.data), fitter, spec.unit)
    with serial_blas:
        check_series(sample)
    return spec


def _check_rows(rows: int, most: int, fitter: Fitter, unit: str) -> None:
    if rows > most:
        raise InputError(f"A window of {rows} rows is longer than the sample of {most}. Shorten it.")
    if rows < fitter.rows_needed:
        raise InputError(
            f"A {unit} of {rows} rows is too short for these regressions: they need at least {fitter.rows_needed}. "
            f"Lengthen the {unit}, lower lags or leave series out."
        )
