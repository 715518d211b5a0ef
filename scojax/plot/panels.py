"""Paths over time, with their bands."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from scojax._errors import InputError, check_choice
from scojax.data.dates import positions
from scojax.data.events import events_within
from scojax.plot.style import (
    CHANCE,
    GREY,
    INK,
    MARK,
    band_text,
    baseline_of,
    centre,
    chosen_series,
    colour,
    expect,
    label,
    labels,
    legend_above,
    legend_text,
    line_text,
    one_axes,
    panels,
    set_heading,
    time_axis,
)
from scojax.results.asymmetry import Asymmetry
from scojax.results.bands import Bands
from scojax.results.baseline import Baseline
from scojax.results.constancy import Constancy
from scojax.results.lead import Lead, by_kind, parts_of
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.posterior import Posterior
from scojax.results.shifts import Shifts, levels_of
from scojax.results.statistic import Statistic
from scojax.spec.labels import Labels

_MOST_PAIRED = 7
OVER_TIME = {
    "to_others": "TO others (%)",
    "from_others": "FROM others (%)",
    "net": "NET (%): sent less received",
    "npt": "Number of others dominated",
    "net_pairwise": "Net pairwise (%): sent by the first less sent by the second",
    "pci": "Pairwise connectedness index (%)",
    "pair_influence": "Pair influence (%)",
}


def rolling(
    result: Any, *, events: Any = None, episodes: Any = None, baseline: Any = None, ax: Axes | None = None
) -> Axes:
    """Total connectedness over time, with its parts within and across clusters, or its frequency bands stacked.

    With bands, the lines are corrected for bias.

    Args:
        result: one result by date, or a dict of several by their labels, to draw their totals together.
        events: labels by date, as a dict or from `read_events`, to mark on the path.
        episodes: the result of `constancy`, whose episodes are shaded.
        baseline: the result of `baseline`, to draw the total that chance gives behind the path.
    """
    several = isinstance(result, Mapping)
    if several and not result:
        raise InputError("result is empty. Give it a label and a path for each line.")
    results = list(result.values()) if several else [result]
    dates = [labels_of(centre(each, dated=True)).dates for each in results]
    if len({positions(each).dtype.kind == "M" for each in dates}) > 1:
        raise InputError("Some of these paths have dates and some have none. Give all the same kind of index.")
    ax = one_axes(ax, (9, 4.2))
    (_draw_several if several else _draw_one)(ax, result)
    if (chance := baseline_of(results[0], baseline, dated=True)) is not None:
        _draw_chance(ax, chance)
    differences, banded = ([isinstance(each, kind) for each in results] for kind in (Asymmetry, Bands))
    text = "Positive less negative (points)" if all(differences) else "Connectedness (%)"
    ax.set_ylabel(f"{text}, {line_text(result)}" if any(banded) and not several else text)
    if any(differences):
        ax.axhline(0, color=INK, lw=0.6)
    elif not several:
        ax.set_ylim(0, None)
    if episodes is not None:
        shade_episodes(ax, expect(episodes, Constancy, "constancy()"))
    _mark(ax, events_within(events, functools.reduce(pd.Index.union, dates)))
    legend_above(ax, columns=4 if several or (any(banded) and chance) else 6, columnspacing=1)
    return ax


def path_with_verdicts(path: Any, *, bands: Any = None, shifts: Any = None, ax: Any = None, **more: Any) -> Axes:
    """`rolling` of every window, with the band of some of them, and the levels between shifts."""
    ax = rolling(Measures(numbers_of(path).without_bands()), ax=ax, **more)
    if bands is not None:
        x, text = positions(bands.lower.total.index), f"{band_text(bands)}, {line_text(bands)}"
        ax.fill_between(x, bands.lower.total, bands.upper.total, color=GREY, alpha=0.35, lw=0, label=text)
    if shifts is not None:
        draw_levels(ax, shifts)
    legend_above(ax, columns=4, columnspacing=1)
    return ax


def _draw_one(ax: Axes, result: Any) -> None:
    estimate, banded = centre(result, dated=True), isinstance(result, Bands)
    names, shown = labels_of(estimate), result.corrected if banded else estimate
    x, stacked = time_axis(ax, names.dates), bool(names.frequencies) and not banded
    # Greys, since colours stand for clusters.
    lines: dict[str, Any] = {"total": ("Total", INK, "-", 1.0 if stacked else 1.5)}
    if names.grouped and not stacked:
        lines |= {"within": ("Within clusters", GREY, "-", 1.1), "cross": ("Across clusters", INK, (0, (3, 1)), 0.9)}
    for name, (text, shade, dashes, width) in lines.items():
        ax.plot(
            x, getattr(shown, name), color=shade, ls=dashes, lw=width, label=text, marker="o" if len(x) == 1 else ""
        )
    if stacked:
        totals, shades = [band.total for band in estimate.by_frequency.values()], colormaps["Blues"]
        colours = shades(np.linspace(0.25, 0.9, len(totals)))
        ax.stackplot(x, *totals, labels=[name.capitalize() for name in names.frequencies], colors=colours, lw=0)
    if banded:
        ax.fill_between(
            x, result.lower.total, result.upper.total, color=GREY, alpha=0.35, lw=0, label=band_text(result)
        )
    if banded and not isinstance(result, Posterior):
        ax.plot(x, estimate.total, color=GREY, ls=":", lw=1, label="Total, uncorrected")


def _draw_several(ax: Axes, results: Mapping[Any, Any]) -> None:
    for number, (name, result) in enumerate(results.items()):
        estimate, banded = centre(result, dated=True), isinstance(result, Bands)
        x, text = time_axis(ax, labels_of(estimate).dates), legend_text(name, 32)
        if banded:
            text += f" ({line_text(result)}, {band_text(result)})"
            ax.fill_between(x, result.lower.total, result.upper.total, color=colour(number), alpha=0.2, lw=0)
        total = result.corrected.total if banded else estimate.total
        ax.plot(x, total, color=colour(number), lw=1.1, label=text, marker="o" if len(x) == 1 else "")


def _mark(ax: Axes, events: pd.Series) -> None:
    place: Any = {"xycoords": ax.get_xaxis_transform(), "xytext": (-1, 2), "textcoords": "offset points"}
    style: Any = {"rotation": 90, "ha": "right", "va": "bottom", "size": 8, "color": MARK}
    for date, text in events.items():
        ax.axvline(date, color=MARK, lw=0.7)
        ax.annotate(label(text, 32), (ax.convert_xunits(date), 0), **style, **place)


def side_by_side(groups: Mapping[str, Mapping[str, Any]], *, ax: Any = None) -> Any:
    """A panel for each group of paths, all on one scale."""
    returned, axes = panels(ax, len(groups), 1, height=1.9)
    for each, (title, paths) in zip(axes, groups.items(), strict=True):
        rolling(paths, ax=each)
        each.set_ylabel(f"Total (%) by {title}", fontsize=9)
        each.sharex(axes[0])
    extremes = np.array([each.get_ylim() for each in axes])
    for each in axes:
        each.set_ylim(extremes.min(), extremes.max())
    return returned


def _draw_chance(ax: Axes, chance: Baseline) -> None:
    x = positions(chance.expected.total.index)
    ax.fill_between(x, chance.lower.total, chance.upper.total, color=CHANCE, alpha=0.2, lw=0, zorder=0)
    ax.plot(x, chance.expected.total, color=CHANCE, lw=1, zorder=1, label=f"Total of {chance.settings['against']}")


def draw_levels(ax: Axes, test: Shifts) -> None:
    """Each stretch's level, from shift to shift."""
    if test.shifts.empty:
        return
    x, shifts = positions(test.path.index), test.shifts
    dates = positions(pd.Index(shifts["date"]))
    edges, levels = [min(x[0], dates[0]), *dates, x[-1]], levels_of(shifts)
    text = "Level between shifts, bias-corrected"
    ax.plot(edges, [*levels, levels[-1]], drawstyle="steps-post", color=MARK, lw=1.8, label=text)


