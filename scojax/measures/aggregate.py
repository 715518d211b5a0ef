"""Every connectedness measure, as a linear function of the table w (row = receiver, column = source).

The formulas take any leading axes, and NumPy arrays as well as JAX's: studies apply them to stored tables
when a measure is first asked for, with nothing to compile. `members` is the 0/1 matrix [variable, cluster].
It may have leading axes too. A variable in no cluster is absent: its row and column of the table must be zero, and it
does not count.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from scojax.identification.scheme import make_scheme, partition_of
from scojax.linalg.basics import as_square
from scojax.measures.layers import Layers

Numbers = Any  # an array of NumPy or of JAX

SHARES = ("own", "comovement", "contagion", "transmitted", "net")


def _diagonal(table: Numbers) -> Numbers:
    return table.diagonal(axis1=-2, axis2=-1)


def _off_diagonal(table: Numbers) -> Numbers:
    return table * (1 - np.eye(table.shape[-1], dtype=table.dtype))


def _received(table: Numbers, _: Numbers = None) -> Numbers:
    return _off_diagonal(table).sum(axis=-1)


def _sent(table: Numbers, _: Numbers = None) -> Numbers:
    return _off_diagonal(table).sum(axis=-2)


def _net(table: Numbers, _: Numbers = None) -> Numbers:
    return _sent(table) - _received(table)


def _count(members: Numbers) -> Numbers:
    return members.sum(axis=(-2, -1))


def _sizes(members: Numbers) -> Numbers:
    """As a column. A cluster without members has sums of zero, which stay zero."""
    return members.sum(axis=-2).clip(1)[..., None]


def _average_over(table: Numbers, chosen: Numbers, members: Numbers) -> Numbers:
    return (_off_diagonal(table) * chosen).sum(axis=(-2, -1)) / _count(members).clip(1)


def _product(a: Numbers, b: Numbers) -> Numbers:
    """At full precision also on a GPU, whose float32 default rounds to ten bits."""
    on_host = isinstance(a, np.ndarray) and isinstance(b, np.ndarray)
    return a @ b if on_host else jnp.matmul(a, b, precision="highest")


def _together(members: Numbers) -> Numbers:
    return _product(members, members.mT)


def _blocks(table: Numbers, members: Numbers) -> Numbers:
    return _product(members.mT, _product(table, members))


def _cluster_table(table: Numbers, members: Numbers) -> Numbers:
    return _blocks(table, members) / _sizes(members)


def _cluster_shares(table: Numbers, members: Numbers) -> Numbers:
    blocks = _blocks(_off_diagonal(table), members)
    sums = [
        (_diagonal(table)[..., None] * members).sum(axis=-2),
        _diagonal(blocks),
        _received(blocks),
        _sent(blocks),
        _net(blocks),
    ]
    return table.__array_namespace__().stack(sums, axis=-1) / _sizes(members)


def _share_limits(members: Numbers) -> tuple[Numbers, Numbers]:
    outsiders = _count(members) / _sizes(members) - 1
    sent = np.array([name in ("transmitted", "net") for name in SHARES], dtype=members.dtype)
    return -np.eye(len(SHARES), dtype=members.dtype)[-1], 1 - sent + sent * outsiders


class Measure(NamedTuple):
    formula: Callable[[Numbers, Numbers], Numbers]
    axes: tuple[str, ...]
    # The least and the greatest value that a table whose rows add up to one can give.
    limits: Callable[[Numbers], tuple[Numbers, Numbers]] = lambda members: (0, 1)


MEASURES = {
    "total": Measure(lambda w, members: _average_over(w, 1, members), ()),
    "within": Measure(lambda w, members: _average_over(w, _together(members), members), ()),
    "cross": Measure(lambda w, members: _average_over(w, 1 - _together(members), members), ()),
    "from_others": Measure(_received, ("variable",)),
    "to_others": Measure(_sent, ("variable",), lambda members: (0, len(members) - 1)),
    "net": Measure(_net, ("variable",), lambda members: (-1, len(members) - 1)),
    "cluster_net": Measure(
        lambda w, members: _net(_cluster_table(w, members)), ("cluster",), lambda members: (-1, members.shape[1] - 1)
    ),
    "cluster_shares": Measure(_cluster_shares, ("cluster", "share"), _share_limits),
    "cluster_table": Measure(_cluster_table, ("cluster", "source cluster")),
    "pairwise": Measure(lambda w, members: w, ("receiver", "source")),
    "net_pairwise": Measure(lambda w, members: w - w.mT, ("receiver", "source"), lambda members: (-1, 1)),
}


def _shapes(members: Numbers) -> dict[str, tuple[int, ...]]:
    sizes = {"share": len(SHARES), "cluster": members.shape[-1], "source cluster": members.shape[-1]}
    return {
        name: tuple(sizes.get(axis, members.shape[-2]) for axis in measure.axes) for name, measure in MEASURES.items()
    }


def flat_measures(tables: Numbers, members: Numbers) -> Numbers:
    """Every entry of every measure of tables [..., layer, n, n], side by side: [..., layer, entry]."""
    parts = [measure.formula(tables, members).reshape(*tables.shape[:-2], -1) for measure in MEASURES.values()]
    return tables.__array_namespace__().concat(parts, axis=-1)


def flat_limits(members: Numbers, layers: Layers) -> tuple[Numbers, Numbers]:
    """The possible range of each of `flat_measures`, as [layer, entry]."""
    xp, shapes = members.__array_namespace__(), _shapes(members)
    low, high = (
        xp.concat(
            [(xp.zeros(shapes[name], members.dtype) + MEASURES[name].limits(members)[end]).ravel() for name in shapes]
        )
        for end in (0, 1)
    )
    # Within a band, one row may hold the variance of all.
    by_row = np.concatenate([np.full(math.prod(shape), bool(shape)) for shape in shapes.values()])
    stretch = np.ones((layers.count, len(by_row)), members.dtype)
    stretch[layers.within_band] = np.where(by_row, len(members), 1)
    return low[None] * stretch, high[None] * stretch


def unflatten(values: np.ndarray, members: np.ndarray) -> dict[str, np.ndarray]:
    """`flat_measures` taken apart again."""
    shapes = _shapes(members)
    parts = np.split(values, np.cumsum([math.prod(shape) for shape in shapes.values()])[:-1], axis=-1)
    return {name: part.reshape(*part.shape[:-1], *shapes[name]) for name, part in zip(shapes, parts, strict=True)}


def member_matrix(ranks: ArrayLike) -> Float[np.ndarray, "n clusters"]:
    ranks = np.asarray(ranks)
    return np.eye(ranks.max() + 1)[ranks]


def aggregate(table: Float[ArrayLike, "n n"], clusters: Sequence[Hashable] | None = None) -> dict[str, Array]:
    """Every measure of a table from `variance_decomposition`, by name, as fractions.

    Clusters come in the order in which they are first named; without them each variable is its own.

    >>> import scojax as sx
    >>> round(float(sx.measures.aggregate([[0.9, 0.1], [0.3, 0.7]])["total"]), 4)
    0.2
    """
    table = as_square("table", table)
    partition = partition_of("oasis" if clusters is None else "sco", clusters, range(len(table)))
    members = member_matrix(make_scheme("sco", partition).ranks).astype(table.dtype)
    return {name: measure.formula(table, members) for name, measure in MEASURES.items()}


def among(live: Bool[Numbers, "*batch n"], tables: Numbers, members: Numbers) -> tuple[Numbers, Numbers]:
    """Tables [*batch, ..., n, n] and members in which only the `live` variables are present."""
    live = live.reshape(*live.shape[:-1], *[1] * (tables.ndim - live.ndim - 1), -1)
    return tables.__array_namespace__().where(live[..., :, None] & live[..., None, :], tables, 0), members * live[
        ..., None
    ]
