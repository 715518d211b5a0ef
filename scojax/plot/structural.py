"""What shocks do: responses, the history that they made, and forecasts."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Float
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from scojax.data.dates import between
from scojax.plot.style import (
    GREY,
    INK,
    PALETTE,
    band_text,
    centre,
    chosen_series,
    colour,
    expect,
    label,
    legend_above,
    legend_text,
    panels,
    set_heading,
    time_axis,
)
from scojax.results.bands import Bands
from scojax.results.connectedness import Connectedness
from scojax.results.forecast import Forecast
from scojax.results.measures import Measures, labels_of

_MOST_SERIES, _MOST_BARS = 6, 120


def few_series(estimate: Measures, most: int = _MOST_SERIES) -> pd.Index:
    """All of a few series; of more, the largest sender of each cluster."""
    names = labels_of(estimate)
    if len(names.variables) <= _MOST_SERIES:
        return names.variables
    senders = estimate.to_others.sort_values(ascending=False).index
    senders = estimate.clusters[senders].drop_duplicates().index if names.grouped else senders
    return names.variables[names.variables.isin(senders[:most])]


def responses(
    result: Any,
    *,
    shocks: Sequence[Hashable] | None = None,
    responders: Sequence[Hashable] | None = None,
    cumulative: bool = False,
    ax: Any = None,
) -> Any:
    """Responses to shocks of one standard deviation: a row per responder, and a column per shock.

    With bands, the lines are corrected for bias.

    Args:
        shocks, responders: by default all of up to six series; of more, the largest sender of each cluster.
        cumulative: draw their sums up to each horizon.
        ax: one axes, which is divided, or one per panel.
    """
    usual, banded = few_series(centre(result, dated=False)), isinstance(result, Bands)
    parts = [result.corrected, result.lower, result.upper] if banded else [getattr(result, "estimate", result)]
    names, paths = labels_of(parts[0]), [part.cumulative_responses if cumulative else part.responses for part in parts]
    columns, rows = (
        chosen_series(*pair, names.variables, usual) for pair in (("shocks", shocks), ("responders", responders))
    )
    returned, axes = panels(ax, len(rows) * len(columns), len(columns))
    for number, each in enumerate(axes):
        row, column = divmod(number, len(columns))
        line, *bounds = (path.to_numpy()[rows[row] :: len(names.variables), columns[column]] for path in paths)
        shade = colour(names.membership[columns[column]])
        each.plot(line, color=shade, lw=1.3)
        if banded:
            each.fill_between(range(len(line)), *bounds, color=shade, alpha=0.3, lw=0)
        each.axhline(0, color=INK, lw=0.6)
        each.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        if row == 0:
            each.set_title(f"Shock to {label(names.variables[columns[column]], 14)}", fontsize=9)
        if column == 0:
            each.set_ylabel(label(names.variables[rows[row]], 16), fontsize=9)
        if row == len(rows) - 1:
            each.set_xlabel("Horizon", fontsize=9)
    heading = f"{'Cumulative responses' if cumulative else 'Responses'} to one standard deviation"
    set_heading(ax, axes, f"{heading}, with {band_text(result)}" if banded else heading)
    return returned


def history(
    result: Any,
    *,
    by: str | None = None,
    series: Sequence[Hashable] | None = None,
    start: Any = None,
    end: Any = None,
    ax: Any = None,
) -> Any:
    """The historical decomposition as stacked bars, with a panel for each series. The line is their sum.

    Of more than 120 dates, each bar is the mean of several. Of more than ten sources, the smallest are grey.

    Args:
        by: "cluster" (the default, where there are clusters) or "shock".
        series: by default all of up to six; of more, the largest sender of each cluster.
        start, end: the dates to show, such as "2008" or "2008-09-15".
        ax: one axes, which is divided, or one per panel.
    """
    estimate = expect(result.estimate if isinstance(result, Bands) else result, Connectedness, "connectedness()")
    names = labels_of(estimate)
    by = by or ("cluster" if names.grouped else "shock")
    frame, chosen = estimate.history(by), chosen_series("series", series, names.variables, few_series(estimate))
    dates = frame.index.get_level_values(0)[:: len(names.variables)]
    inside = between(dates, start, end)
    parts = frame.to_numpy()[:, :-1].reshape(len(dates), len(names.variables), -1)[inside][:, chosen]
    dates, size = dates[inside], math.ceil(inside.sum() / _MOST_BARS)
    firsts = np.arange(0, len(dates), size)
    means = np.add.reduceat(parts, firsts) / np.diff(firsts, append=len(dates))[:, None, None]
    sources = _sources(means, frame.columns[:-1])

    returned, axes = panels(ax, len(chosen), 1, height=1.5)
    for place, each in enumerate(axes):
        x = time_axis(each, dates)
        edges = np.append(x[firsts], x[-1] + (x[-1] - x[-2] if len(x) > 1 else 1))
        _stack(each, edges, [(text, shade, values[:, place]) for text, shade, values in sources])
        each.plot(edges[:-1] + np.diff(edges) / 2, means[:, place].sum(axis=1), color=INK, lw=0.8, label="Sum")
        each.set_ylabel(label(names.variables[chosen[place]], 16), fontsize=9)
    legend_above(axes[0], columns=5 if len(sources) > 5 else 6)
    heading = f"What each {by} added to the path without shocks"
    set_heading(ax, axes, f"{heading}: means of {size:,} rows" if size > 1 else heading)
    return returned


def _sources(means: Float[np.ndarray, "bars series sources"], names: pd.Index) -> list[tuple[str, str, np.ndarray]]:
    """Each one's name, colour and values. No two that are shown have one colour."""
    if len(names) <= len(PALETTE):
        return [(legend_text(name, 24), colour(place), means[..., place]) for place, name in enumerate(names)]
    order = np.argsort(-np.abs(means / np.abs(means).sum(axis=(0, 2), keepdims=True)).sum(axis=(0, 1)))
    large, small = np.split(order, [len(PALETTE) - 1])
    shown = [(legend_text(names[place], 18), colour(rank), means[..., place]) for rank, place in enumerate(large)]
    return [*shown, (f"the other {len(small)}", GREY, means[..., small].sum(axis=-1))]


