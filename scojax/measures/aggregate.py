"""Every connectedness measure, as a function of the table w (row = receiver, column = source).

The formulas take any leading axes, and NumPy arrays as well as JAX's: studies apply them to stored tables
when a measure is first asked for, with nothing to compile. `members` is the 0/1 matrix [variable, cluster].
It may have leading axes too. A variable in no cluster is absent: its row and column of the table must be zero, and it
does not count.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from scojax.identification.scheme import make_scheme, partition_of
from scojax.linalg.basics import as_square, check_same_order, diagonal, rows_of
from scojax.linalg.rounding import resolution
from scojax.measures.layers import Layers

Numbers = Any  # an array of NumPy or of JAX

SHARES = ("own", "comovement", "contagion", "transmitted", "net")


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
    """As a product, which needs no copy of the tables."""
    n = table.shape[-1]
    weights = _off_diagonal(np.ones((n, n), table.dtype) * chosen)
    total = _product(table.reshape(*table.shape[:-2], 1, n * n), weights.reshape(*weights.shape[:-2], n * n, 1))
    return total[..., 0, 0] / _count(members).clip(1)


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
        (diagonal(table)[..., None] * members).sum(axis=-2),
        diagonal(blocks),
        _received(blocks),
        _sent(blocks),
        _net(blocks),
    ]
    return table.__array_namespace__().stack(sums, axis=-1) / _sizes(members)


def _share_limits(members: Numbers) -> tuple[Numbers, Numbers]:
    outsiders = _count(members) / _sizes(members) - 1
    sent = np.array([name in ("transmitted", "net") for name in SHARES], dtype=members.dtype)
    return -np.eye(len(SHARES), dtype=members.dtype)[-1], 1 - sent + sent * outsiders


def ratio(part: Numbers, whole: Numbers, undefined: float = 0) -> Numbers:
    """With a stated value, and a derivative of zero, where there is nothing to divide by."""
    xp = part.__array_namespace__()
    return xp.where(whole == 0, undefined, part / xp.where(whole == 0, 1, whole))


def _corrected_total(table: Numbers, members: Numbers) -> Numbers:
    return _received(table).sum(axis=-1) / (_count(members) - 1).clip(1)


def pair_connectedness(table: Numbers, whole: Numbers) -> Numbers:
    """The PCI of Gabauer (2021). That of a frequency band or a part is over the `whole` table, so that they add up."""
    own = diagonal(whole)
    return ratio(2 * (table + table.mT), own[..., :, None] + own[..., None, :] + (whole + whole.mT))


def _dominance(table: Numbers, _: Numbers) -> Numbers:
    xp = table.__array_namespace__()
    return xp.sign(table - table.mT - resolution(float)).clip(0).sum(axis=-2)  # NaN stays NaN


def _pair_influence(table: Numbers, _: Numbers) -> Numbers:
    both = _off_diagonal(table + table.mT) + np.eye(table.shape[-1], dtype=table.dtype).reshape(
        *[1] * (table.ndim - 2), *table.shape[-2:]
    )
    return ratio(abs(table - table.mT), both, np.nan)


class Measure(NamedTuple):
    formula: Callable[[Numbers, Numbers], Numbers]
    axes: tuple[str, ...]
    # The least and the greatest value that a table whose rows add up to one can give.
    limits: Callable[[Numbers], tuple[Numbers, Numbers]] = lambda members: (0, 1)
    percent: bool = True


USUAL = {
    "total": Measure(lambda w, members: _average_over(w, 1, members), ()),
    "within": Measure(lambda w, members: _average_over(w, _together(members), members), ()),
    "cross": Measure(lambda w, members: _average_over(w, 1 - _together(members), members), ()),
    "from_others": Measure(_received, ("variable",)),
    "to_others": Measure(_sent, ("variable",), lambda members: (0, _count(members) - 1)),
    "net": Measure(_net, ("variable",), lambda members: (-1, _count(members) - 1)),
    "cluster_net": Measure(
        lambda w, members: _net(_cluster_table(w, members)),
        ("cluster",),
        lambda members: (-1, members.max(axis=0).sum() - 1),
    ),
    "cluster_shares": Measure(_cluster_shares, ("cluster", "share"), _share_limits),
    "cluster_table": Measure(_cluster_table, ("cluster", "source cluster")),
    "pairwise": Measure(lambda w, members: w, ("receiver", "source")),
    "net_pairwise": Measure(lambda w, members: w - w.mT, ("receiver", "source"), lambda members: (-1, 1)),
}
# In the order in which they lie side by side.
BANDED = USUAL | {
    "ctci": Measure(_corrected_total, (), lambda members: (0, _count(members) / (_count(members) - 1).clip(1))),
    "pci": Measure(lambda w, members: pair_connectedness(w, w), ("receiver", "source"), lambda members: (0, 2)),
}
# A count jumps, and an absolute value has a corner just where a band would matter.
MEASURES = BANDED | {
    "npt": Measure(_dominance, ("variable",), lambda members: (0, _count(members) - 1), percent=False),
    "pair_influence": Measure(_pair_influence, ("receiver", "source")),
}


def of_layers(name: str, tables: Numbers, members: Numbers, layers: Layers, wholes: Numbers = None) -> Numbers:
    """A measure of tables [..., layer, n, n], which may be shares of other `wholes`. A few depend on the whole."""
    if name == "pci":
        wholes = tables if wholes is None else wholes
        return pair_connectedness(tables, wholes[..., layers.wholes, :, :] if layers.bands else wholes)
    if name in ("from_others", "net") and layers.joint:
        received = _received(tables[..., [Layers.WHOLE] * layers.count, :, :])
        return received if name == "from_others" else _sent(tables) - received
    return MEASURES[name].formula(tables, members)


def member_matrix(ranks: ArrayLike) -> Float[np.ndarray, "n clusters"]:
    ranks = np.asarray(ranks)
    return np.eye(ranks.max() + 1)[ranks]


def members_of(clusters: Sequence[Hashable] | None, n: int) -> Float[np.ndarray, "n clusters"]:
    """From one label per variable. Without labels, each is its own cluster."""
    partition = partition_of("oasis" if clusters is None else "sco", clusters, range(n))
    return member_matrix(make_scheme("sco", partition).ranks)


def aggregate(table: Float[ArrayLike, "n n"], clusters: Sequence[Hashable] | None = None) -> dict[str, Array]:
    """Every measure of a table from `variance_decomposition`, by name: `npt` as a count, the others as fractions.

    Clusters come in the order in which they are first named; without them each variable is its own.

    >>> import scojax as sx
    >>> round(float(sx.measures.aggregate([[0.9, 0.1], [0.3, 0.7]])["total"]), 4)
    0.2
    """
    check_same_order(rows_of_the_table=rows_of(table), clusters=rows_of(clusters))
    table = as_square("table", table)
    members = members_of(clusters, len(table)).astype(table.dtype)
    return {name: measure.formula(table, members) for name, measure in MEASURES.items()}


def among(live: Bool[Numbers, "*batch n"] | None, tables: Numbers, members: Numbers) -> tuple[Numbers, Numbers]:
    """Tables [*batch, ..., n, n] and members in which only the `live` variables are present; all, without a mask."""
    if live is None:
        return tables, members
    live = live.reshape(*live.shape[:-1], *[1] * (tables.ndim - live.ndim - 1), -1)
    both = live[..., :, None] & live[..., None, :]
    return tables.__array_namespace__().where(both, tables, 0), members * live[..., None]


def completed(shares: Numbers, members: Numbers, layers: Layers) -> Numbers:
    """Every layer of the variables that are present, from tables whose first layers are the whole and its bands."""
    if not layers.bands:
        return shares
    return layers.complete(shares[..., : 1 + layers.bands, :, :], _count(members)[..., None, None])


def without_stand_ins(
    live: Bool[Numbers, "*batch n"] | None, tables: Numbers, members: Numbers, layers: Layers
) -> tuple[Numbers, Numbers]:
    """`among`, for tables [*batch, ..., layer, n, n] straight from the pipeline, which scales bands over all series."""
    if live is None:
        return tables, members
    tables, members = among(live, tables, members)
    return completed(tables, members, layers), members
