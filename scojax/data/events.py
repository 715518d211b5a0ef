"""Dated labels, to mark or to test on a path."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed, warn
from scojax.data.dates import date_text, positions


def dated_labels(events: Any, dates: pd.Index) -> pd.Series:
    """The labels in the given order, by their position on the axis of these dates. Bare dates are their own labels."""
    if isinstance(events, list | tuple | np.ndarray | pd.Index):
        pairs = [(when, date_text(when)) for when in events]
    elif isinstance(events, Mapping | pd.Series):
        pairs = list(events.items())
    else:
        raise InputError('events must be labels by date, such as {"2008-09-15": "Lehman"}. read_events() reads a file.')
    dated, when = positions(dates).dtype.kind == "M", [when for when, _ in pairs]
    try:
        places = pd.DatetimeIndex(list(map(_moment, when))) if dated else pd.Index(when, float)
    except (TypeError, ValueError, AttributeError):
        places = None
    if places is None or places.hasnans:
        kind = "dates, such as 2008-09-15" if dated else "row numbers, as the data have no dates"
        raise InputError(f"The keys of events must be {kind}.")
    return pd.Series([str(label) for _, label in pairs], places, object)


def events_within(events: Any, dates: Any) -> pd.Series:
    """`dated_labels`. Those outside these dates are left out, with a warning."""
    if events is None:
        return pd.Series(dtype=object)
    found, x = dated_labels(events, dates), positions(dates)
    inside = (found.index >= x[0]) & (found.index <= x[-1])
    if not inside.all():
        warn(f"Left out events that lie outside the path: {listed(found[~inside])}.")
    return found[inside]


def _moment(when: Any) -> pd.Timestamp:
    """Local time. A year, a quarter or a month stands for its start."""
    if isinstance(when, datetime.datetime | np.datetime64):
        return pd.Timestamp(when).tz_localize(None)
    return when.start_time if isinstance(when, pd.Period) else pd.Period(str(when)).to_timestamp()
