"""From bootstrap draws to bands. The arrays may be NumPy's or JAX's.

Draws have the axes [generation, ..., draw]. Generation 0 is drawn from the fit to the data. The double
bootstrap adds generations 1 and 2: two independent draws from the fit to each draw of generation 0.
"""

from statistics import NormalDist
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from scojax.measures.aggregate import Numbers

GENERATIONS = {"double": 3, "basic": 1, "percentile": 1}


class Level(NamedTuple):
    """A confidence level, in the two forms that intervals need."""

    tail: Any
    normal_quantile: Any

    @staticmethod
    def of(level: float) -> "Level":
        return Level((1 - level) / 2, NormalDist().inv_cdf((1 + level) / 2))


class _Double(NamedTuple):
    low: Numbers  # the lesser of the once and the twice corrected estimates
    high: Numbers
    std_error: Numbers


def _mean(values: Numbers, valid: Numbers) -> Numbers:
    """The values must be finite, also where they are not valid."""
    count = values.__array_namespace__().maximum(valid.sum(), 1)
    return values @ valid.astype(values.dtype) / count.astype(values.dtype)


def _finite(draws: Numbers, valid: Numbers) -> Numbers:
    return draws.__array_namespace__().where(valid, draws, 0)


def _variance(values: Numbers, valid: Numbers) -> Numbers:
    count = values.__array_namespace__().maximum(valid.sum(), 2).astype(values.dtype)
    return _mean((values - _mean(values, valid)[..., None]) ** 2, valid) * count / (count - 1)


def _sorted(values: Numbers) -> Numbers:
    if isinstance(values, np.ndarray):
        return np.sort(values)
    # XLA sorts integers several times faster than floats on a CPU, and this map keeps their order.
    integer = jnp.dtype(f"int{8 * values.dtype.itemsize}")

    def flip(bits: Array) -> Array:
        return jnp.where(bits < 0, bits ^ jnp.iinfo(integer).max, bits)

    bits = lax.sort(flip(lax.bitcast_convert_type(values, integer)), is_stable=False)
    return lax.bitcast_convert_type(flip(bits), values.dtype)


def _quantiles(values: Numbers, valid: Numbers, tail: Numbers) -> list[Numbers]:
    """The k-th of n draws is the k / (n + 1) quantile, which makes a band of few draws no narrower."""
    xp, count = values.__array_namespace__(), valid.sum()
    ordered, found = _sorted(xp.where(valid, values, xp.finfo(values.dtype).max)), []
    for share in (tail, 1 - tail):
        place = xp.clip(share * (count + 1) - 1, 0, xp.maximum(count - 1, 0))
        below, above = (ordered[..., bound(place).astype(int)] for bound in (xp.floor, xp.ceil))
        found.append(below + (place % 1).astype(values.dtype) * (above - below))
    return found


def _double(estimate: Numbers, draws: Numbers, valid: Numbers) -> _Double:
    """Bootstrap the bias-corrected estimate itself. docs/bands.md gives the reasons."""
    xp = draws.__array_namespace__()
    parent, one, other = draws
    parent_variance, child_variance = _variance(parent, valid), _mean((one - other) ** 2, valid) / 2
    # Each draw's own corrected estimate, but for the noise of having only two children, which is taken out.
    corrected = 2 * parent - (one + other) / 2
    # With very few draws that subtraction can overshoot.
    variance = xp.maximum(_variance(corrected, valid) - child_variance / 2, parent_variance / 4)
    # The variance changes by this factor from children to parents, and about as much from those to the truth.
    varies = child_variance > 0
    drift = xp.where(varies, parent_variance, 1) / xp.where(varies, child_variance, 1)
    once = 2 * estimate - _mean(parent, valid)
    twice = once - (_mean(corrected, valid) - estimate)
    return _Double(xp.minimum(once, twice), xp.maximum(once, twice), xp.sqrt(variance * drift))


def enough(valid: Numbers) -> Numbers:
    """A band needs most of its draws."""
    return (2 * valid.sum() > valid.size) & (valid.sum() > 1)


def band(
    interval: str, level: Level, estimate: Numbers, draws: Numbers, valid: Numbers, limits: tuple[Numbers, Numbers]
) -> dict[str, Numbers]:
    """The bias, corrected estimate, standard error and bounds, from the `valid` draws and within `limits`."""
    xp, draws = draws.__array_namespace__(), _finite(draws, valid)
    bias = _mean(draws[0], valid) - estimate
    if interval == "double":
        low, high, std_error = _double(estimate, draws, valid)
        # Limit the centres first, or a band wholly outside the limits would shrink to a point.
        margin = xp.asarray(level.normal_quantile, dtype=draws.dtype) * std_error
        lower, upper = xp.clip(low, *limits) - margin, xp.clip(high, *limits) + margin
    else:
        std_error = xp.sqrt(_variance(draws[0], valid))
        lower, upper = _quantiles(draws[0], valid, level.tail)
        if interval == "basic":
            lower, upper = 2 * estimate - upper, 2 * estimate - lower
    bounded = {"corrected": estimate - bias, "lower": lower, "upper": upper}
    parts = {"bias": bias, "std_error": std_error} | {name: xp.clip(part, *limits) for name, part in bounded.items()}
    return {name: xp.where(enough(valid), part, xp.nan) for name, part in parts.items()}


def p_value(interval: str, estimate: np.ndarray, draws: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """One less the level at which the band just reaches zero."""
    from scipy.special import ndtr

    if interval == "double":
        low, high, std_error = _double(estimate, _finite(draws, valid), valid)
        distance = np.maximum(np.maximum(low, -high), 0)
        found = 2 * ndtr(-distance / np.maximum(std_error, 1e-300))
    else:
        values = draws[0] if interval == "percentile" else 2 * estimate[..., None] - draws[0]
        rarer = np.minimum(((values <= 0) & valid).sum(axis=-1), ((values >= 0) & valid).sum(axis=-1))
        found = np.minimum(2 * (rarer + 1) / (valid.sum() + 1), 1)
    return np.where(enough(valid), found, np.nan)
