"""The dynamic conditional correlations of greatest likelihood, with gradients by autodiff."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from jaxtyping import Array, Float

from scojax.batch.likelihood import with_slope
from scojax.engine.compiler import Effort
from scojax.engine.programs import Call
from scojax.var.dcc import correlations, dcc_likelihood
from scojax.var.garch import WEIGHT_BOUNDS, weights_at
from scojax.var.search import Point, highest_peak

_REMEDY = "Use fewer series or rows."
_STARTS = [np.array([np.log(gap), share]) for gap in (0.01, 0.2) for share in (0.005, 0.03)]
_SHARE_UNIT = np.array([1, 0.01])  # the news' share is about this small


class Correlations(NamedTuple):
    a: float
    b: float
    log_likelihood: float  # their part of it
    gain: float  # in that, over constant correlations
    by_date: Float[np.ndarray, "rows n n"]
    at_rest: bool


def _likelihood(steps: Float[Array, " 2"], z: Float[Array, "rows n"]) -> Array:
    return dcc_likelihood(*weights_at(_SHARE_UNIT * steps), z)


def begin_dcc(z: Float[np.ndarray, "rows n"], steps: Point = _STARTS[0]) -> Call:
    """Begin to compile the likelihood of standardised errors of this shape."""
    return Call(with_slope, steps, z, effort=Effort.USUAL, of=_likelihood)


def fit_dcc(z: Float[np.ndarray, "rows n"]) -> Correlations:
    def height(steps: Point) -> tuple[float, Point]:
        found = begin_dcc(z, steps).result(_REMEDY) / len(z)
        return found[0], found[1:]

    bounds = [(low / unit, high / unit) for (low, high), unit in zip(WEIGHT_BOUNDS, _SHARE_UNIT, strict=True)]
    peak = highest_peak(height, [[start / _SHARE_UNIT for start in _STARTS]], bounds, gtol=1e-7, ftol=1e-13)
    a, b = map(float, weights_at(_SHARE_UNIT * peak.point))
    by_date = Call(correlations, a, b, z, effort=Effort.USUAL).result(_REMEDY)
    gain = len(z) * (peak.height - height(np.zeros(2))[0])
    return Correlations(a, b, len(z) * peak.height, gain, by_date, peak.at_rest)
