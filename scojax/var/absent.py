"""Columns that a fit goes without: a series that a window lacks, or a regressor that adds nothing in its rows.

Every fit treats them alike, so that shapes never change. Such a column holds zeros, and gets a *stand-in*: a row of
its own, or a one among the moments. The other columns are then fitted as without it, and an absent series is noise
that touches nothing. `absent` marks the columns of a design row, and is None where none can be.
"""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from scojax.linalg.basics import diagonal, matmul
from scojax.var.design import Layout

Absence = Bool[Array, " width"] | None
_SPANNED = 1e-12  # the share of a regressor's variance that earlier ones may leave


def _idle(layout: Layout, fixed: Float[Array, "rows fixed"], weights: Float[Array, " rows"]) -> Bool[Array, " fixed"]:
    """The exogenous series that earlier columns span, as the constant does a dummy away from its event."""
    widest = jnp.result_type(float)
    fixed, weights = fixed.astype(widest), weights.astype(widest)[:, None]
    fixed -= layout.centre(jnp.sum(weights * fixed, axis=0) / jnp.sum(weights))[None]
    moments = matmul((weights * fixed).T, fixed)

    def sweep(left: Array, column: Array) -> tuple[Array, Array]:
        pivot = left[column, column]
        idle = pivot <= max(_SPANNED, 100 * jnp.finfo(widest).eps) * diagonal(moments)[column]
        return left - jnp.where(idle, 0, jnp.outer(left[column], left[column]) / pivot), idle

    columns = jnp.arange(layout.fixed)
    return lax.scan(sweep, moments, columns)[1] & (columns >= layout.fixed - layout.exog)


def absent_columns(
    layout: Layout, rows: Float[Array, "usable width"], weights: Float[Array, " usable"], live: Bool[Array, " n"] | None
) -> Absence:
    """Of a fit to these rows, in which only the `live` series take part."""
    if live is None and not layout.exog:
        return None
    fixed = _idle(layout, rows[:, : layout.fixed], weights) if layout.exog else jnp.zeros(layout.fixed, bool)
    series = jnp.zeros(layout.variables, bool) if live is None else ~live
    return jnp.concatenate([fixed, jnp.tile(series, layout.lags + 1)])


def of_live(data: Float[Array, "rows columns"], live: Bool[Array, " n"] | None) -> Float[Array, "rows columns"]:
    """The data with zeros for the other series."""
    if live is None:
        return data
    return jnp.where(jnp.pad(live, (0, data.shape[1] - len(live)), constant_values=True)[None], data, 0)


def without(rows: Float[Array, "usable width"], absent: Absence) -> Float[Array, "usable width"]:
    return rows if absent is None else jnp.where(absent[None], 0, rows)


def rows_with_stand_ins(
    rows: Float[Array, "usable some"], weights: Float[Array, " usable"], absent: Absence
) -> tuple[Float[Array, "more some"], Float[Array, " more"]]:
    """Of a design's first columns, or of all."""
    if absent is None:
        return rows, weights
    ones = absent[: rows.shape[1]].astype(rows.dtype)
    return jnp.concatenate([rows, jnp.diag(ones)]), jnp.concatenate([weights, ones])


def with_stand_ins(
    moments: Float[Array, "some some"], absent: Bool[Array, " some"] | None
) -> Float[Array, "some some"]:
    if absent is None:
        return moments
    return jnp.where(absent[:, None] | absent[None, :], jnp.diag(absent.astype(moments.dtype)), moments)


def count_absent(absent: Absence, first: int) -> Any:
    """Among the first columns. An absent regressor takes no degree of freedom."""
    return 0 if absent is None else jnp.sum(absent[:first], dtype=jnp.int32)
