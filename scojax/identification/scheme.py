"""The paper's Table 1: a scheme is a partition of the variables and one of two kernels."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import jax
import numpy as np
from jaxtyping import ArrayLike, Int

from scojax._errors import Either, InputError, Keyword, listed, suggestion
from scojax._tree import Node, static

# method: (partition, kernel)
METHODS = {
    "sco": ("clusters", "simultaneous"),
    "oasis": ("singletons", "simultaneous"),
    "sequential": ("clusters", "sequential"),
    "cholesky": ("singletons", "sequential"),
    "generalized": ("whole", "none"),
}
# These make a table without a partition's shocks, so only studies take them.
TABLE_METHODS = {"joint": ("whole", "joint"), "diagonal": ("whole", "diagonal"), "function": ("singletons", "function")}


class Scheme(Node):
    """A kernel, and the position of each variable's cluster. Positions are data, so they never recompile."""

    ranks: Int[ArrayLike, " n"]
    kernel: str = static()
    function: Callable[[Any], Any] | None = static(default=None)  # the user's, from a VAR to an impact matrix
    stages: Int[ArrayLike, " n"] | None = None  # under SCO with controls, each has an earlier stage than the rest


def nature(method: str) -> tuple[str, str]:
    """Its partition and its kernel."""
    return (METHODS | TABLE_METHODS)[method]


def as_labels(name: str, labels: Any) -> list[Hashable]:
    """A plain list of labels from any ordered collection."""
    if isinstance(labels, jax.core.Tracer) or (
        isinstance(labels, list | tuple) and any(isinstance(label, jax.core.Tracer) for label in labels)
    ):
        raise InputError(f"{name} must be static under jit. Close over it, or list it in static_argnames.")
    if isinstance(labels, Mapping) and name == "clusters":
        raise InputError(
            "An array has no names, so clusters must be a list with one label per variable, such as ['a', 'a', 'b']. A "
            "dict is for studies such as scojax.connectedness, whose result gives that list as clusters.tolist()."
        )
    if isinstance(labels, str | bytes | Mapping | set | frozenset) or not isinstance(labels, Iterable):
        raise InputError(f"{name} must be a list of labels, not {labels!r}.")
    items = labels.tolist() if hasattr(labels, "tolist") else list(labels)
    if not isinstance(items, list) or not all(isinstance(item, Hashable) for item in items):
        raise InputError(f"{name} must be a flat list of labels, such as names or numbers.")
    return items


def partition_of(method: str, clusters: Any, variables: Sequence[Hashable]) -> list[Hashable]:
    """One label per variable: the partition that `method` orthogonalizes across."""
    labels = None if clusters is None else as_labels("clusters", clusters)
    if labels is not None and len(labels) != len(variables):
        raise InputError(f"clusters has {len(labels)} labels for {len(variables)} variables. Give one each.")
    partition = nature(method)[0]
    if partition != "clusters":
        return list(variables) if partition == "singletons" else ["all"] * len(variables)
    if labels is None:
        raise InputError(
            Keyword("method", method),
            " needs clusters. Pass ",
            Either(
                'clusters, such as {"Banks": ["JPM", "C"], "Insurers": ["AIG"]}, or in a study a count, such as 3',
                '--clusters FILE, --clusters "Banks=JPM,C;Insurers=AIG", or --clusters 3 to find three',
            ),
            ", or use a method that needs none: 'generalized', 'oasis' or 'cholesky'.",
        )
    return labels


def check_members(name: str, given: Sequence[Hashable], known: Sequence[Hashable]) -> None:
    """Refuse labels that are unknown or given twice."""
    if unknown := [label for label in given if label not in known]:
        raise InputError(
            f"Unknown in {name}: {listed(unknown)}. Choose from {listed(known, 12)}.{suggestion(unknown[0], known)}"
        )
    if repeated := [label for label in dict.fromkeys(given) if given.count(label) > 1]:
        raise InputError(f"Repeated in {name}: {listed(repeated)}. Name each only once.")


def check_ordered(method: str, argument: str) -> None:
    if nature(method)[1] != "sequential":
        raise InputError(
            Keyword("method", method),
            f" does not depend on order. Leave {argument} out, or use 'sequential' or 'cholesky'.",
        )


def make_scheme(method: str, partition: Sequence[Hashable], order: Any = None) -> Scheme:
    """The scheme of `method` on a partition whose clusters come in `order`, by default as first named."""
    kernel = nature(method)[1]
    names = list(dict.fromkeys(partition))
    if order is not None:
        check_ordered(method, "order")
        order = as_labels("order", order)
        check_members("order", order, names)
        if absent := [name for name in names if name not in order]:
            raise InputError(f"order leaves out {listed(absent)}. List them all, first to last.")
        names = order
    return Scheme(np.array([names.index(label) for label in partition], dtype=np.int32), kernel)
