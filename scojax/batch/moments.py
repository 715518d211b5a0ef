"""The moment matrices of many overlapping windows, at a cost per window that grows only as the root of their length."""

import math

import jax
import jax.numpy as jnp
from jax import lax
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
    rows: Float[Array, "span width"], windows: Windows, layout: Layout, dtype: DTypeLike
) -> tuple[Float[Array, "count width width"], Float[Array, "count width"]]:
    """The cross-product of each window's centred design rows, and their centre."""
    length = (windows.size - 1) * windows.step + windows.capacity

    def of_group(first: Array) -> tuple[Array, Array]:
        return _group_moments(lax.dynamic_slice_in_dim(rows, first, length), windows, layout, dtype)

    starts = windows.size * windows.step * jnp.arange(windows.groups)
    moments, centres = jax.vmap(of_group)(starts)
    return moments.reshape(-1, layout.width, layout.width), jnp.repeat(centres, windows.size, axis=0)


def _group_moments(
    rows: Float[Array, "length width"], group: Windows, layout: Layout, dtype: DTypeLike
) -> tuple[Array, Array]:
    """Each window is the rows that all share, some rows before those and some after.

    Sums never subtract, and the shared rows alone give the centre. So a window never
    sees a row that is not its own: subtracting a leaving outlier or NaN would leave its trace for ever.
    """
    first = (group.size - 1) * group.step
    is_shared = (jnp.arange(first, group.capacity) < group.usable)[:, None]
    centre = layout.centre(jnp.mean(rows[first : group.capacity], axis=0, where=is_shared))
    rows = (rows - centre[None, :]).astype(dtype)
    middle = jnp.where(is_shared, rows[first : group.capacity], 0)
    shared = matmul(middle.T, middle)
    if group.size == 1:
        return shared[None], centre
    edges = jnp.concatenate([rows[:first], lax.dynamic_slice_in_dim(rows, group.usable, first)])

    def of_window(start: Array) -> Array:
        own = lax.dynamic_slice_in_dim(edges, start, first)
        return shared + matmul(own.T, own)

    return jax.vmap(of_window)(group.step * jnp.arange(group.size)), centre
