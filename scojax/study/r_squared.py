"""Connectedness as each series' R² on all the others."""

import dataclasses
from typing import Any

import numpy as np

from scojax._errors import InputError, check_choice, check_integer
from scojax._files import PathLike
from scojax._options import CORRELATION, LAGS, MOST_BLOCKS, Options
from scojax.batch.each import each_job
from scojax.batch.r_squared import Refitted, Regressions, tables_job
from scojax.batch.windows import window_view
from scojax.data.checks import check_series
from scojax.engine.context import serial_blas
from scojax.inference.blocks import LEAST_BLOCKS
from scojax.inference.spread import Spread
from scojax.measures.r_squared import TABLES
from scojax.results.measures import captioned
from scojax.results.numbers import Tables
from scojax.results.several import RSquared
from scojax.study.common.assemble import jackknife_bands
from scojax.study.common.bands import window_settings
from scojax.study.common.estimation import Estimation, read_sample
from scojax.study.common.execution import make_runner
from scojax.study.common.fitted import analyse
from scojax.study.common.front import study
from scojax.study.common.refits import Refits, check_blocks, check_refits, jackknife_settings
from scojax.study.common.status import evident_causes, present_columns, window_status
from scojax.var.correlations import CORRELATIONS
from scojax.var.design import Layout
from scojax.var.estimator import Status
from scojax.var.fit import Fitter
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
    windows, blocks = window_settings(options), check_integer("blocks", blocks, LEAST_BLOCKS, MOST_BLOCKS)
    own = {"method": "r_squared", "correlation": correlation, "relative": bool(relative)}
    sample = read_sample(data, options, windowed=bool(windows))
    analysis = analyse(sample, dataclasses.replace(options, lags=max(check_integer("lags", lags, 0), 1)))
    fitter = Fitter(Layout(len(sample.variables), lags), LeastSquares())
    rows, unit = window or len(sample.data), "window" if windows else "sample"
    _check_rows(rows, len(sample.data), fitter, unit)
    if level is not None:
        check_blocks(fitter, blocks, rows, unit)
        own |= jackknife_settings(options)
    with serial_blas:
        check_series(sample)
    settings = own | {"lags": lags} | sample.settings | windows
    settings |= {name: analysis.settings[name] for name in ("clustering",) if name in analysis.settings}
    estimation = Estimation(sample, fitter, settings)
    runner = make_runner(options, analysis, [estimation], settings, **own, **windows)
    regressions = Regressions(fitter.layout, correlation, bool(relative), runner.dtype)

    present = present_columns(estimation, rows, step)
    causes = evident_causes(estimation, rows, step, present)
    tables = runner.run(tables_job(sample.data, rows, step, present, regressions))["tables"]
    singular = Status.SINGULAR if correlation == "pearson" else Status.INDEFINITE
    causes = causes.or_else(np.where(np.isnan(tables).any(axis=(1, 2, 3)), singular, Status.OK))
    tables[causes.failed] = np.nan
    if not windows and causes.failed[0]:
        raise InputError(
            f"The {correlation.capitalize()} correlations of the series and their lags are not positive definite, so "
            f"there is no R² to split. {_REMEDIES[correlation == 'pearson']}"
        )
    dates = sample.dates[rows - 1 :: step] if windows else None
    status = None if dates is None else window_status(causes, sample, dates)
    labels, kept = dataclasses.replace(analysis.labels, dates=dates, live=present), slice(None) if windows else 0
    found = {
        name: captioned(Tables(labels, {"pairwise": tables[kept, place : place + 1]}), f"R² connectedness, {name}")
        for place, name in enumerate(TABLES)
    }
    bands = {}
    if level is not None:
        items = (window_view(sample.data, rows, step), present)
        refitted = Refitted(regressions, labels.members, blocks)
        spread = runner.run(each_job("windows-blocks", refitted, items, regressions.pace, 4))
        for place, name in enumerate(TABLES):
            parts = Spread(spread["bias"][kept, place], spread["std_error"][kept, place], blocks - 1)
            refits = Refits({"measures": parts}, spread["failed"][kept], 0 * spread["failed"][kept])
            bands[name] = jackknife_bands(found[name], refits, settings | {"part": name})
        check_refits(refits, ~causes.failed[kept], blocks)
    return RSquared(**found, bands=bands, status=status, settings=settings)


def _check_rows(rows: int, most: int, fitter: Fitter, unit: str) -> None:
    if rows > most:
        raise InputError(f"A window of {rows} rows is longer than the sample of {most}. Shorten it.")
    if rows < fitter.rows_needed:
        raise InputError(
            f"A {unit} of {rows} rows is too short for these regressions: they need at least {fitter.rows_needed}. "
            f"Lengthen the {unit}, lower lags or leave series out."
        )
