"""How much each row of a window counts."""

from __future__ import annotations

from typing import Any

import numpy as np
from jaxtyping import Float

from scojax._errors import InputError, Keyword, check_choice
from scojax._options import WindowOptions
from scojax._text import counted
from scojax.var.fitter import Fitter
from scojax.var.weights import Weights, as_counts

Weighting = str | tuple[float, ...] | None


def check_weighting(options: WindowOptions) -> Weighting:
    weights: Any = options.weights
    if weights is None:
        return None
    if options.window is None:
        raise InputError(Keyword("weights"), " are those of a window's rows. Give ", Keyword("window"), " too.")
    if isinstance(weights, str):
        check_choice("weights, if not numbers,", weights, ("exponential",))
        return weights
    try:
        values = np.asarray(weights, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not np.isfinite(values).all() or (values < 0).any() or not values.any():
        raise InputError("weights must be 'exponential', or a list of finite numbers: none below zero, and some above.")
    return tuple(values.tolist())


def first_counts(weights: Weights, fitter: Fitter, window: int) -> Float[np.ndarray, " usable"]:
    """What each row of the first window counts for. It has the fewest."""
    return np.asarray(as_counts(weights.rows[fitter.layout.lags - window :]))


def enough_rows(counts: Float[np.ndarray, " usable"], fitter: Fitter) -> bool:
    layout = fitter.layout
    return bool(counts.sum() > layout.regressors + 1 and (counts > 1e-9).sum() >= fitter.rows_needed - layout.lags)


def make_weights(weighting: Weighting, fitter: Fitter, window: int) -> Weights | None:
    if weighting is None:
        return None
    fitter.check_takes_weights()
    usable = window - fitter.layout.lags
    if isinstance(weighting, str):
        weights = Weights.exponential(usable)
    elif len(weighting) == usable:
        weights = Weights(np.array(weighting) / max(weighting))
    else:
        raise InputError(
            f"weights has {len(weighting)} numbers. Give {usable}, oldest first: one for each row of the window after "
            f"its {counted(fitter.layout.lags, 'lag')}."
        )
    if not enough_rows(counts := first_counts(weights, fitter, window), fitter):
        raise InputError(
            f"Under these weights the first window is worth {counts.sum():.0f} equal rows, too few for "
            f"{fitter.layout.regressors} regressors and {fitter.layout.variables} series. Lengthen the window, lower "
            "lags or leave variables out."
        )
    return weights
