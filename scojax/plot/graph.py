"""One table, as a network."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from jaxtyping import Float
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Wedge

from scojax._errors import check_choice, check_integer
from scojax._options import Options, check_seed
from scojax.plot.force import by_force, draw_names
from scojax.plot.style import baseline_of, centre, colour, label, one_axes
from scojax.plot.tables import cluster_blocks
from scojax.results.measures import labels_of
from scojax.spec.labels import Labels


def on_a_circle(names: Labels) -> tuple[np.ndarray, float]:
    """Each variable's angle in degrees, with a gap between clusters, and the angle between neighbours."""
    (order, blocks), gap = cluster_blocks(names), 0.7 if names.grouped else 0
    pitch, angles = 360 / (len(order) + gap * len(blocks)), np.empty(len(order))
    angles[order] = 90 - pitch * (np.arange(len(order)) + gap * names.membership[order] + (1 + gap) / 2)
    return angles, pitch


def network(
    result: Any,
    *,
    edges: int | None = None,
    baseline: Any = None,
    layout: str = "circle",
    seed: int = Options.seed,
    ax: Axes | None = None,
) -> Axes:
    """The directed network, grouped by cluster.

    An arrow runs from source to receiver in the source's colour, and its width follows the share. A node's area
    follows what it sends; it is filled if it sends more than it receives.

    Args:
        edges: how many of the largest shares to draw; by default three per series, and up to 200. At least half
            are across clusters.
        baseline: the result of `baseline`, to leave out each link that chance explains at its level.
        layout: "circle", or "force" for many series: each cluster is a disc, and strong links pull discs together.
        seed: the same seed gives the same force layout.
    """
    measures = centre(result, dated=False)
    check_choice("layout", layout, ("circle", "force"))
    names, n = labels_of(measures), len(measures.clusters)
    count = min(min(3 * n, 200) if edges is None else check_integer("edges", edges), n * (n - 1))
    shares, sent = np.abs(measures.pairwise.to_numpy()) * (1 - np.eye(n)), np.abs(measures.to_others.to_numpy())
    links, which = list(itertools.permutations(range(n), 2)), "strong links"
    if (chance := baseline_of(result, baseline, dated=False)) is not None:
        p_values = chance.p_value.pairwise.loc[names.variables, names.variables].to_numpy()
        links = [link for link in links if p_values[link] <= 1 - chance.settings["level"] + 1e-9]
        which += f" beyond {chance.settings['against']}"
    links, seed = _strongest(links, shares, names, count), check_seed(seed)

    side = float(np.clip(5.5 + 0.07 * n, 6, 12))
    ax = one_axes(ax, (side, side))
    if layout == "circle":
        points, bends = _circle(ax, names)
    else:
        placed = by_force(shares, names, seed)
        draw_names(ax, placed, names, side)
        points, bends = placed.points, np.full((n, n), 0.12)
    colours = [colour(cluster) for cluster in names.membership]
    areas = min(420, 9000 / n) * (0.2 + 0.8 * sent / max(sent.max(), 1e-9))
    for receiver, source in links:
        strength = shares[receiver, source] / max(shares.max(), 1e-9)
        arrow = FancyArrowPatch(
            points[source],
            points[receiver],
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={bends[receiver, source]:.3f}",
            mutation_scale=(7 + 9 * strength) * (1 if n < 40 else 0.7),
            shrinkA=areas[source] ** 0.5 / 2,
            shrinkB=areas[receiver] ** 0.5 / 2 + 2,
        )
        arrow.set(color=colours[source], linewidth=0.3 + (3.5 if n < 40 else 2) * strength, alpha=0.35 + 0.5 * strength)
        ax.add_patch(arrow)
    fills = [shade if net > 0 else "white" for shade, net in zip(colours, measures.net, strict=True)]
    ax.scatter(points[:, 0], points[:, 1], s=areas, c=fills, edgecolors=colours, linewidths=1.5, zorder=3)
    ax.set_aspect("equal")
    ax.set_title(f"{len(links)} {which}. Filled nodes send more than they receive.", fontsize=10)
    ax.set_axis_off()
    return ax


def _circle(ax: Axes, names: Labels) -> tuple[Float[np.ndarray, "n 2"], Float[np.ndarray, "n n"]]:
    """Draw the names. Gives each node's place, and how far each link bends."""
    (order, blocks), (angles, pitch), n = cluster_blocks(names), on_a_circle(names), len(names.variables)
    for name, angle in zip(names.variables, angles, strict=True):
        _outward(ax, label(name, 13), angle, 1.1 if n < 40 else 1.04, fontsize=float(np.clip(700 / n, 5, 9)))
    for cluster, first, size in blocks if names.grouped else ():
        start, end = angles[order[first + size - 1]] - pitch / 2, angles[order[first]] + pitch / 2
        ring = 1.55 if n < 40 else 1.3
        ax.add_patch(Wedge((0, 0), ring, start, end, width=0.015, color=colour(cluster)))
        style = {"color": colour(cluster), "fontweight": "bold", "fontsize": 10 if n < 40 else 8}
        _outward(ax, label(names.clusters[cluster]), (start + end) / 2, ring + 0.03, len(blocks) < 9, **style)
    ax.set(xlim=(-1.7, 1.7), ylim=(-1.7, 1.7))
    points = np.column_stack([np.cos(np.radians(angles)), np.sin(np.radians(angles))])
    # Towards the middle, and by different amounts for the two directions of a pair.
    inward = np.where(np.sin(np.radians(angles[:, None] - angles)) < 0, -1, 1)
    closeness = (1 + points @ points.T) / 2
    return points, -inward * (0.06 + 0.9 * closeness**12 + 0.15 * closeness) * np.where(np.tri(n, k=-1), 1.7, 0.8)


def _strongest(links: list[Any], shares: np.ndarray, names: Labels, count: int) -> list[tuple[int, int]]:
    """The largest links, weakest first. Those inside clusters would crowd out the rest, so they get half."""
    links = sorted(links, key=lambda link: -shares[link])
    across = [link for link in links if names.membership[link[0]] != names.membership[link[1]]]
    chosen = list(dict.fromkeys(across[: count // 2] + links))[:count]
    return sorted(chosen, key=lambda link: shares[link])


def _outward(ax: Axes, text: str, angle: float, radius: float, along: bool = False, **style: Any) -> None:
    """Text outside the circle and never upside down: pointing away from the middle, or `along` the rim."""
    x, y = radius * np.cos(np.radians(angle)), radius * np.sin(np.radians(angle))
    if along:
        style |= {"rotation": angle - 90 + 180 * (y < 0), "ha": "center", "va": "top" if y < 0 else "bottom"}
    else:
        style |= {"rotation": angle + 180 * (x < 0), "ha": "right" if x < 0 else "left", "va": "center"}
    ax.text(x, y, text, rotation_mode="anchor", **style)
