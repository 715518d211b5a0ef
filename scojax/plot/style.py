"""What all figures share: colours, safe labels, axes."""

import math
from collections.abc import Iterable
from typing import Any, TypeVar

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scojax._errors import InputError
from scojax._text import printable
from scojax.data.dates import positions
from scojax.identification.scheme import as_labels, check_members
from scojax.results.bands import Bands
from scojax.results.baseline import Baseline
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.posterior import Posterior

# Okabe and Ito's colours, then some of Paul Tol's. With more clusters they repeat, so names always stand beside.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#332288", "#999933", "#882255", "#44AA99")
INK, GREY, MARK, CHANCE = "#222222", "#8c8c8c", "#B2182B", "#5B8DB8"
_Kind = TypeVar("_Kind")


def colour(cluster: int) -> str:
    return PALETTE[cluster % len(PALETTE)]


def label(name: Any, most: int = 24) -> str:
    """A name as plain text: never mathematics, and never so long that it crowds the figure out."""
    text = printable(name)
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def legend_text(name: Any, most: int) -> str:
    """A legend leaves out what starts with an underscore."""
    text = label(name, most)
    return f" {text}" if text.startswith("_") else text


def labels(names: Iterable[Any]) -> list[str]:
    return [label(name) for name in names]


def expect(result: Any, kind: type[_Kind], source: str) -> _Kind:
    if not isinstance(result, kind):
        raise InputError(f"This figure needs the result of {source}, not {type(result).__name__}.")
    return result


def centre(result: Any, dated: bool | None) -> Measures:
    """The measures to draw: of bands, the estimate."""
    measures = (
        result.estimate if isinstance(result, Bands | Baseline) else expect(result, Measures, "a connectedness study")
    )
    if dated is not None and dated != (labels_of(measures).dates is not None):
        remedy = "Pass a result by date, as from rolling()." if dated else "Pass result.at(date), or a whole sample's."
        raise InputError(f"This figure shows {'a path over time' if dated else 'one table'}. {remedy}")
    return Measures(numbers_of(measures).of_present()) if dated is False else measures


def baseline_of(result: Any, baseline: Any, dated: bool) -> Baseline | None:
    """The one that is given, or the result itself if it is one."""
    if baseline is None:
        return result if isinstance(result, Baseline) else None
    own = labels_of(centre(expect(baseline, Baseline, "baseline()"), dated))
    if not own.variables.equals(labels_of(centre(result, dated)).variables):
        raise InputError("baseline is of other series than the result. Pass baseline(result).")
    return baseline


class Sheet:
    """Given as `ax`, it holds a figure that pyplot knows nothing of, and so shares with no other thread."""

    def __init__(self) -> None:
        self.figure = Figure(layout="constrained")


def is_new(ax: Any) -> bool:
    """Whether the figure is ours to make."""
    return ax is None or isinstance(ax, Sheet)


def _subplots(ax: Sheet | None, rows: int, columns: int, size: tuple[float, float]) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(layout="constrained", figsize=size)
    else:
        figure = ax.figure
        figure.set_size_inches(size)
    return figure.subplots(rows, columns, squeeze=False)


def one_axes(ax: Any, size: tuple[float, float]) -> Axes:
    ax = _subplots(ax, 1, 1, size)[0, 0] if is_new(ax) else ax
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend_above(ax: Axes, columns: int = 6, **more: Any) -> None:
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, fontsize=9, **more)


def panels(ax: Any, count: int, columns: int | None = None, height: float = 1.7) -> tuple[Any, list[Axes]]:
    """What to return, and `count` axes: new ones, the user's several, or the user's one divided."""
    columns = columns or (count if count < 4 else math.ceil(math.sqrt(count) * (1 if count < 40 else 0.8)))
    rows = math.ceil(count / columns)
    if is_new(ax):
        size = (max(8, 1.9 * columns), max(3.2, height * rows + 0.7, 2.4 * min(rows, 2)))
        ax = grid = _subplots(ax, rows, columns, size)
    elif isinstance(ax, Axes) and count > 1:
        ax.set_axis_off()
        if (place := ax.get_subplotspec()) is None:
            raise InputError("ax must be a subplot, or one axes per panel. Make it with plt.subplots().")
        grid = np.array([ax.figure.add_subplot(cell) for cell in place.subgridspec(rows, columns)])  # type: ignore[attr-defined]
    elif (grid := np.asarray(ax, dtype=object)).size < count:
        raise InputError(f"This figure has {count} panels, and ax holds {grid.size}. Pass as many, or just one.")
    for spare in grid.ravel()[count:]:
        spare.set_axis_off()
    used = [one_axes(each, (0, 0)) for each in grid.ravel()[:count]]
    for each in used:
        each.tick_params(labelsize=8)
        each.yaxis.set_major_locator(MaxNLocator(4))
    return ax, used


def time_axis(ax: Axes, dates: Any, ticks: int = 9) -> np.ndarray:
    """Positions for the dates, with the axis set to suit them."""
    x = positions(dates)
    ax.margins(x=0)
    if x.dtype.kind != "M":
        ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True))
        return x
    locator = mdates.AutoDateLocator(minticks=2, maxticks=ticks)
    # Matplotlib's own steps leave gaps that so few ticks fall into.
    locator.intervald[mdates.MONTHLY] = [1, 2, 3, 4, 6, 12]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator, show_offset=ticks > 5))
    return x


def line_text(bands: Any) -> str:
    """What the line inside a band is."""
    return "median" if isinstance(bands, Posterior) else "bias-corrected"


def band_text(bands: Any) -> str:
    return f"{100 * bands.settings['level']:g}% band"


def set_heading(ax: Any, axes: list[Axes], text: str) -> None:
    """Only on a figure of our own: the user's has its own title."""
    if is_new(ax):
        axes[0].figure.suptitle(text, fontsize=11)


def chosen_series(argument: str, given: Any, variables: pd.Index, usual: pd.Index) -> np.ndarray:
    chosen = list(usual) if given is None else as_labels(argument, [given] if isinstance(given, str) else given)
    if not chosen:
        raise InputError(f"{argument} is empty. Name a series, or leave it out.")
    check_members(argument, chosen, list(variables))
    return variables.get_indexer(chosen)
