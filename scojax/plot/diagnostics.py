"""How the identification matters, and the evidence for its optimality."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from scojax.plot.style import GREY, INK, colour, expect, labels, legend_above, one_axes
from scojax.results.orderings import OrderingSpread
from scojax.results.partition_path import PartitionPath
from scojax.results.verification import Verification

_MOST_DOTS = 400


def orderings(result: Any, *, ax: Axes | None = None) -> Axes:
    """Each cluster's net connectedness under every ordering, with SCO marked. A line spans the whole range."""
    spread = expect(result, OrderingSpread, "orderings()")
    nets, rng = spread.cluster_net.to_numpy(), np.random.default_rng(0)
    count = nets.shape[1]
    ax = one_axes(ax, (8, max(3.2, 1.6 + 0.3 * count)))
    shown = nets[rng.permutation(len(nets))[:_MOST_DOTS]]
    for cluster in range(count):
        ax.hlines(cluster, nets[:, cluster].min(), nets[:, cluster].max(), color=colour(cluster), lw=1)
        heights = cluster + rng.uniform(-0.2, 0.2, len(shown))
        size, alpha = (22, 0.7) if len(shown) < 100 else (6, 0.3)
        ax.scatter(shown[:, cluster], heights, size, colour(cluster), alpha=alpha, linewidths=0)
    ax.scatter([], [], 22, GREY, label="Sequential, one ordering")
    ax.scatter(spread.sco.cluster_net, range(count), 45, INK, marker="D", edgecolors="white", zorder=3, label="SCO")
    ax.axvline(0, color=INK, lw=0.6)
    ax.set_yticks(range(count), labels(spread.cluster_net.columns), fontsize=9)
    totals = f"Total: {spread.total.min():.1f} to {spread.total.max():.1f}% by ordering, {spread.sco.total:.1f}% by SCO"
    ax.set(xlabel=f"Cluster net (%)\n{totals}", ylim=(count - 0.5, -0.5))
    legend_above(ax)
    return ax


def partition_path(result: Any, *, ax: Axes | None = None) -> Axes:
    """Connectedness and the average correlation of residuals and shocks, by the number of clusters."""
    path = expect(result, PartitionPath, "partition_path()")
    ax, marker = one_axes(ax, (8, 4.2)), "o" if len(path.total) <= 30 else ""
    ax.plot(path.total, color=INK, lw=1.6, marker=marker, ms=4, label="Total")
    ax.plot(path.within, color=GREY, marker=marker, ms=3, label="Within clusters")
    ax.plot(path.cross, color=INK, ls="--", lw=1, marker=marker, ms=3, label="Across clusters")
    ax.plot(100 * path.average_correlation, color=GREY, ls=":", label="Correlation of residual and shock")
    ax.set(xlabel="Clusters: from generalized (one) to OASIS (one per series)", ylabel="Percent", ylim=(0, 103))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_above(ax)
    return ax


def convergence(result: Any, *, ax: Axes | None = None) -> Axes:
    """How far each start of the ascent is below the closed form, step by step. The final drop is Newton's."""
    found = expect(result, Verification, "verify()")
    ax = one_axes(ax, (8, 4.2))
    gaps = np.maximum(found.closed_form - found.history.to_numpy(), 1e-15)
    styles = {1: (INK, "-", "Starts with determinant +1"), -1: (GREY, "--", "Starts with determinant −1")}
    for sign, (shade, dashes, text) in styles.items():
        lines = ax.semilogy(gaps[:, found.starts["determinant"] == sign], color=shade, ls=dashes, lw=1)
        lines[0].set_label(text)
    ax.set(xlabel="Step", ylabel="Closed form less the objective")
    legend_above(ax)
    return ax
