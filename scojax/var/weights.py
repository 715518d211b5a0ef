"""Windows whose rows count unequally."""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from scojax._tree import Node, static
from scojax.var.absent import of_live
from scojax.var.design import Layout

_REACH = 3  # times a window's rows. The weight beyond is a quarter of a percent


class Weights(Node):
    """One for each design row that a window may use, oldest first."""

    rows: Float[Any, " usable"]
    geometric: bool = static(default=False)

    @staticmethod
    def exponential(usable: int) -> "Weights":
        """As precise as so many equal ones."""
        return Weights(((usable - 1) / (usable + 1)) ** np.arange(_REACH * usable)[::-1], geometric=True)


def as_counts(weights: Float[Any, " usable"]) -> Float[Any, " usable"]:
    """Scaled to add up to (Σw)² / Σw², the number of equal rows that they are worth."""
    return weights * (weights.sum() / (weights**2).sum())


def weighted_rows(
    layout: Layout, data: Float[Array, "rows columns"], live: Bool[Array, " n"] | None, dtype: str, weights: Weights
) -> tuple[Float[Array, "usable width"], Float[Array, " usable"]]:
    """A window's centred design rows, and what each counts for. One with a gap is zero, and counts for nothing."""
    data = of_live(data, live)
    rows = layout.rows(data - jnp.nanmean(data, axis=0, keepdims=True) if layout.constant else data)
    complete = jnp.isfinite(rows).all(axis=1)
    return jnp.where(complete[:, None], rows, 0).astype(dtype), as_counts(weights.rows * complete).astype(dtype)
