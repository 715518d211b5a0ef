"""How portfolios would have done."""

from typing import Any

from matplotlib.axes import Axes

from scojax.plot.style import INK, colour, expect, legend_above, one_axes, time_axis
from scojax.results.portfolio import Portfolio


def portfolio(result: Any, *, ax: Axes | None = None) -> Axes:
    """The cumulative sum of the returns of one portfolio, or of each in a list."""
    ax = one_axes(ax, (9, 4.2))
    for number, each in enumerate(result if isinstance(result, list | tuple) else [result]):
        returns = expect(each, Portfolio, "portfolio()").returns
        text = f"Minimum {each.settings['objective']}"
        ax.plot(time_axis(ax, returns.index), returns.cumsum(), color=colour(number), lw=1.2, label=text)
    ax.axhline(0, color=INK, lw=0.6)
    ax.set_ylabel("Cumulative return (sum, in the data's units)")
    legend_above(ax)
    return ax
