"""How the jackknife is to cut a sample."""

from typing import Any

from scojax._errors import InputError, check_integer, check_number
from scojax._options import MOST_BLOCKS, Options
from scojax.inference.blocks import LEAST_BLOCKS, block_weights, kept_blocks, rows_needed
from scojax.spec.specification import Specification
from scojax.spec.weights import enough_rows, first_counts
from scojax.var.fitter import Fitter


def jackknife_settings(options: Options) -> dict[str, Any]:
    blocks = check_integer("blocks", options.blocks, LEAST_BLOCKS, MOST_BLOCKS)
    return {"level": check_number("level", options.level, 0, 1), "interval": "jackknife", "blocks": blocks}


def rows_for_blocks(fitter: Fitter, blocks: int) -> int:
    return fitter.layout.lags + rows_needed(fitter.rows_needed - fitter.layout.lags, blocks)


def _weights_allow_blocks(spec: Specification, blocks: int) -> bool:
    if spec.weights is None:
        return True
    first = first_counts(spec.weights, spec.fitter, spec.rows)
    return all(enough_rows(kept, spec.fitter) for kept in kept_blocks(blocks) @ block_weights(first, blocks))


def check_blocks(spec: Specification, blocks: int) -> None:
    fitter, rows, what = spec.fitter, spec.rows, spec.unit
    if not fitter.can.weights:
        raise InputError(
            "The jackknife needs least squares, a quantile VAR or a function, without shrinkage. A penalty pulls the "
            "estimate away from the truth by an amount that leaving rows out does not reveal, so the band "
            "would only look valid. Leave estimator and shrinkage out, or report the estimate without a band."
        )
    if rows < (needed := rows_for_blocks(fitter, blocks)):
        raise InputError(
            f"A {what} of {rows} rows is too short for the jackknife: with two of {blocks} blocks left out, it needs "
            f"at least {needed}. Lengthen the {what}, raise blocks, lower lags or leave variables out.",
            rows=rows,
            needed=needed,
        )
    if not _weights_allow_blocks(spec, blocks):
        raise InputError(
            f"With two of {blocks} blocks of equal weight left out, a window of {rows} rows has too few for the "
            "jackknife. Lengthen the window, raise blocks, lower lags or leave variables out."
        )
