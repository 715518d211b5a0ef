"""A layout for large networks: each cluster is a disc, and strong links pull discs together."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from scojax.plot.style import INK, colour, label
from scojax.spec.labels import Labels

_GOLDEN = np.pi * (3 - np.sqrt(5))  # the angle that packs seeds evenly
_PITCH, _GAP = 0.68, 0.75  # in distances between neighbouring nodes
_NEIGHBOURS, _STEPS = 3, 400


class Placed(NamedTuple):
    points: Float[np.ndarray, "n 2"]
    centres: Float[np.ndarray, "discs 2"]
    radii: Float[np.ndarray, " discs"]


def _by_springs(links: Float[np.ndarray, "discs discs"], seed: int) -> Float[np.ndarray, "discs 2"]:
    """Each disc has springs to its nearest few. Springs between all would make one ball."""
    import networkx

    nearest = links >= np.sort(links)[:, -min(_NEIGHBOURS, len(links)), None]
    springs = links / max(links.max(), 1e-9) * np.where(nearest | nearest.T, 1, 0.05)
    places = networkx.spring_layout(networkx.from_numpy_array(springs), iterations=_STEPS, seed=seed % 2**32)
    return np.array([places[disc] for disc in range(len(links))])


def _packed(centres: Float[np.ndarray, "discs 2"], radii: Float[np.ndarray, " discs"]) -> Float[np.ndarray, "discs 2"]:
    """Drawn towards the middle, and then pushed apart until none overlaps another."""
    room = (radii[:, None] + radii + _GAP) * (1 - np.eye(len(radii)))
    centres = centres * 3 * np.linalg.norm(radii + _GAP)
    for step in range(2 * _STEPS):
        apart = centres[:, None] - centres
        distances = np.linalg.norm(apart, axis=-1).clip(1e-9)
        pushes = apart * ((room - distances).clip(0) / distances)[..., None]
        centres = centres * (0.995 if step < _STEPS else 1) + pushes.sum(axis=1) / 2
    return centres


def by_force(shares: Float[np.ndarray, "n n"], names: Labels, seed: int) -> Placed:
    """A disc's largest senders lie in its middle."""
    members = names.members if names.grouped else np.eye(len(shares))
    sizes = members.sum(axis=0)
    links = members.T @ (shares + shares.T) @ members / np.outer(sizes, sizes) * (1 - np.eye(len(sizes)))
    points, radii = np.zeros((len(shares), 2)), np.zeros(len(sizes))
    for disc, inside in enumerate(members.T > 0):
        own, rank = np.flatnonzero(inside), np.arange(inside.sum())
        spiral = (
            _PITCH * np.sqrt(rank + 0.5)[:, None] * np.column_stack([np.cos(_GOLDEN * rank), np.sin(_GOLDEN * rank)])
        )
        spiral -= spiral.mean(axis=0)
        points[own[np.argsort(-shares[:, own].sum(axis=0))]] = spiral
        radii[disc] = np.linalg.norm(spiral, axis=1).max() + 0.55
    centres = _packed(_by_springs(links, seed), radii)
    return Placed(points + members @ centres, centres, radii)


def draw_names(ax: Axes, placed: Placed, names: Labels, inches: float) -> None:
    """And the discs, on axes of this size."""
    low = (placed.centres - placed.radii[:, None]).min(axis=0) - _GAP
    high = (placed.centres + placed.radii[:, None]).max(axis=0) + _GAP
    size = float(np.clip(14 * inches / (high - low).max(), 4, 9))  # a sixth or so of the way to the next node
    style: Any = {"ha": "center", "path_effects": [withStroke(linewidth=2, foreground="white")], "zorder": 4}
    for name, (x, y) in zip(names.variables, placed.points, strict=True):
        ax.text(x, y - 0.22, label(name, 11), va="top", fontsize=size, color=INK, **style)
    for cluster, name in enumerate(names.clusters if names.grouped else ()):
        (x, y), radius, shade = placed.centres[cluster], placed.radii[cluster], colour(cluster)
        ax.add_patch(Circle((x, y), radius, color=shade, alpha=0.13, lw=0, zorder=0))
        ax.text(x, y + radius, label(name, 18), va="bottom", fontsize=size + 2, fontweight="bold", color=shade, **style)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
