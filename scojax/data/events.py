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
        if x.dtype.kind == "M":
            places = pd.DatetimeIndex([pd.Timestamp(str(each)).tz_localize(None) for each in when])
        else:
            places = pd.Index(when, float)
    except (TypeError, ValueError):
        kind = "dates, such as 2008-09-15" if x.dtype.kind == "M" else "row numbers, as the data have no dates"
        raise InputError(f"The keys of events must be {kind}.") from None
    found = pd.Series(list(map(str, labels)), places, object)
    inside = (found.index >= x[0]) & (found.index <= x[-1])
    if not inside.all():
        warn(f"Left out events that lie outside the path: {listed(found[~inside])}.")
    return found[inside]
