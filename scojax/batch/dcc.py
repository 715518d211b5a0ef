"""The GARCH and DCC of greatest likelihood: gradients by autodiff, and steps by L-BFGS.

Both are searched as the logs of 1 − persistence and of the news' share in that persistence. Those have plain bounds,
and similar scales.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from scojax.batch.likelihood import with_slope
from scojax.engine.compiler import Effort
from scojax.engine.programs import Call
from scojax.var.garch import Garch, correlations, dcc_likelihood, garch_likelihood, variances

_REMEDY = "Use fewer series or rows."
_BOUNDS = [(np.log(1e-6), 0), (np.log(1e-8), 0), (np.log(1e-12), 2)]  # the third is of omega, over the variance
_FLAT = 1e-4  # a slope of the mean log-likelihood that counts as none


class Fitted(NamedTuple):
    garch: Float[np.ndarray, "n 3"]  # omega, alpha and beta
    a: float
    b: float
    log_likelihood: float
    sigma: Float[np.ndarray, "rows n n"]
    converged: Bool[np.ndarray, " n+1"]  # each series, then the correlations


def _weights(point: Float[Any, " 2"]) -> tuple[Any, Any]:
    """Of the news, and of the past."""
    persistence, share = 1 - np.e ** point[0], np.e ** point[1]
    return persistence * share, persistence * (1 - share)


def _garch(point: Float[Any, " 3"]) -> Garch:
    return Garch(np.e ** point[2], *_weights(point))


def _of_garch(point: Array, errors: Array) -> Array:
    return garch_likelihood(_garch(point), errors)


def _of_dcc(point: Array, z: Array) -> Array:
    return dcc_likelihood(*_weights(point), z)


def _climb(
    likelihood: Callable[[Array, Array], Array], data: np.ndarray, starts: Iterable[list[np.ndarray]]
) -> tuple[np.ndarray, float, bool]:
    """From the best start of each list. Gives the highest point, its log-likelihood, and whether it came to rest."""
    from scipy.optimize import minimize

    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        call = Call(with_slope, point, data, effort=Effort.USUAL, of=likelihood)
        found = -call.result(_REMEDY) / len(data)
        return (found[0], found[1:]) if np.isfinite(found).all() else (1e6, np.zeros(len(point)))

    def from_best(some: list[np.ndarray]) -> Any:
        start = min(some, key=lambda point: loss(point)[0])
        stop = {"gtol": 1e-7, "ftol": 1e-13}
        return minimize(loss, start, jac=True, method="L-BFGS-B", bounds=_BOUNDS[: len(start)], options=stop)

    end = min(map(from_best, starts), key=lambda end: end.fun)
    free_slope = np.abs(np.clip(end.x - end.jac, *np.transpose(_BOUNDS[: len(end.x)])) - end.x).max()
    return end.x, -end.fun * len(data), bool(free_slope < _FLAT and end.fun < 1e6)


def _starts(gaps: tuple[float, ...], shares: tuple[float, ...], size: int) -> list[np.ndarray]:
    """At which the variance in the long run is the sample's."""
    return [np.log([gap, share, gap][:size]) for gap, share in itertools.product(gaps, shares)]


def _volatilities(points: Float[Array, "n 3"], errors: Float[Array, "rows n"]) -> Float[Array, "rows n"]:
    return jnp.sqrt(jax.vmap(lambda point, own: variances(_garch(point), own), (0, 1), 1)(points, errors))


def _covariances(point: Array, z: Float[Array, "rows n"], scales: Float[Array, "rows n"]) -> Float[Array, "rows n n"]:
    return correlations(*_weights(point), z) * scales[:, :, None] * scales[:, None, :]


def fit_dcc(errors: Float[np.ndarray, "rows n"]) -> Fitted:
    size = np.sqrt(np.mean(errors**2, axis=0))
    standard = errors / size  # so that units do not matter
    for likelihood, blank in ((_of_garch, (np.zeros(3), standard[:, 0])), (_of_dcc, (np.zeros(2), standard))):
        Call(with_slope, *blank, effort=Effort.USUAL, of=likelihood)  # they compile side by side

    # An outlier can make one peak at a high persistence, and another at a low one.
    starts = [_starts(gaps, (0.02, 0.2), 3) for gaps in ((0.005, 0.05), (0.5,))]
    points, values, rested = zip(*(_climb(_of_garch, own.copy(), starts) for own in standard.T), strict=True)
    scales = Call(_volatilities, np.array(points), standard).result(_REMEDY)
    z = standard / scales
    point, value, converged = _climb(_of_dcc, z, [_starts((0.01, 0.2), (0.005, 0.03), 2)])

    sigma = Call(_covariances, point, z, scales * size, effort=Effort.USUAL).result(_REMEDY)
    garch = np.array([_garch(each) for each in points])
    garch[:, 0] *= size**2
    total = sum(values) - len(errors) * np.log(size).sum() + value
    a, b = _weights(point)
    return Fitted(garch, float(a), float(b), float(total), sigma, np.array([*rested, converged]))
