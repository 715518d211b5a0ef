"""A path beside what a test makes of it."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from scojax.plot.panels import draw_levels, shade_episodes
from scojax.plot.style import GREY, INK, MARK, expect, label, legend_above, one_axes, time_axis
from scojax.results.constancy import Constancy, subject_of
from scojax.results.drivers import Drivers
from scojax.results.event_study import EventStudy, p_text
from scojax.results.shifts import Shifts


def constancy(result: Any, *, ax: Axes | None = None) -> Axes:
    """A path with the envelope of chance and the episodes outside it; or, against a shift, with the levels between."""
    test = expect(result, Constancy, "constancy()")
    ax = one_axes(ax, (9, 4.2))
    x, level = time_axis(ax, test.path.index), 100 * test.settings["level"]
    ax.plot(x, test.path, color=INK, lw=1.3, label=f"Path (p = {test.p_value:.3f})")
    if isinstance(test, Shifts):
        draw_levels(ax, test)
    else:
        text = f"{level:g}% envelope of a constant VAR"
        ax.fill_between(x, test.lower, test.upper, color=GREY, alpha=0.3, lw=0, label=text)
        shade_episodes(ax, test)
    ax.set_ylabel(f"{label(subject_of(test), 40)} (%)")
    legend_above(ax)
    return ax


def event_study(result: Any, *, ax: Axes | None = None) -> Axes:
    """The mean course of a path around the events, against the range that is usual for it."""
    study = expect(result, EventStudy, "event_study()")
    ax, course, count = one_axes(ax, (7.5, 4.2)), study.course, study.changes["change"].count()
    text = "At the event" if count == 1 else f"Mean of {count} events"
    ax.plot(course.index, course["mean"], color=INK, lw=1.5, label=text)
    ax.plot(study.settings["after"], study.mean, "o", color=MARK, label=f"Tested ({p_text(study.p_value)})")
    ax.fill_between(
        course.index, course["lower"], course["upper"], color=GREY, alpha=0.3, lw=0, label="Usual range (90%)"
    )
    ax.axhline(0, color=INK, lw=0.6)
    ax.margins(x=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Dates since the one before the event", ylabel=f"Change in {label(study.settings['subject'], 40)}")
    legend_above(ax)
    return ax


def drivers(result: Any, *, ax: Axes | None = None) -> Axes:
    """A path, and what its drivers make of it."""
    found = expect(result, Drivers, "drivers()")
    ax = one_axes(ax, (9, 4.2))
    x = time_axis(ax, found.path.index)
    names = label(", ".join(map(str, found.slope.index)), 50)
    ax.plot(x, found.path, color=INK, lw=1.3, label="Path")
    ax.plot(x, found.fitted, color=MARK, lw=1.1, label=f"Fitted to the changes of {names}")
    ax.set_ylabel(label(found.settings["subject"], 40))
    legend_above(ax)
    return ax
