"""Dates that are counts of days since some day zero."""

import contextlib
import datetime
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.data.dates import date_text
from scojax.io.notes import Notes

DAYS_APART = (1, 7, 28, 30, 30.5, 31, 91, 91.5, 92, 365, 365.5, 366)  # the median step of a calendar
ORIGINS = {"excel": "1899-12-30", "excel-1904": "1904-01-01", "r": "1970-01-01", "stata": "1960-01-01"}


def check_origin(origin: Any) -> pd.Timestamp | None:
    if origin is None or (isinstance(origin, str) and origin.lower() in ORIGINS):
        return origin and pd.Timestamp(ORIGINS[origin.lower()])
    if isinstance(origin, datetime.date) or (isinstance(origin, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", origin)):
        with contextlib.suppress(ValueError):
            return pd.Timestamp(origin)
    raise InputError(f"origin must be one of {listed(ORIGINS)} or a date such as '1970-01-01', not {origin!r}.")


def since(zero: pd.Timestamp, days: np.ndarray) -> pd.DatetimeIndex:
    if np.abs(days).max() > 3e6:  # beyond the year 9999
        raise InputError(f"{days.max():.0f} cannot be a count of days. Leave ", Keyword("origin"), " out.")
    return pd.DatetimeIndex(zero.to_datetime64().astype("M8[us]") + np.round(days * 86400).astype("m8[s]"))


def skips_weekends(days: np.ndarray) -> bool:
    """Whether two days of the week never occur, over at least two weeks."""
    distinct = np.unique(np.floor(days))
    return len(distinct) > 7 and np.median(np.diff(distinct)) == 1 and len(np.unique(distinct % 7)) == 5


def from_days(days: np.ndarray, notes: Notes) -> pd.DatetimeIndex:
    """By the format's own day zero. Otherwise by the only one that gives weekdays, and no date in the future."""
    names = [notes.origin] if notes.origin else ["excel", "r", "stata"]
    readings = {name: since(pd.Timestamp(ORIGINS[name]), days) for name in names}
    tests: list[Callable[[pd.DatetimeIndex], bool]] = [lambda dates: dates.max().year <= datetime.date.today().year + 1]
    if skips_weekends(days):
        tests.append(lambda dates: (dates.day_of_week < 5).all())
    for plausible in tests:
        readings = {name: dates for name, dates in readings.items() if plausible(dates)} or readings
    if len(readings) > 1 and days.min() < 30_000:  # from there on, only Excel's days are in this century or the last
        starts = ", ".join(f"{date_text(dates.min())} for {name!r}" for name, dates in readings.items())
        raise InputError(
            f"Its dates are counts of days, and may start on {starts}. Say which, as in ",
            Keyword("origin", "r"),
            ".",
            argument="origin",
        )
    name, dates = next(iter(readings.items()))
    notes.add(
        f"Read the dates as days since {ORIGINS[name]} ({name}), so they start on {date_text(dates.min())}; ",
        Keyword("origin"),
        " chooses another day zero.",
    )
    return dates
