"""The jackknife's refits, for the studies that use them."""

from typing import Any, NamedTuple

import numpy as np

from scojax._errors import InputError, check_integer, check_number, warn
from scojax._options import MOST_BLOCKS, Options
from scojax._text import counted
from scojax.batch.blocks import Blocks, blocks_job
from scojax.batch.windows import window_view
from scojax.engine.job import Job
from scojax.engine.runner import Runner
from scojax.inference.blocks import LEAST_BLOCKS, kept_blocks, rows_needed
from scojax.inference.spread import Spread
from scojax.measures.parts import Part
from scojax.study.common.analysis import Analysis
from scojax.study.common.estimation import Estimation
from scojax.study.common.status import present_columns
from scojax.var.fit import Fitter


class Refits(NamedTuple):
    """Of each window, or of a whole sample without that axis."""

    spreads: dict[str, Spread]  # of the "measures" side by side, and of the "responses" if there are any
    failed: Any
    explosive: Any


def jackknife_settings(options: Options) -> dict[str, Any]:
    blocks = check_integer("blocks", options.blocks, LEAST_BLOCKS, MOST_BLOCKS)
    return {"level": check_number("level", options.level, 0, 1), "interval": "jackknife", "blocks": blocks}


def rows_for_blocks(fitter: Fitter, blocks: int) -> int:
    return fitter.layout.lags + rows_needed(fitter.rows_needed - fitter.layout.lags, blocks)


def check_blocks(fitter: Fitter, blocks: int, rows: int, what: str = "sample") -> None:
    if not fitter.can_leave_rows_out:
        raise InputError(
            "The jackknife needs least squares or a quantile VAR, without shrinkage. A penalty pulls the estimate "
            "away from the truth by an amount that leaving rows out does not reveal, so the band would only look "
            "valid. Leave estimator and shrinkage out, or report the estimate without a band."
        )
    if rows < (needed := rows_for_blocks(fitter, blocks)):
        raise InputError(
            f"A {what} of {rows} rows is too short for the jackknife: with two of {blocks} blocks left out, it needs "
            f"at least {needed}. Lengthen the {what}, raise blocks, lower lags or leave variables out.",
            rows=rows,
            needed=needed,
        )


def refits_job(
    estimation: Estimation,
    analysis: Analysis,
    blocks: int,
    windows: dict[str, Any],
    dtype: str,
    stream: int = 0,
    part: Part | None = None,
    less: Estimation | None = None,
) -> Job:
    """Of every measure: of the table, of a `part` of it, or less those of a second system with the same rows."""
    data = estimation.sample.data if less is None else np.hstack([estimation.sample.data, less.sample.data])
    responses, members = not windows and part is None and less is None, analysis.labels.members
    maker = Blocks(estimation.fitter, analysis.pipeline, members, blocks, dtype, responses, part, less is not None)
    if not windows:
        return blocks_job(data[None], None, maker, stream)
    present = present_columns(estimation, **windows)
    if present is not None and not estimation.fitter.is_least_squares:
        raise InputError(
            "Bands of a quantile VAR need the same columns in every window, and here series or dummies drop out. "
            "Leave those out, or use least squares."
        )
    return blocks_job(window_view(data, **windows), present, maker, stream)


def run_refits(
    estimation: Estimation,
    analysis: Analysis,
    blocks: int,
    windows: dict[str, Any],
    runner: Runner,
    stream: int = 0,
    part: Part | None = None,
    less: Estimation | None = None,
) -> Refits:
    found = runner.run(refits_job(estimation, analysis, blocks, windows, runner.dtype, stream, part, less))
    found = found if windows else {name: values[0] for name, values in found.items()}
    spreads = {"measures": Spread(found["bias"], found["std_error"], blocks - 1)}
    if "responses bias" in found:
        spreads["responses"] = Spread(found["responses bias"], found["responses std_error"], blocks - 1)
    return Refits(spreads, found["failed"], found["explosive"])


def robust_refits(
    estimation: Estimation,
    analysis: Analysis,
    windows: dict[str, Any],
    runner: Runner,
    fitted: Any = True,
    stream: int = 0,
) -> dict[str, Spread]:
    """The jackknife's half of the robust interval. Where there is none, a warning says so."""
    rows, needed = (
        windows.get("window", len(estimation.sample.data)),
        rows_for_blocks(estimation.fitter, Options.blocks),
    )
    narrow = "so the band rests on the draws alone, and is too narrow if volatility clusters."
    if rows < needed:
        warn(
            f"The robust interval needs {needed} rows to leave blocks out, and there are {rows}, {narrow}",
            needed=needed,
        )
        return {}
    refits = run_refits(estimation, analysis, Options.blocks, windows, runner, stream)
    if count := np.sum((refits.failed > 0) & fitted):
        where = f" in {counted(count, 'window')}" if windows else ""
        warn(f"The VAR could not be fitted with blocks left out{where}, {narrow}")
    return refits.spreads


def check_refits(refits: Refits, fitted: Any, blocks: int) -> None:
    """A band needs every refit: a whole sample without one is an error, and a window is NaN."""
    cause = "a series is constant or collinear outside them, or the estimator has not converged"
    failed = (refits.failed > 0) & fitted
    if np.ndim(failed) == 0 and failed:
        raise InputError(
            f"The model cannot be fitted with blocks left out: {cause}. Leave that series out, or raise blocks."
        )
    if failed.any():
        warn(f"{failed.sum()} of {failed.size} windows have no band, as a fit without blocks fails: {cause}.")
    if count := np.sum(2 * refits.explosive * fitted > len(kept_blocks(blocks))):
        where = f" in {counted(count, 'window')}" if np.ndim(failed) else ""
        warn(f"Most refits were explosive{where}. Bands are unreliable so near a unit root, so consider differences.")
