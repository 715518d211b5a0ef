"""One table, as a heat map and as a network."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.patches import FancyArrowPatch, Rectangle, Wedge

from scojax._errors import check_integer
from scojax.plot.style import INK, baseline_of, centre, colour, label, labels, one_axes
from scojax.results.measures import labels_of
from scojax.spec.labels import Labels


def _blocks(names: Labels) -> tuple[np.ndarray, list[tuple[int, int, int]]]:
    """The variables sorted by cluster, and each cluster's number, first place and size."""
    sizes = np.bincount(names.membership)
    blocks = zip(range(len(sizes)), (np.cumsum(sizes) - sizes).tolist(), sizes.tolist(), strict=True)
    return np.argsort(names.membership, kind="stable"), list(blocks)


def on_a_circle(names: Labels) -> tuple[np.ndarray, float]:
    """Each variable's angle in degrees, with a gap between clusters, and the angle between neighbours."""
    (order, blocks), gap = _blocks(names), 0.7 if names.grouped else 0
    pitch, angles = 360 / (len(order) + gap * len(blocks)), np.empty(len(order))
    angles[order] = 90 - pitch * (np.arange(len(order)) + gap * names.membership[order] + (1 + gap) / 2)
    return angles, pitch


def table(result: Any, *, ax: Axes | None = None) -> Axes:
    """The pairwise table as a heat map, sorted by cluster, with each cluster's block outlined.

    The shading follows the shares off the diagonal, which own shares would drown.
    """
    measures = centre(result, dated=False)
    names, (order, blocks) = labels_of(measures), _blocks(labels_of(measures))
    shares, n = measures.pairwise.to_numpy()[np.ix_(order, order)], len(order)
    side = float(np.clip(3.2 + 0.28 * n, 4.5, 12))
    ax = one_axes(ax, (side + 2.2, side))
    others = np.ma.masked_where(np.eye(n, dtype=bool), shares)
    signed, top = others.min() < 0, max(np.abs(others).max(), 1e-9)
    scale: Any = {"cmap": "PuOr_r", "vmin": -top, "vmax": top} if signed else {"cmap": "Greys"}
    image = ax.imshow(others, **scale, norm=None if signed else PowerNorm(0.6, 0, top))
    bar = ax.figure.colorbar(image, ax=ax, shrink=0.6, location="right", pad=0.02)
    bar.set_label("Share of forecast error variance (%)")
    size = float(np.clip(620 / n, 4, 9))
    ax.set_xticks(range(n), labels(names.variables[order]), rotation=90 if n > 5 else 30, fontsize=size)
    ax.set_yticks(range(n), labels(names.variables[order]), fontsize=size)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set(xlabel="Source", ylabel="Receiver", title=f"Total connectedness: {measures.total:.1f}%")
    for (row, column), share in np.ndenumerate(shares if n <= 24 else np.empty((0, 0))):
        dark = row != column and abs(share) > (0.6 if signed else 0.42) * top
        style: Any = {"color": "white" if dark else INK, "style": "italic" if row == column else "normal"}
        style["in_layout"] = False  # measuring hundreds of them would take longer than drawing
        ax.text(column, row, f"{share:z.1f}", ha="center", va="center", fontsize=10 if n < 9 else 7, **style)
    if names.grouped:
        for cluster, first, count in blocks:
            corner = (first - 0.5, first - 0.5)
            ax.add_patch(Rectangle(corner, count, count, fill=False, ec=colour(cluster), lw=2, clip_on=False))
        side_axis = ax.secondary_yaxis("right")
        middles = [first + (count - 1) / 2 for _, first, count in blocks]
        side_axis.set_yticks(middles, labels(names.clusters), fontsize=size + 0.5, fontweight="bold")
        side_axis.tick_params(length=0)
        side_axis.spines["right"].set_visible(False)
        for cluster, text in enumerate(side_axis.get_yticklabels()):
            text.set_color(colour(cluster))
    return ax