def _stack(ax: Axes, edges: np.ndarray, sources: list[tuple[str, str, np.ndarray]]) -> None:
    """Gains pile up above zero, and losses below."""
    top = bottom = np.zeros(len(edges))
    for text, shade, values in sources:
        values = np.append(values, values[-1])
        base = np.where(values > 0, top, bottom)
        ax.fill_between(edges, base, base + values, step="post", color=shade, lw=0, label=text)
        top, bottom = top + values.clip(min=0), bottom + values.clip(max=0)


def forecast(result: Any, *, series: Sequence[Hashable] | None = None, ax: Any = None) -> Any:
    """Forecasts with their band, in a panel for each series.

    Args:
        series: by default all.
        ax: one axes, which is divided, or one per panel.
    """
    found = expect(result, Forecast, "forecast()")
    names = found.mean.columns
    chosen = chosen_series("series", series, names, names)
    returned, axes = panels(ax, len(chosen), height=1.4)
    for place, each in zip(chosen, axes, strict=True):
        mean, lower, upper = (part.iloc[:, place] for part in (found.mean, found.lower, found.upper))
        each.plot(mean, color=INK, lw=1.2, marker="o" if len(mean) == 1 else "")
        each.fill_between(mean.index, lower, upper, color=GREY, alpha=0.35)
        each.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        each.set_title(label(names[place]), fontsize=9, pad=2)
    set_heading(ax, axes, f"Forecasts by step after {label(found.settings['origin'])}, with {band_text(found)}")
    return returned
