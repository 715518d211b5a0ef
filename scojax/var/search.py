"""The search for a likelihood's peak, by SciPy's L-BFGS."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

Point = Float[np.ndarray, " size"]

_FLAT = 1e-4  # a slope of the mean log-likelihood that counts as none
_FAILED = 1e6  # the loss of a point that has no likelihood


class Peak(NamedTuple):
    point: Point
    height: float
    at_rest: bool


def highest_peak(
    height: Callable[[Point], tuple[float, Point]],
    starts: Iterable[Sequence[Point]],
    bounds: Sequence[tuple[float, float]],
    **options: Any,
) -> Peak:
    """Climb from the best start of each list. `height` gives the mean log-likelihood and its gradient."""
    from scipy.optimize import minimize

    def loss(point: Point) -> tuple[float, Point]:
        value, slope = height(point)
        return (-value, -slope) if np.isfinite(value + slope.sum()) else (_FAILED, np.zeros(len(point)))

    def climb(some: Sequence[Point]) -> Any:
        start = min(some, key=lambda point: loss(point)[0])
        return minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)

    end = min(map(climb, starts), key=lambda end: end.fun)
    free_slope = np.abs(np.clip(end.x - end.jac, *np.transpose(bounds)) - end.x).max()
    return Peak(end.x, float(-end.fun), bool(free_slope < _FLAT and end.fun < _FAILED))
