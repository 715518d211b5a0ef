"""The filter's factors that predict best."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from scojax.engine.compiler import Effort
from scojax.engine.programs import Call
from scojax.var.design import Layout
from scojax.var.filter_start import Start
from scojax.var.kalman import Filter, log_likelihood
from scojax.var.search import Point, highest_peak

LOWEST = 0.5
# An explosive update makes the likelihood jump, so the climb begins at the best of a few places.
_STARTS = {"forgetting": (1.0, 0.995, 0.98), "decay": (0.995, 0.98, 0.94)}
_UNIT = 0.01  # the optimizer's first step


def with_slope(point: Float[Array, " size"], *given: Any, of: Callable[..., Array]) -> Float[Array, " 1+size"]:
    """A likelihood and its gradient. Forward mode keeps no history of the state."""

    def twice(point: Array) -> tuple[Array, Array]:
        value = of(point, *given)
        return value, value

    gradient, value = jax.jacfwd(twice, has_aux=True)(point)
    return jnp.append(value, gradient)


def _of_filter(factors: Float[Array, " 2"], layout: Layout, start: Start, data: Float[Array, "rows n"]) -> Array:
    series, _, prior = start(layout, data)
    return log_likelihood(Filter(layout, *factors), prior, series)


def best_factors(
    given: dict[str, float | None], layout: Layout, start: Start, data: Float[np.ndarray, "rows n"]
) -> dict[str, float]:
    """`forgetting` and `decay`, with those that are None chosen by L-BFGS, and their `log_likelihood`."""
    tried: dict[tuple[float, ...], np.ndarray] = {}

    def height(steps: Point) -> tuple[float, Point]:
        factors = tuple(np.clip(_UNIT * np.asarray(steps), LOWEST, 1).tolist())
        factors = tuple(fixed or free for fixed, free in zip(given.values(), factors, strict=True))
        if factors not in tried:
            call = Call(with_slope, np.array(factors), layout, start, data, effort=Effort.USUAL, of=_of_filter)
            tried[factors] = call.result("Lower lags, or use fewer variables.")
        found = tried[factors] / len(data)
        return found[0], _UNIT * found[1:]

    places = itertools.product(*(_STARTS[name] if value is None else [value] for name, value in given.items()))
    bounds = [(LOWEST / _UNIT, 1 / _UNIT) if value is None else (value / _UNIT,) * 2 for value in given.values()]
    highest_peak(height, [[np.array(place) / _UNIT for place in places]], bounds, maxfun=60, gtol=1e-7, ftol=1e-12)
    best = max(tried, key=lambda factors: np.nan_to_num(tried[factors][0], nan=-np.inf))
    return dict(zip(given, best, strict=True)) | {"log_likelihood": float(tried[best][0])}
