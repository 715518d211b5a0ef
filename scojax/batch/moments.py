"""The moment matrices of many overlapping windows, at a cost per window that ignores their length."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import DTypeLike
from jaxtyping import Array, Float

from scojax.linalg.basics import matmul
from scojax.var.design import Layout


class Windows(eqx.Module):
    """`count` windows of `window` rows, `step` rows apart."""

    window: int = eqx.field(static=True)
    step: int = eqx.field(static=True)
    count: int = eqx.field(static=True)

    @property
    def span(self) -> int:
        """How many rows they cover."""
        return (self.count - 1) * self.step + self.window

    def cut(self, data: Float[Array, "span columns"]) -> Float[Array, "count window columns"]:
        starts = self.step * np.arange(self.count)
        return jax.vmap(lambda start: lax.dynamic_slice_in_dim(data, start, self.window))(starts)


def window_moments(
    data: Float[Array, "span columns"], windows: Windows, layout: Layout, dtype: DTypeLike
) -> Float[Array, "count width width"]:
    """The cross-product of each window's centred design rows."""
    most = (windows.window - layout.lags - 1) // windows.step + 1  # that have a row in common
    groups = -(-windows.count // most)
    group = Windows(windows.window, windows.step, -(-windows.count // groups))
    spread = Windows(group.span, group.count * group.step, groups)
    padded = jnp.pad(data, ((0, spread.span - len(data)), (0, 0)))
    moments = jax.vmap(lambda part: _group_moments(part, group, layout, dtype))(spread.cut(padded))
    return moments.reshape(-1, layout.width, layout.width)[: windows.count]


def _group_moments(data: Float[Array, "span columns"], group: Windows, layout: Layout, dtype: DTypeLike) -> Array:
    """Each window is the rows that all share, some rows before those and some after.

    Sums only grow outwards from the shared rows, and those rows alone give the centre. So a window never
    sees a row that is not its own: subtracting a leaving outlier or NaN would leave its trace for ever.
    """
    rows = layout.rows(data)
    first, last = (group.count - 1) * group.step, group.window - layout.lags
    rows = (rows - layout.centre(jnp.mean(rows[first:last], axis=0))[None, :]).astype(dtype)
    shared = matmul(rows[first:last].T, rows[first:last])
    nothing = jnp.zeros((group.step, layout.width), rows.dtype)
    before = jnp.concatenate([rows[:first], nothing]).reshape(group.count, group.step, -1)
    after = jnp.concatenate([nothing, rows[last:]]).reshape(group.count, group.step, -1)

    def add(total: Array, more: Array) -> tuple[Array, Array]:
        total = total + matmul(more.T, more)
        return total, total

    return lax.scan(add, shared, before, reverse=True)[1] + lax.scan(add, jnp.zeros_like(shared), after)[1]