def shade_episodes(ax: Axes, test: Constancy) -> None:
    x = positions(test.path.index)
    for number, (start, end) in enumerate(test.episodes[["start", "end"]].to_numpy()):
        first, last = x[test.path.index.get_indexer([start, end])]
        ax.axvspan(first, last, color=MARK, alpha=0.18, lw=1, label="Episodes" if number == 0 else None)


def net(result: Any, *, by: str | None = None, ax: Any = None) -> Any:
    """Net connectedness: a panel for each cluster or variable over time, or bars for a whole sample.

    Args:
        by: "cluster" (the default, where there are clusters) or "variable".
        ax: one axes, which is divided, or one per panel.
    """
    estimate = centre(result, dated=None)
    names, banded = labels_of(estimate), isinstance(result, Bands)
    clustered = _by_cluster(by, names)
    parts = [result.corrected, result.lower, result.upper] if banded else [estimate]
    heading = f"{'Cluster net' if clustered else 'Net'} (%): sent less received"
    heading += f", {line_text(result)}, with {band_text(result)}" if banded else ""
    return _nets(ax, names, clustered, [part.cluster_net if clustered else part.net for part in parts], heading)


def lead(result: Any, *, by: str | None = None, ax: Any = None) -> Any:
    """Who moves first: bars for a whole sample, or a panel for each cluster or variable over time.

    Args:
        by: "cluster" (the default, where there are clusters), per member, or "variable".
        ax: one axes, which is divided, or one per panel.
    """
    parts = parts_of(expect(result, Lead, "lead()"))
    names, banded = parts["estimate"].labels, "lower" in parts
    clustered = _by_cluster(by, names)
    shown = ("corrected", "lower", "upper") if banded else ("estimate",)
    heading = f"Lead{' per member' if clustered else ''} (points)"
    heading += f", {line_text(result)}, with {band_text(result)}" if banded else ""
    values = [by_kind(parts[name], "cluster" if clustered else "series") for name in shown]
    return _nets(ax, names, clustered, values, heading)


