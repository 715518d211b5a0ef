"""Every number that gets a band, side by side along one axis."""

import math
from typing import NamedTuple

import numpy as np

from scojax.measures.aggregate import BANDED, SHARES, USUAL, Numbers, of_layers
from scojax.measures.layers import Layers

_SYMMETRIC = "pci"  # of which one triangle is enough


class Group(NamedTuple):
    """Measures that lie next to each other, and their entries."""

    names: tuple[str, ...]
    entries: slice


EVERY = Group(tuple(BANDED), slice(None))


def _shapes(members: Numbers) -> dict[str, tuple[int, ...]]:
    n, clusters = members.shape[-2:]
    sizes = {"share": len(SHARES), "cluster": clusters, "source cluster": clusters}
    shapes = {name: tuple(sizes.get(axis, n) for axis in measure.axes) for name, measure in BANDED.items()}
    return shapes | {_SYMMETRIC: (n * (n + 1) // 2,)}


def usual_entries(members: Numbers) -> int:
    """How many of the first entries belong to the usual measures."""
    return sum(math.prod(shape) for name, shape in _shapes(members).items() if name in USUAL)


def sums_and_pairs(members: Numbers) -> tuple[Group, Group]:
    """The few entries before the first N × N table, and the many from it on."""
    first = EVERY.names.index("pairwise")
    entries = sum(math.prod(_shapes(members)[name]) for name in EVERY.names[:first])
    return Group(EVERY.names[:first], slice(entries)), Group(EVERY.names[first:], slice(entries, None))


def flat_measures(
    tables: Numbers, members: Numbers, layers: Layers, wholes: Numbers = None, names: tuple[str, ...] = EVERY.names
) -> Numbers:
    """From tables [..., layer, n, n] to [..., layer, entry]."""
    parts = {name: of_layers(name, tables, members, layers, wholes).reshape(*tables.shape[:-2], -1) for name in names}
    if _SYMMETRIC in parts:
        parts[_SYMMETRIC] = parts[_SYMMETRIC][..., np.flatnonzero(np.tri(tables.shape[-1]))]
    return tables.__array_namespace__().concat(list(parts.values()), axis=-1)


def flat_limits(members: Numbers, layers: Layers) -> tuple[Numbers, Numbers]:
    """The possible range of each of `flat_measures`, as [layer, entry]."""
    xp, shapes = members.__array_namespace__(), _shapes(members)
    low, high = (
        xp.concat(
            [(xp.zeros(shapes[name], members.dtype) + BANDED[name].limits(members)[end]).ravel() for name in shapes]
        )
        for end in (0, 1)
    )
    # Within a band, and among the joint margins, one row may hold the variance of all.
    by_row = np.concatenate([np.full(math.prod(shape), bool(shape)) for shape in shapes.values()])
    wide = np.zeros((layers.count, len(by_row)), bool)
    wide[[Layers.MARGINS] if layers.joint else layers.within_band] = by_row
    stretch = xp.where(wide, members.sum(), 1)
    return low[None] * stretch, high[None] * stretch


def unflatten(values: np.ndarray, members: np.ndarray, names: tuple[str, ...]) -> dict[str, np.ndarray]:
    """`flat_measures` taken apart again."""
    shapes, n = {name: shape for name, shape in _shapes(members).items() if name in names}, len(members)
    parts = np.split(values, np.cumsum([math.prod(shape) for shape in shapes.values()])[:-1], axis=-1)
    found = {name: part.reshape(*part.shape[:-1], *shapes[name]) for name, part in zip(shapes, parts, strict=True)}
    if _SYMMETRIC not in found:
        return found
    places = np.zeros((n, n), int)
    places[np.tril_indices(n)] = np.arange(n * (n + 1) // 2)
    return found | {_SYMMETRIC: found[_SYMMETRIC][..., np.maximum(places, places.T)]}


def flat_signed(members: np.ndarray) -> np.ndarray:
    """Which entries are nets, and so may lie on either side of zero."""
    return flat_limits(members, Layers())[0][0] < 0
