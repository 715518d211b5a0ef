"""Dates written as text. The whole column decides how each is read."""

from __future__ import annotations

import contextlib
import datetime
import functools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Bool

from scojax._errors import Either, InputError, Keyword
from scojax.data.months import ENGLISH, in_english

_NAME = rf"(?P<month>{'|'.join(ENGLISH)})[a-z]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CENTURY = r"(?P<year>(?:1[6-9]|2[01])\d\d)"
_TIME = (
    r"(?:[t ,]+(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?|(?=[- ]?[ap]m))"
    r"(?:[- ]?(?P<half>[ap]m))? ?(?P<zone>z|utc|[+-]\d\d:?\d\d)?)?"
)
_FORMS = [
    re.compile(form + _TIME, re.ASCII)
    for form in (
        rf"{_CENTURY}([-/.]) ?(?P<month>\d\d?)\2 ?(?P<day>\d\d?)\.?",
        rf"{_WEEKDAY}(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<middle>\d\d?)(?P=mark) ?{_YEAR}",
        rf"{_CENTURY}(?P<month>0[1-9]|1[0-2])(?P<day>0[1-9]|[12]\d|3[01])",
        rf"{_CENTURY}[年년] ?(?P<month>\d\d?)[月월](?: ?(?P<day>\d\d?)[日일])?",
        rf"{_CENTURY}[-:/ ]?q(?P<quarter>[1-4])",
        rf"{_CENTURY}-?w(?P<week>\d\d)(?:-?(?P<weekday>[1-7]))?",
        rf"{_CENTURY}w(?P<week>\d)",
        rf"q(?P<quarter>[1-4])[-/ ]?{_CENTURY}",
        rf"{_CENTURY}(?:[-/]|[-: ]?m)(?P<month>\d\d?)",
        rf"(?P<month>\d\d?)[-/]{_CENTURY}",
        rf"{_WEEKDAY}(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/, ]*{_YEAR}",
        rf"{_WEEKDAY}{_NAME}[- ](?P<day>\d\d?)(?:st|nd|rd|th)?[-, ]+{_YEAR}",
        rf"{_NAME}[-/ ]{_YEAR}",
        rf"{_CENTURY}\.?[-/ ]{_NAME}(?:[-/ ](?P<day>\d\d?)\.?)?",
    )
]

_WORD_AND_YEAR = re.compile(r"[^\W\d_]{3}[-/., ]+(de )?\d\d|\d{4}\.?[-/ ][^\W\d_]{3}")
_CLOCK = ("hour", "minute", "second", "half", "zone")

# A day and a time without a zone. Parting them leaves few distinct texts, however many rows there are.
_DAY_AND_TIME = re.compile(r"(.*[\d日일])[T ]([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_DAYS_KEPT = 1 << 17

Parts = dict[str, str | None]


@functools.lru_cache(_DAYS_KEPT)  # a cell is looked at several times, and the files of a folder share dates
def _parts(text: str) -> Parts | None:
    text = " ".join(text.lower().split())
    # A name is only worth looking up beside a year.
    forms = (in_english(text), text) if _WORD_AND_YEAR.search(text) else (text,)
    return next((match.groupdict() for each in forms for form in _FORMS if (match := form.fullmatch(each))), None)


def looks_like_date(text: str) -> bool:
    timed = ":" in text and _DAY_AND_TIME.fullmatch(text)
    return _parts(timed[1] if timed else text) is not None


@functools.lru_cache(_DAYS_KEPT)
def _moment(text: str, reading: str, keep_clock: bool) -> datetime.datetime | None:
    """The moment under one reading of a/b/c, or None where the calendar has no such day."""
    given = {key: value for key, value in (_parts(text) or {}).items() if value}
    if "first" in given:
        given |= dict(zip(reading.split("/"), (given["first"], given["middle"], given["year"]), strict=True))
    if "week" in given:
        try:
            return datetime.datetime.fromisocalendar(
                int(given["year"]), int(given["week"]), int(given.get("weekday", 1))
            )
        except ValueError:
            return None
    year, month = int(given["year"]), given.get("month") or str(3 * int(given["quarter"]) - 2)
    if year < 100:
        year += 2000 if 2000 + year <= datetime.date.today().year + 1 else 1900
    hour = int(given.get("hour", 0))
    if "half" in given:
        hour = hour % 12 + 12 * (given["half"] == "pm")
    number = int(month) if month.isdigit() else ENGLISH.index(month) + 1
    try:
        moment = datetime.datetime(year, number, int(given.get("day", 1)), hour, int(given.get("minute", 0)))
    except ValueError:
        return None
    zone = given.get("zone", "z")
    ahead = 0 if keep_clock or zone.isalpha() else int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[-2:]))
    return moment + datetime.timedelta(seconds=float(given.get("second", 0)), minutes=-ahead)


def _in_order(moments: np.ndarray) -> bool:
    gaps = np.diff(moments).astype(float)
    return bool((gaps >= 0).all() or (gaps <= 0).all())


def _evenly_spaced(moments: np.ndarray) -> bool:
    gaps = np.diff(np.unique(moments)).astype(float)
    return len(gaps) == 0 or gaps.max() <= 10 * np.median(gaps)


