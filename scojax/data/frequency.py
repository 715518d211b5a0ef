"""From days to weeks or months."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.data.dates import date_text

FREQUENCIES = {"weekly": "W-FRI", "monthly": "M"}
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


def coarser(frame: pd.DataFrame, frequency: str, kinds: pd.Series, notes: list[str]) -> pd.DataFrame:
    """A row per period, dated by its last row. Weeks end on Friday."""
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError(Keyword("frequency", frequency), " needs dates, and the rows have none. Leave it out.")
    periods = frame.index.tz_localize(None).to_period(FREQUENCIES[frequency])
    rows = frame.index.to_series().groupby(periods).agg(["max", "size"])
    parts = []
    for kind, names in kinds.index.groupby(kinds).items():
        rule, words = RULES[kind]
        parts.append(rule(frame[names], periods))
        notes.append(f"Made {listed(names)} {frequency} by taking {words} of each period.")
    found = pd.concat(parts, axis=1)[frame.columns].set_axis(pd.DatetimeIndex(rows["max"], name=frame.index.name))
    if not kinds.isin(["prices", "exog"]).all():
        # A holiday takes a fifth of a week. A first or last period that lacks more has been cut short.
        short = [end for end in (0, len(rows) - 1) if rows["size"].iloc[end] < 0.8 * rows["size"].median()]
        notes += [f"Left out the part of a period that ends on {date_text(found.index[end])}." for end in short]
        found = found.drop(found.index[short])
    return found
