"""From shorter periods to days, weeks or months."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.data.dates import date_text

FREQUENCIES = {"daily": "D", "weekly": "W-FRI", "monthly": "M"}
# kind: how a period's rows become one, and that in words
RULES: dict[str, tuple[Callable[[pd.DataFrame, pd.Index], pd.DataFrame], str]] = {
    "prices": (lambda frame, periods: frame.groupby(periods).last(), "the last price"),
    "returns": (lambda frame, periods: frame.groupby(periods).sum(min_count=1), "the sum of the log returns"),
    "variances": (lambda frame, periods: frame.groupby(periods).sum(min_count=1), "the sum of the variances"),
    "log-variances": (
        lambda frame, periods: np.log(np.exp(frame).groupby(periods).sum(min_count=1)),
        "the log of the summed variances",
    ),
    "exog": (lambda frame, periods: frame.groupby(periods).mean(), "the mean"),
}


_LEAST_SHARE = 0.6  # of its usual rows, that a series needs in a period: three days of a week
_LEAST_OPEN = 0.4  # the same for the rows of all series, as markets do close for days
_STALE = {"daily": 0, "weekly": 2, "monthly": 10}  # days by which a last price may be older than usual


def _thin_sums(frame: pd.DataFrame, periods: pd.Index) -> pd.DataFrame:
    rows = frame.groupby(periods).size()
    shares = frame.notna().groupby(periods).mean()
    usual = shares.where(shares > 0).quantile(0.75)
    return (shares < _LEAST_SHARE * usual - 1e-9).apply(lambda thin: thin | (rows < _LEAST_OPEN * rows.median()))


def _thin_prices(frame: pd.DataFrame, periods: pd.Index, frequency: str) -> pd.DataFrame:
    early = pd.Series((periods.end_time - frame.index.tz_localize(None)).days, frame.index)
    age = frame.apply(lambda column: early.where(column.notna())).groupby(periods).min()
    closed = early.groupby(periods).min()  # days from the period's last row to its end
    # Where all markets close for the rest of a week, that row's prices are the week's last. Not so for a month.
    excused = closed if frequency == "weekly" else 0 * closed
    excused.iloc[-1] = 0  # the data end there
    return (age - age.quantile(0.25)).sub(excused, axis=0) > _STALE[frequency]


def coarser(frame: pd.DataFrame, frequency: str, kinds: pd.Series, notes: list[str]) -> pd.DataFrame:
    """A row per period, dated by its last row. Weeks end on Friday."""
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError(Keyword("frequency", frequency), " needs dates, and the rows have none. Leave it out.")
    periods = frame.index.tz_localize(None).to_period(FREQUENCIES[frequency])
    rows = frame.index.to_series().groupby(periods).agg(["max", "size"])
    parts, thins = [], []
    for kind, names in kinds.index.groupby(kinds).items():
        rule, words = RULES[kind]
        parts.append(rule(frame[names], periods))
        thins.append(
            _thin_prices(frame[names], periods, frequency) if kind == "prices" else _thin_sums(frame[names], periods)
        )
        notes.append(f"Made {listed(names)} {frequency} by taking {words} of each period.")
    dates = pd.DatetimeIndex(rows["max"], name=frame.index.name)
    found, thin = (pd.concat(each, axis=1)[frame.columns].set_axis(dates) for each in (parts, thins))
    thin &= found.notna()
    thin.loc[:, kinds == "exog"] = False  # a mean needs no full period
    short = set()
    if not kinds.isin(["prices", "exog"]).all():
        # A holiday takes a fifth of a week. A first or last period that lacks more has been cut short.
        short = {end for end in (0, len(rows) - 1) if rows["size"].iloc[end] < 0.8 * rows["size"].median()}
    if thin.iloc[-1].any() and found.mask(thin).loc[:, kinds != "exog"].iloc[-1].isna().all():
        short.add(len(rows) - 1)
    cut = dates[sorted(short)]
    notes += [f"Left out the part of a period that ends on {date_text(date)}." for date in cut]
    found, thin = found.drop(cut), thin.drop(cut)
    if thin.any(axis=None):
        notes.append(_about_thin(thin))
    return found.mask(thin)


def _about_thin(thin: pd.DataFrame) -> str:
    counts = thin.sum()[thin.any()].sort_values(ascending=False, kind="stable")
    where = ", ".join(f"{listed([name])} ({count})" for name, count in counts.head(8).items())
    first = date_text(thin.index[thin.any(axis=1)][0])
    return f"Periods with too few values, or too old a last price, count as gaps: {where}; the first ends on {first}."
