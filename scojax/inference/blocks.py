"""The nested block jackknife: refits without each block of rows, and without each pair of blocks.

Refits come first, in this order: the whole sample, each block left out, each pair left out.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from scojax.linalg.basics import matmul
from scojax.measures.aggregate import Numbers
from scojax.var.moments import cross_products

LEAST_BLOCKS = 4  # fewer leave no way to see how blocks interact


def _pairs(blocks: int) -> Bool[np.ndarray, "pairs blocks"]:
    single = np.eye(blocks, dtype=bool)
    first, second = np.triu_indices(blocks, 1)
    return single[first] | single[second]


def kept_blocks(blocks: int) -> Bool[np.ndarray, "refits blocks"]:
    return ~np.concatenate([np.zeros((1, blocks), bool), np.eye(blocks, dtype=bool), _pairs(blocks)])


def block_starts(usable: Numbers, blocks: int) -> Int[Numbers, " blocks+1"]:
    """The first design row of each block, and the end. Lengths differ by one at most."""
    return -(-np.arange(blocks + 1) * usable // blocks)


def block_of_rows(rows: int, starts: Int[Numbers, " blocks+1"]) -> Int[Numbers, " rows"]:
    return (np.arange(rows)[:, None] >= starts[None, 1:-1]).sum(axis=1)


def block_weights(weights: Float[Numbers, " rows"], blocks: int) -> Float[Numbers, "blocks rows"]:
    """What each row gives to each of so many blocks of equal weight. One at a boundary is shared."""
    xp = weights.__array_namespace__()
    sums = xp.concat([xp.zeros(1), xp.cumsum(weights.astype(float))])
    size = sums[-1] / blocks
    inside = (sums[None] - size * np.arange(blocks)[:, None]).clip(0, size)
    return xp.diff(inside).astype(weights.dtype)


def rows_needed(left: int, blocks: int) -> int:
    """The fewest design rows of which `left` remain without the two longest blocks."""
    enough = (
        n for n in itertools.count(max(left, blocks)) if np.sort(np.diff(block_starts(n, blocks)))[:-2].sum() >= left
    )
    return next(enough)


def block_moments(
    rows: Float[Array, "capacity width"], usable: Int[Array, ""], blocks: int
) -> Float[Array, "blocks width width"]:
    starts = block_starts(usable, blocks)
    places = starts[:-1, None] + jnp.arange(-(-len(rows) // blocks))[None]
    return cross_products(jnp.where((places < starts[1:, None])[..., None], rows.at[places].get(mode="clip"), 0))


def jackknife(
    refits: Float[Array, "refits *entries"], blocks: int, times: Callable[[Numbers, Array], Array] = matmul
) -> tuple[Array, Array]:
    """The bias of the first refit, and the standard error of what is left when that is taken out.

    docs/bands.md gives the formulas and their reasons. `times` is the matrix product.
    """
    g, pairs = blocks, _pairs(blocks).astype(refits.dtype)

    def total(rows: Array) -> Array:
        return times(np.ones((1, len(rows)), rows.dtype), rows)

    changes = (refits[1:] - refits[:1]).reshape(len(refits) - 1, -1)
    without_one, without_two = changes[:g], changes[g:]
    with_each = times(pairs.T, without_two)  # the sum over the pairs that hold a block
    corrected = (g - 1) * without_one - (g - 2) / (g - 1) * with_each
    nested, plain = ((g - 1) / g * total((each - total(each) / g) ** 2) for each in (corrected, without_one))
    # What leaving out a pair does beyond the effects of its two blocks.
    additive = times(pairs, with_each) / (g - 2) - total(with_each) / ((g - 1) * (g - 2))
    interaction = total((without_two - additive) ** 2) / (len(pairs) - g)
    second_order = (g - 2) ** 4 / (2 * g * (g - 1)) * interaction
    bias, variance = (g - 1) / g * total(without_one), (nested + plain + second_order) / 2
    return bias.reshape(refits.shape[1:]), jnp.sqrt(variance).reshape(refits.shape[1:])