def _by_cluster(by: str | None, names: Labels) -> bool:
    check_choice("by", by, (None, "cluster", "variable"))
    return by == "cluster" or (by is None and names.grouped)


def _nets(ax: Any, names: Labels, clustered: bool, parts: list[Any], heading: str) -> Any:
    """Of the first of `parts`. The others, if any, bound it."""
    order = np.arange(len(names.clusters)) if clustered else np.argsort(names.membership, kind="stable")
    titles = labels((names.clusters if clustered else names.variables)[order])
    colours = [colour(cluster) for cluster in (order if clustered else names.membership[order])]
    values, *bounds = (part.to_numpy()[..., order] for part in parts)
    if names.dates is None:
        ax = one_axes(ax, (7.5, max(2.6, 1 + 0.16 * len(order))))
        ax.barh(range(len(order)), values, color=colours)
        if bounds:
            ax.hlines(range(len(order)), *bounds, color=INK, lw=1)
        ax.axvline(0, color=INK, lw=0.6)
        ax.set_yticks(range(len(order)), titles, fontsize=9)
        ax.set(xlabel=heading, ylim=(len(order) - 0.4, -0.6))
        return ax
    return _paths(ax, names.dates, [values, *bounds], titles, colours, heading)


def over_time(
    result: Any, measure: str | None = None, *, series: Sequence[Hashable] | None = None, ax: Any = None
) -> Any:
    """A measure or a `statistic` over time, with its band if it has one: a panel for each series, or for each pair.

    Args:
        measure: "to_others", "from_others", "net", "npt", "net_pairwise", "pci" or "pair_influence".
            A statistic takes none.
        series: those to show. For pairs, by default all of up to seven; of more, the seven largest senders.
        ax: one axes, which is divided, or one per panel.
    """
    if isinstance(result, Statistic):
        return _statistic(result, measure, series, ax)
    check_choice("measure", measure, OVER_TIME)
    assert measure is not None
    estimate = centre(result, dated=True)
    names, banded = labels_of(estimate), isinstance(result, Bands) and measure in numbers_of(result.lower).values
    parts = [
        numbers_of(part).percent(measure)
        for part in ([result.corrected, result.lower, result.upper] if banded else [estimate])
    ]
    heading = OVER_TIME[measure] + (f", {line_text(result)}, with {band_text(result)}" if banded else "")
    if parts[0].ndim == 2:
        chosen = chosen_series("series", series, names.variables, names.variables)
        paths, titles = [part[:, chosen] for part in parts], labels(names.variables[chosen])
    else:
        largest = names.variables.isin(estimate.to_others.mean().nlargest(_MOST_PAIRED).index)
        if len(places := chosen_series("series", series, names.variables, names.variables[largest])) < 2:
            raise InputError(f"{measure} is a measure of pairs. Name at least two series.")
        chosen, second = (places[each] for each in np.triu_indices(len(places), 1))
        paths, sign = [part[:, second, chosen] for part in parts], "→" if measure == "net_pairwise" else "and"
        titles = [
            f"{label(one, 11)} {sign} {label(other, 11)}"
            for one, other in zip(names.variables[chosen], names.variables[second], strict=True)
        ]
    return _paths(ax, names.dates, paths, titles, [colour(each) for each in names.membership[chosen]], heading)