def network(result: Any, *, edges: int | None = None, baseline: Any = None, ax: Axes | None = None) -> Axes:
    """The directed network on a circle, grouped by cluster.

    An arrow runs from source to receiver in the source's colour, and its width follows the share. A node's area
    follows what it sends; it is filled if it sends more than it receives.

    Args:
        edges: how many of the largest shares to draw; by default three per series, and up to 200. At least half
            are across clusters.
        baseline: the result of `baseline`, to leave out each link that chance explains at its level.
    """
    measures = centre(result, dated=False)
    names, (order, blocks) = labels_of(measures), _blocks(labels_of(measures))
    n, (angles, pitch) = len(order), on_a_circle(names)
    count = min(min(3 * n, 200) if edges is None else check_integer("edges", edges), n * (n - 1))
    side = float(np.clip(5.5 + 0.07 * n, 6, 12))
    ax = one_axes(ax, (side, side))
    points = np.column_stack([np.cos(np.radians(angles)), np.sin(np.radians(angles))])
    colours = [colour(cluster) for cluster in names.membership]
    sent = np.abs(measures.to_others.to_numpy())
    areas = min(420, 9000 / n) * (0.2 + 0.8 * sent / max(sent.max(), 1e-9))
    shares = np.abs(measures.pairwise.to_numpy()) * (1 - np.eye(n))
    which = "strong links"
    links = list(itertools.permutations(range(n), 2))
    if (chance := baseline_of(result, baseline, dated=False)) is not None:
        p_values = chance.p_value.pairwise.loc[names.variables, names.variables].to_numpy()
        links = [link for link in links if p_values[link] <= 1 - chance.settings["level"] + 1e-9]
        which += f" beyond {chance.settings['against']}"
    for receiver, source in (links := _strongest(links, shares, names, count)):
        strength = shares[receiver, source] / max(shares.max(), 1e-9)
        # Bent towards the middle, and by different amounts for the two directions of a pair.
        inward = np.sign(np.sin(np.radians(angles[receiver] - angles[source]))) or 1
        closeness = (1 + points[source] @ points[receiver]) / 2
        bend = -inward * (0.06 + 0.9 * closeness**12 + 0.15 * closeness) * (1.7 if source < receiver else 0.8)
        arrow = FancyArrowPatch(
            points[source],
            points[receiver],
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={bend:.3f}",
            mutation_scale=(7 + 9 * strength) * (1 if n < 40 else 0.7),
            shrinkA=areas[source] ** 0.5 / 2,
            shrinkB=areas[receiver] ** 0.5 / 2 + 2,
        )
        arrow.set(color=colours[source], linewidth=0.3 + (3.5 if n < 40 else 2) * strength, alpha=0.35 + 0.5 * strength)
        ax.add_patch(arrow)
    fills = [shade if net > 0 else "white" for shade, net in zip(colours, measures.net, strict=True)]
    ax.scatter(points[:, 0], points[:, 1], s=areas, c=fills, edgecolors=colours, linewidths=1.5, zorder=3)
    for name, angle in zip(names.variables, angles, strict=True):
        _outward(ax, label(name, 13), angle, 1.1 if n < 40 else 1.04, fontsize=float(np.clip(700 / n, 5, 9)))
    for cluster, first, size in blocks if names.grouped else ():
        start, end = angles[order[first + size - 1]] - pitch / 2, angles[order[first]] + pitch / 2
        ring = 1.55 if n < 40 else 1.3
        ax.add_patch(Wedge((0, 0), ring, start, end, width=0.015, color=colour(cluster)))
        style = {"color": colour(cluster), "fontweight": "bold", "fontsize": 10 if n < 40 else 8}
        _outward(ax, label(names.clusters[cluster]), (start + end) / 2, ring + 0.03, len(blocks) < 9, **style)
    ax.set(xlim=(-1.7, 1.7), ylim=(-1.7, 1.7), aspect="equal")
    ax.set_title(f"{len(links)} {which}. Filled nodes send more than they receive.", fontsize=10)
    ax.set_axis_off()
    return ax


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
