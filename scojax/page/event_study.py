"""The study of events, which may come in a file, as they do for the report."""

import os
from collections.abc import Hashable
from typing import Any

import scojax as sx
from scojax._options import AFTER, MEASURE
from scojax.results.event_study import EventStudy
from scojax.study._front import study
from scojax.study._path import path_of
from scojax.study.events import measure_events


def given_events(events: Any) -> Any:
    return sx.read_events(events) if isinstance(events, str | os.PathLike) else events


@study
def event_study(
    path: Any, events: Any, *, after: int = AFTER, measure: str | tuple[Hashable, ...] = MEASURE
) -> EventStudy:
    """Test whether a path moved more at given dates than it usually does. Nothing is fitted again.

    Choose the events without a look at the path. One between two of its dates, as on a weekend, goes to the next.

    Args:
        path: any result by date, also a loaded one.
        events: labels by date, as a dict or a Series; a list of dates; or a file for `read_events`.
        after: the change runs from the date before an event over so many dates: by default to the event's own.
        measure: one number, as for `constancy`. Of a `statistic` with several, the label of one.

    >>> import scojax as sx
    >>> path = sx.rolling(*sx.datasets.euro_rates())
    >>> franc = sx.event_study(path, {"2015-01-15": "Franc unpegged"})
    >>> round(franc.mean, 1), franc.p_value < 0.001
    (20.1, True)
    """
    return measure_events(path_of(path, measure, "event_study"), given_events(events), after)
