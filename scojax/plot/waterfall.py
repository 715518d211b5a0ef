"""A change, step by step."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from scojax._errors import check_choice
from scojax.plot.style import GREY, INK, MARK, PALETTE, expect, label, labels, legend_above, one_axes
from scojax.results.explanation import Explanation, largest_parts


def explain(result: Any, *, by: str = "series", ax: Axes | None = None) -> Axes:
    """A waterfall from the measure before to the measure after, with the largest parts first.

    Args:
        by: "series", "pair", "cluster" or "channel".
    """
    found = expect(result, Explanation, "explain()")
    check_choice("by", by, ("series", "pair", "cluster", "channel"))
    parts = largest_parts(found, by)
    ends = found.before + parts.to_numpy().cumsum()
    starts, rows = ends - parts.to_numpy(), np.arange(len(parts))
    ax = one_axes(ax, (8, max(2.8, 1.5 + 0.26 * len(parts))))
    bars = ax.barh(rows, parts, left=starts, height=0.7, color=[MARK if part > 0 else PALETTE[0] for part in parts])
    ax.bar_label(bars, [f"{part:+z.2f}".replace("-", "−") for part in parts], padding=3, fontsize=8)
    ax.vlines(ends[:-1], rows[:-1] + 0.35, rows[1:] - 0.35, color=GREY, lw=0.7)
    for side, value, dashes in (("before", found.before, ":"), ("after", found.after, "--")):
        ax.axvline(
            value, color=INK, lw=0.8, ls=dashes, zorder=0, label=f"{label(found.settings[side], 40)}: {value:z.2f}"
        )
    ax.set_yticks(rows, labels(parts.index), fontsize=9)
    ax.use_sticky_edges = False
    ax.margins(x=0.12)
    subject = label(" ".join(map(str, found.settings["measure"])), 40)
    ax.set(xlabel=f"{subject} (%)", ylim=(len(parts) - 0.4, -0.6))
    legend_above(ax)
    return ax