def parse_dates(texts: Sequence[str], dayfirst: bool | None = None) -> pd.DatetimeIndex:
    """Read a column of dates. A week, a month or a quarter stands for its first day."""
    if len(texts) and ":" in texts[0] and all(timed := list(map(_DAY_AND_TIME.fullmatch, texts))):
        parts = [match.groups("0") for match in timed if match]
        seconds = [3600 * int(hour) + 60 * int(minute) + int(second) for _, hour, minute, second in parts]
        return parse_dates([day for day, *_ in parts], dayfirst) + np.array(seconds, "m8[s]")
    distinct = {text: _parts(text) for text in dict.fromkeys(texts)}
    if bad := [text for text, parts in distinct.items() if parts is None]:
        raise InputError(f"{bad[0]!r} among the dates is not a date. Correct it, or write dates as 2020-01-31.")
    found = [parts for parts in distinct.values() if parts]
    loose = [parts for parts in found if parts.get("first")]
    readings = ["month/day/year" if dayfirst is False else "day/month/year"]
    if loose and dayfirst is None:
        readings += ["month/day/year"] + ["year/month/day"] * all(len(p["year"] or "") == 2 for p in loose)
    # Daily data mean the day on their own clock, whatever its offset from UTC.
    zoned = [parts for parts in found if parts["zone"]]
    daily = len({tuple(value for key, value in parts.items() if key not in _CLOCK) for parts in zoned}) == len(zoned)
    tried = {reading: [_moment(text, reading, daily) for text in distinct] for reading in readings}
    valid = {key: pd.DatetimeIndex(value).as_unit("us").to_numpy() for key, value in tried.items() if None not in value}
    if not valid:
        best = min(tried, key=lambda reading: tried[reading].count(None))
        how = f" when the column is read as {best}" if loose else ""
        raise InputError(
            f"The calendar has no {list(distinct)[tried[best].index(None)]!r}{how}. Correct it, and write "
            "all dates the same way."
        )
    for plausible in (_in_order, _evenly_spaced):
        valid = {key: value for key, value in valid.items() if plausible(value)} or valid
    reading, moments = next(iter(valid.items()))
    # Dots between the numbers put the day first wherever they are used.
    conventional = reading == "day/month/year" and all(parts["mark"] == "." for parts in loose)
    for other, rival in valid.items():
        if not conventional and (rival != moments).any():
            raise InputError(
                f"The dates are ambiguous: {list(distinct)[np.argmax(rival != moments)]!r} may be {reading} or "
                f"{other}, and no other date settles it. Read the file with ",
                Keyword("dayfirst", True),
                " or ",
                Keyword("dayfirst", False),
                ".",
                argument="dayfirst",
            )
    position = {text: number for number, text in enumerate(distinct)}
    return pd.DatetimeIndex(moments[[position[text] for text in texts]])


def as_moments(labels: pd.Index) -> pd.Index | None:
    """The labels as something that sorts by time, or None where they are not dates."""
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return labels
    kind = pd.api.types.infer_dtype(labels, skipna=True)
    if kind in ("date", "datetime", "datetime64"):
        return pd.to_datetime(labels, utc=True)
    if kind in ("string", "integer") and len(labels) and all(looks_like_date(str(x)) for x in labels[[0, -1]]):
        return parse_dates([str(label) for label in labels])
    return None


def date_text(label: object) -> str:
    """A row's label as a message shows it."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return f"row {label}" if isinstance(label, int | np.integer) else str(label)


def span_of(name: str, when: Any, index: pd.Index) -> tuple[Any, Any]:
    """The first and last label of a year, quarter, month or day; without dates, a row number twice."""
    text, argument = str(when), Either(name, f"--{name}")
    if not isinstance(index, pd.DatetimeIndex):
        if not text.isdecimal():
            raise InputError("There are no dates, so ", argument, f" must be a row number, not {text!r}.")
        return int(text), int(text)
    period = None
    with contextlib.suppress(ValueError):
        if isinstance(when, datetime.date):
            period = pd.Period(date_text(pd.Timestamp(when).tz_localize(None)))
        elif text[:4].isdecimal() and (len(text) == 4 or looks_like_date(text)):
            period = pd.Period(text)
    with contextlib.suppress(InputError):
        period = period or parse_dates([text])[0].to_period("D")
    if period is None:
        raise InputError(argument, f" {text!r} is not a clear date. Write it as 2008, 2008Q3, 2008-09 or 2008-09-15.")
    return period.start_time.tz_localize(index.tz), period.end_time.tz_localize(index.tz)


def between(index: pd.Index, start: Any, end: Any) -> Bool[np.ndarray, " rows"]:
    keep = np.ones(len(index), bool)
    if start is not None:
        keep &= index >= span_of("start", start, index)[0]
    if end is not None:
        keep &= index <= span_of("end", end, index)[1]
    if not keep.any():
        there = f": they run from {date_text(index[0])} to {date_text(index[-1])}" if len(index) else ""
        raise InputError("No row lies between ", Either("start and end", "--start and --end"), f"{there}. Widen them.")
    return keep


def positions(dates: Any) -> np.ndarray:
    """Where each label lies on an axis of time: as a local moment, or else as a number."""
    if (moments := as_moments(dates)) is None:
        return np.asarray(dates) if dates.dtype.kind in "fiu" else np.arange(len(dates))
    moments = moments.to_timestamp() if isinstance(moments, pd.PeriodIndex) else moments
    return np.asarray(moments.tz_localize(None))
