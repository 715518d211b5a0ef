"""The moment matrices of many overlapping windows, at a cost per window that grows only as the root of their length."""

from __future__ import annotations

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import DTypeLike
from jaxtyping import Array, Float, Int

from scojax._tree import Node, static
from scojax.linalg.basics import matmul
from scojax.var.design import Layout


class Windows(Node):
    """`groups` groups of `size` windows, `step` rows apart, each with `usable` design rows.

    The length is data, and room is kept for `capacity`, so that windows of similar lengths share one program.
    """

    usable: int | Int[Array, ""]
    capacity: int = static()
    step: int = static()
    size: int = static()
    groups: int = static()

    @staticmethod
    def about(count: int, usable: int, step: int, capacity: int) -> "Windows":
        """At least `count` windows, in groups that have a row in common."""
        # A group sums its shared rows once, and each window its others. This size balances the two.
        groups = -(-count // min(math.isqrt(2 * capacity // step) or 1, (usable - 1) // step + 1))
        return Windows(usable, capacity, step, -(-count // groups), groups)

    @property
    def count(self) -> int:
        return self.groups * self.size

    @property
    def span(self) -> int:
        """How many design rows they take."""
        return (self.count - 1) * self.step + self.capacity


def window_moments(
    rows: Float[Array, "span width"],
    windows: Windows,
    layout: Layout,
    dtype: DTypeLike,
    weights: Float[Any, " capacity"] | None = None,
) -> tuple[Float[Array, "count width width"], Float[Array, "count width"]]:
    """The cross-product of each window's centred design rows, and their centre.

    Each window is the rows that all of its group share, some rows before those and some after. Sums never subtract,
    and the shared rows alone give the centre. So a window never sees a row that is not its own: subtracting a
    leaving outlier or NaN would leave its trace for ever.

    `weights` must be geometric, so that a window's weights of the shared rows are a multiple of the first window's.
    A row with a gap then has none.
    """

    def at(places: Any) -> Array:
        return rows.at[places].get(mode="promise_in_bounds")

    def products(parts: Float[Array, "parts rows width"]) -> Array:
        return jax.vmap(lambda part: matmul(part.T, part))(parts.astype(dtype))

    def weighted(centred: Array, places: Any) -> Array:
        """Of rows at these places in their window."""
        if weights is None:
            return centred
        roots = jnp.sqrt(weights).at[places].get(mode="promise_in_bounds")
        return jnp.where(jnp.isnan(centred).any(axis=-1, keepdims=True), 0, centred * roots[..., None])

    first, offsets = (windows.size - 1) * windows.step, windows.step * np.arange(windows.size)
    starts, inside = windows.size * windows.step * np.arange(windows.groups), np.arange(first, windows.capacity)
    middle, is_shared = at(starts[:, None] + inside), (inside < windows.usable)[None, :, None]
    count = windows.usable - first
    if weights is not None:
        is_shared &= jnp.isfinite(middle).all(axis=-1, keepdims=True)
        count = jnp.maximum(jnp.sum(is_shared, axis=1), 1)
    centres = jax.vmap(layout.centre)(jnp.sum(jnp.where(is_shared, middle, 0), axis=1) / count)
    shared = products(weighted(jnp.where(is_shared, middle - centres[:, None], 0), inside))
    if windows.size == 1:
        return shared, centres
    edges = offsets[:, None] + np.arange(first)
    edges = edges + jnp.where(edges < first, 0, windows.usable - first)
    own = weighted(at(starts[:, None, None] + edges[None]) - centres[:, None, None], edges - offsets[:, None])
    own, shared = products(own.reshape(windows.count, first, -1)), shared[:, None]
    if weights is not None:
        shared = shared * (weights[-1 - offsets] / weights[-1]).astype(dtype)[:, None, None]
    moments = shared + own.reshape(windows.groups, windows.size, *own.shape[1:])
    return moments.reshape(own.shape), jnp.repeat(centres, windows.size, axis=0)


def block_moments(
    rows: Float[Array, "span width"], count: int, usable: int, step: int
) -> Float[Array, "count width width"]:
    """The cross-products of windows that lie far apart, from those of the blocks between their starts.

    Each row is multiplied once. No window has a centre of its own, so the rows must keep near zero.
    """
    whole, rest = divmod(usable, step)
    size = (count + whole) * step
    blocks = jnp.pad(rows[:size], ((0, max(size - len(rows), 0)), (0, 0))).reshape(-1, step, rows.shape[1])
    heads, tails = (jax.vmap(lambda part: matmul(part.T, part))(part) for part in (blocks[:, :rest], blocks[:, rest:]))
    both = heads + tails
    return sum((both[first:][:count] for first in range(whole)), heads[whole:])
