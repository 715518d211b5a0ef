"""From bootstrap draws to bands. The arrays may be NumPy's or JAX's.

Draws have the axes [draw, generation, ...]. Generation 0 is drawn from the fit to the data. The double
bootstrap adds generations 1 and 2: two independent draws from the fit to each draw of generation 0.
"""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from scojax.measures.aggregate import Numbers

GENERATIONS = {"double": 3, "basic": 1, "percentile": 1}
_FEW_BETWEEN = 300  # draws between two quantiles, below which sorting all is as quick as selecting

Limits = tuple[Numbers, Numbers]


class Level(NamedTuple):
    """A confidence level, in the two forms that intervals need."""

    tail: Any
    normal_quantile: Any

    @staticmethod
    def of(level: float) -> "Level":
        return Level((1 - level) / 2, NormalDist().inv_cdf((1 + level) / 2))


class Sums(NamedTuple):
    """All that the double interval needs of its valid draws, taken about the estimate. Batches of draws add up."""

    draws: Numbers
    parents: Numbers
    parent_squares: Numbers
    corrected: Numbers  # each draw's own corrected estimate
    corrected_squares: Numbers
    sibling_squares: Numbers  # of the difference between its two children

    @staticmethod
    def of(estimate: Numbers, draws: Numbers, valid: Numbers) -> "Sums":
        errors = _where_valid(draws - estimate, valid, 0)
        parent, one, other = (errors[:, generation] for generation in range(3))
        corrected = 2 * parent - (one + other) / 2
        terms = (valid.astype(draws.dtype), parent, parent**2, corrected, corrected**2, (one - other) ** 2)
        return Sums(*(term.sum(axis=0) for term in terms))


class _Double(NamedTuple):
    bias: Numbers
    low: Numbers  # the lesser of the once and the twice corrected estimates
    high: Numbers
    std_error: Numbers


def _where_valid(draws: Numbers, valid: Numbers, otherwise: float) -> Numbers:
    if isinstance(valid, np.ndarray) and valid.all():
        return draws
    return draws.__array_namespace__().where(valid.reshape(-1, *[1] * (draws.ndim - 1)), draws, otherwise)


def _mean_and_variance(total: Numbers, squares: Numbers, count: Numbers) -> tuple[Numbers, Numbers]:
    xp = total.__array_namespace__()
    mean = total / xp.maximum(count, 1)
    return mean, xp.maximum(squares - mean * total, 0) / xp.maximum(count - 1, 1)


def _sorted(values: Numbers, low: Numbers, high: Numbers) -> Numbers:
    """Along the draws, at least up to the place `low` and from the place `high` on."""
    if isinstance(values, np.ndarray):
        turned, first, last = np.array(values.T, order="C"), math.ceil(low) + 1, math.floor(high)
        if last - first < _FEW_BETWEEN:
            turned.sort()
            return turned.T
        # One place at a time, which alone has NumPy's vector code.
        turned.partition(first - 1)
        turned[..., first:].partition(last - first)
        turned[..., :first].sort()
        turned[..., last:].sort()
        return turned.T
    # XLA sorts integers several times faster than floats on a CPU, and this map keeps their order.
    integer = jnp.dtype(f"int{8 * values.dtype.itemsize}")

    def flip(bits: Array) -> Array:
        return jnp.where(bits < 0, bits ^ jnp.iinfo(integer).max, bits)

    bits = lax.sort(flip(lax.bitcast_convert_type(values.T, integer)), is_stable=False)
    return lax.bitcast_convert_type(flip(bits), values.dtype).T


def interpolated(ordered: Numbers, place: Numbers) -> Numbers:
    """At a place along the first axis, which may lie between two."""
    xp = ordered.__array_namespace__()
    below, above = (ordered[bound(place).astype(int)] for bound in (xp.floor, xp.ceil))
    return below + (place % 1).astype(ordered.dtype) * (above - below)


def quantiles(values: Numbers, valid: Numbers, tail: Numbers) -> list[Numbers]:
    """The k-th of n draws is the k / (n + 1) quantile, which makes a band of few draws no narrower."""
    xp, count = values.__array_namespace__(), valid.sum()
    places = [xp.clip(share * (count + 1) - 1, 0, xp.maximum(count - 1, 0)) for share in (tail, 1 - tail)]
    ordered = _sorted(_where_valid(values, valid, xp.finfo(values.dtype).max), *places)
    return [interpolated(ordered, place) for place in places]


