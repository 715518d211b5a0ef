"""Moments that a file counts in UTC, on the clock of their market."""

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword

_REST, _MIDDAY = 4, 13  # hours without a row, which part two sessions; the hour in the middle of one


def check_zone(zone: str | None) -> None:
    try:
        if zone is not None:
            pd.Timestamp(0, tz="UTC").tz_convert(zone + "")
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(
            Keyword("timezone", zone), " is unknown. Name one such as 'Australia/Sydney' or 'UTC'."
        ) from None


def is_daily(moments: pd.DatetimeIndex) -> bool:
    return bool((np.diff(moments.dropna().unique().sort_values()) >= pd.Timedelta(hours=23)).all())


def on_the_clock(moments: pd.DatetimeIndex, zone: str | None) -> pd.DatetimeIndex:
    """Without a zone they stay in UTC, unless its midnight would cut their sessions in two."""
    if zone:
        return moments.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    hours = np.unique(moments.dropna().hour)
    if is_daily(moments) or 24 + hours[0] - hours[-1] >= np.diff(hours).max(initial=0) or np.diff(hours).max() <= _REST:
        return moments
    rest = int(np.diff(hours).argmax())
    ahead = int(_MIDDAY - (hours[rest + 1] + hours[rest] + 25) / 2 + 10) % 24 - 10
    raise InputError(
        "Its times have no zone, and in UTC the days would end in mid-session. Give the market's, such as ",
        Keyword("timezone", f"Etc/GMT{-ahead:+d}"),
        f", which is {abs(ahead)} hours {'ahead of' if ahead > 0 else 'behind'} UTC, "
        "or a name like 'Australia/Sydney'.",
        argument="timezone",
    )
