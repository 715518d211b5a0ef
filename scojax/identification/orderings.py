"""Many orderings of the sequential scheme, and the work that they share."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from jaxtyping import Array, Int

from scojax._options import Options
from scojax._tree import Node
from scojax.identification.scheme import as_labels, check_members

EXACT_UP_TO = 8  # clusters free to move: 40,320 orderings


class Orderings(Node):
    """Runs of the sequential kernel, and which run gives each variable's shock in each ordering.

    Without `lookup`, each run is one ordering.
    """

    ranks: Int[Array | np.ndarray, "runs n"]
    lookup: Int[Array | np.ndarray, "orderings n"] | None


def control_names(controls: Any, names: Sequence[Hashable]) -> list[Hashable]:
    """One name or several, as a checked list."""
    if controls is None:
        return []
    single = isinstance(controls, Hashable) and (controls in names or not isinstance(controls, tuple))
    chosen = [controls] if single else as_labels("controls", controls)
    check_members("controls", chosen, names)
    return chosen


def list_orders(
    count: int, first: Sequence[int], samples: int = Options.samples, seed: int = Options.seed
) -> tuple[Int[np.ndarray, "orderings count"], bool]:
    """Orders of `count` clusters that begin with `first`, and whether they are all there are."""
    free = [cluster for cluster in range(count) if cluster not in first]
    if exact := len(free) <= EXACT_UP_TO:
        rest = np.array(list(itertools.permutations(free)), dtype=int)
    else:
        rest = np.random.default_rng(seed).permuted(np.tile(free, (samples, 1)), axis=1)
    return np.column_stack([np.tile(np.array(first, dtype=int), (len(rest), 1)), rest]), exact


def plan_orderings(orders: Int[np.ndarray, "orderings count"], membership: Int[np.ndarray, " n"]) -> Orderings:
    """A cluster's shocks depend only on the *set* of clusters before it, so one run per set serves them all."""
    positions = np.argsort(orders, axis=1)
    if orders.shape[1] < 63:  # a set is the bits of an integer
        earlier = np.cumsum(1 << orders, axis=1) - (1 << orders)
        sets, lookup = np.unique(np.take_along_axis(earlier, positions, axis=1), return_inverse=True)
        if len(sets) < len(orders):
            ranks = 1 - (sets[:, None] >> membership & 1)
            return Orderings(ranks.astype(np.int32), lookup.reshape(orders.shape)[:, membership].astype(np.int32))
    return Orderings(positions[:, membership].astype(np.int32), None)
