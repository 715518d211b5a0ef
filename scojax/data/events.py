"""Dated labels to mark on a path."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from scojax._errors import InputError, listed, warn
from scojax.data.dates import positions


def events_within(events: Any, dates: Any) -> pd.Series:
    """The labels by their position on the axis of these dates. Those outside it are left out, with a warning."""
    if events is None:
        return pd.Series(dtype=object)
    if not isinstance(events, Mapping | pd.Series):
        raise InputError('events must be labels by date, such as {"2008-09-15": "Lehman"}. read_events() reads a file.')
    x, (when, labels) = positions(dates), (zip(*events.items(), strict=True) if len(events) else ((), ()))
    try:
        places = pd.DatetimeIndex([_moment(each) for each in when]) if x.dtype.kind == "M" else pd.Index(when, float)
    except (TypeError, ValueError):
        kind = "dates, such as 2008-09-15" if x.dtype.kind == "M" else "row numbers, as the data have no dates"
        raise InputError(f"The keys of events must be {kind}.") from None
    found = pd.Series(list(map(str, labels)), places, object)
    inside = (found.index >= x[0]) & (found.index <= x[-1])
    if not inside.all():
        warn(f"Left out events that lie outside the path: {listed(found[~inside])}.")
    return found[inside]


def _moment(when: Any) -> pd.Timestamp:
    """Local time. A year, a quarter or a month stands for its start."""
    return when.tz_localize(None) if isinstance(when, pd.Timestamp) else pd.Period(str(when)).start_time
