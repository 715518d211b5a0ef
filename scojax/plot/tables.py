"""One table, as a heat map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.patches import Rectangle

from scojax.plot.style import INK, centre, colour, labels, one_axes
from scojax.results.measures import labels_of
from scojax.spec.labels import Labels


def cluster_blocks(names: Labels) -> tuple[np.ndarray, list[tuple[int, int, int]]]:
    """The variables sorted by cluster, and each cluster's number, first place and size."""
    sizes = np.bincount(names.membership)
    blocks = zip(range(len(sizes)), (np.cumsum(sizes) - sizes).tolist(), sizes.tolist(), strict=True)
    return np.argsort(names.membership, kind="stable"), list(blocks)


def table(result: Any, *, ax: Axes | None = None) -> Axes:
    """The pairwise table as a heat map, sorted by cluster, with each cluster's block outlined.

    The shading follows the shares off the diagonal, which own shares would drown.
    """
    measures = centre(result, dated=False)
    names, (order, blocks) = labels_of(measures), cluster_blocks(labels_of(measures))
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