def _statistic(result: Statistic, measure: str | None, series: Sequence[Hashable] | None, ax: Any) -> Any:
    estimate, banded = result.estimate, hasattr(result, "lower")
    if measure is not None or "date" not in result.to_frame() or estimate.index.nlevels > 1:
        raise InputError(
            "A statistic is drawn without a measure, and needs dates with one number or one row of numbers each. "
            "Draw any other from its estimate."
        )
    parts = [pd.DataFrame(part) for part in ([result.corrected, result.lower, result.upper] if banded else [estimate])]
    chosen = chosen_series("series", series, parts[0].columns, parts[0].columns)
    titles = labels(estimate.columns[chosen]) if estimate.ndim == 2 else [""]
    line = "median" if result.settings.get("interval") == "posterior" else "bias-corrected"
    heading = label(result.settings["statistic"], 60) + (f", {line}, with {band_text(result)}" if banded else "")
    paths = [part.to_numpy()[:, chosen] for part in parts]
    return _paths(ax, estimate.index, paths, titles, [colour(0)] * len(chosen), heading)


def _paths(ax: Any, dates: Any, paths: list[np.ndarray], titles: list[str], colours: list[str], heading: str) -> Any:
    """A panel for each column of the first of `paths`. The others, if any, bound it."""
    values, *bounds = paths
    returned, axes = panels(ax, len(titles), height=1.4)
    for place, each in enumerate(axes):
        x = time_axis(each, dates, 4 if len(titles) > 4 else 7)
        each.plot(x, values[:, place], color=colours[place], lw=0.9)
        low, high = (bound[:, place] for bound in bounds) if bounds else (0, values[:, place])
        each.fill_between(x, low, high, color=colours[place], alpha=0.3, lw=0)
        each.axhline(0, color=INK, lw=0.6)
        each.set_title(titles[place], fontsize=9, pad=2)
    extremes = np.array([each.get_ylim() for each in axes])
    if np.ptp(extremes) < 5 * np.median(np.ptp(extremes, axis=1)):
        for each in axes:
            each.set_ylim(extremes.min(), extremes.max())
    else:  # one scale would flatten most panels
        heading += "; scales differ"
    set_heading(ax, axes, heading)
    return returned