def _double(estimate: Numbers, sums: Sums) -> _Double:
    """Bootstrap the bias-corrected estimate itself. docs/bands.md gives the reasons."""
    xp = sums.parents.__array_namespace__()
    bias, parent_variance = _mean_and_variance(sums.parents, sums.parent_squares, sums.draws)
    left, variance = _mean_and_variance(sums.corrected, sums.corrected_squares, sums.draws)
    child_variance = sums.sibling_squares / xp.maximum(sums.draws, 1) / 2
    # The noise of having only two children is taken out. With very few draws that can overshoot.
    variance = xp.maximum(variance - child_variance / 2, parent_variance / 4)
    # The variance changes by this factor from children to parents, and about as much from those to the truth.
    varies = child_variance > 0
    drift = xp.where(varies, parent_variance, 1) / xp.where(varies, child_variance, 1)
    once = estimate - bias
    return _Double(bias, xp.minimum(once, once - left), xp.maximum(once, once - left), xp.sqrt(variance * drift))


def enough(valid: Numbers, draws: int) -> Numbers:
    """A band needs most of its draws."""
    return (2 * valid > draws) & (valid > 1)


def band_parts(
    estimate: Numbers, bias: Numbers, std_error: Numbers, bounds: Limits, limits: Limits, exists: Numbers
) -> dict[str, Numbers]:
    """What a band consists of, within the measure's `limits`, and NaN unless it `exists`."""
    xp = bias.__array_namespace__()
    bounded = {"corrected": estimate - bias, "lower": bounds[0], "upper": bounds[1]}
    parts = {"bias": bias, "std_error": std_error} | {name: xp.clip(part, *limits) for name, part in bounded.items()}
    return {name: xp.where(exists, part, xp.nan) for name, part in parts.items()}


def around(low: Numbers, high: Numbers, margin: Numbers, limits: Limits) -> Limits:
    """The centres are limited first, or a band wholly outside the limits would shrink to a point."""
    xp = margin.__array_namespace__()
    return xp.clip(low, *limits) - margin, xp.clip(high, *limits) + margin


def double_band(level: Level, estimate: Numbers, sums: Sums, draws: int, limits: Limits) -> dict[str, Numbers]:
    bias, low, high, std_error = _double(estimate, sums)
    bounds = around(low, high, level.normal_quantile * std_error, limits)
    return band_parts(estimate, bias, std_error, bounds, limits, enough(sums.draws, draws))


def band(
    interval: str, level: Level, estimate: Numbers, draws: Numbers, valid: Numbers, limits: Limits
) -> dict[str, Numbers]:
    """The bias, corrected estimate, standard error and bounds, from the `valid` draws and within `limits`."""
    if interval == "double":
        return double_band(level, estimate, Sums.of(estimate, draws, valid), len(draws), limits)
    errors, count = _where_valid(draws[:, 0] - estimate, valid, 0), valid.astype(draws.dtype).sum()
    bias, variance = _mean_and_variance(errors.sum(axis=0), (errors**2).sum(axis=0), count)
    lower, upper = quantiles(draws[:, 0], valid, level.tail)
    bounds = (2 * estimate - upper, 2 * estimate - lower) if interval == "basic" else (lower, upper)
    return band_parts(estimate, bias, variance**0.5, bounds, limits, enough(count, len(draws)))


def p_value(interval: str, estimate: np.ndarray, draws: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """One less the level at which the band just reaches zero."""
    from scipy.special import ndtr

    if interval == "double":
        _, low, high, std_error = _double(estimate, Sums.of(estimate, draws, valid))
        distance = np.maximum(np.maximum(low, -high), 0)
        found = 2 * ndtr(-distance / np.maximum(std_error, 1e-300))
    else:
        values = draws[valid, 0] if interval == "percentile" else 2 * estimate - draws[valid, 0]
        rarer = np.minimum((values <= 0).sum(axis=0), (values >= 0).sum(axis=0))
        found = np.minimum(2 * (rarer + 1) / (valid.sum() + 1), 1)
    return np.where(enough(valid.sum(), len(valid)), found, np.nan)
