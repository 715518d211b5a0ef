"""The covariance of a filter's slopes, of which only the lower triangle is held, in tiles of whole equations."""

from __future__ import annotations

import itertools

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from scojax.linalg.basics import matmul, symmetric_part

Tiles = list[list[Float[Array, "some*k other*k"]]]  # each row of tiles ends on the diagonal
_SIDE, _MOST = 400, 6  # slopes along a tile, and tiles along the matrix


def independent(covariance: Float[Array, "k k"], n: int) -> Tiles:
    """Of `n` equations, each with this covariance."""
    k = len(covariance)
    counts = [len(part) for part in np.array_split(range(n), np.clip(n * k // _SIDE, 1, min(n, _MOST)))]
    return [
        [
            *(jnp.zeros((count * k, other * k), covariance.dtype) for other in counts[:row]),
            jnp.kron(jnp.eye(count, dtype=covariance.dtype), covariance),
        ]
        for row, count in enumerate(counts)
    ]


def forecasts(stacked: Float[Array, "n*k columns"], past: Float[Array, " k"]) -> Float[Array, "n columns"]:
    """What each column, as the slopes of all equations, forecasts from these regressors."""
    return jnp.sum(stacked.reshape(-1, len(past), stacked.shape[1]) * past[None, :, None], axis=1)


def spreads(tiles: Tiles, pasts: Float[Array, "dates k"]) -> Float[Array, "dates n*k n"]:
    """The covariance of the slopes with the forecast from each date's regressors."""
    dates, k = pasts.shape

    def part(row: int, column: int) -> Float[Array, "dates some*k other"]:
        if column <= row:
            tile = tiles[row][column]
            return matmul(tile.reshape(-1, k), pasts.T).T.reshape(dates, len(tile), -1)
        tile = tiles[column][row]
        return jnp.einsum("dk,ekr->dre", pasts, tile.reshape(-1, k, tile.shape[1]), precision="highest")

    return jnp.block([[part(row, column) for column in range(len(tiles))] for row in range(len(tiles))])


def updated(tiles: Tiles, gains: Float[Array, "n*k many"], growth: Float[Array, ""]) -> Tiles:
    """Less the gains' square, and then grown."""
    parts = jnp.split(gains, list(itertools.accumulate(len(row[0]) for row in tiles))[:-1])
    found = [
        [growth * (tile - matmul(mine, other.T)) for tile, other in zip(row, parts, strict=False)]
        for row, mine in zip(tiles, parts, strict=True)
    ]
    # Forgetting would blow up any asymmetry from rounding.
    return [[*row[:-1], symmetric_part(row[-1])] for row in found]
