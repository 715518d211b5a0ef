"""Variances that are realised from intraday prices."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Float

from scojax._errors import InputError, Keyword, listed
from scojax.data.dates import date_text

# name: the least and the greatest return that it keeps, and that in words
REALIZED = {
    "realized": (-np.inf, np.inf, "realised variances"),
    "log-realized": (-np.inf, np.inf, "realised variances"),
    "realized-up": (0, np.inf, "realised semivariances of the rises"),
    "realized-down": (-np.inf, 0, "realised semivariances of the falls"),
}
_LEAST_SHARE = 0.5  # of a series' usual returns, which a day needs. A market that closes at noon has that


def _log_prices(prices: Float[np.ndarray, " some"], name: Any, dates: pd.Index) -> Float[np.ndarray, " some"]:
    if (bad := (prices <= 0) | np.isinf(prices)).any():
        first = bad.argmax()
        raise InputError(
            f"{listed([name])} is {prices[first]:g} at {date_text(dates[first])}, which is no price. Give prices above "
            "zero, and leave the others empty.",
            series=name,
        )
    return np.log(prices)


def realized(data: pd.DataFrame, transform: str, regressors: list[Any], notes: list[str]) -> pd.DataFrame:
    """Each day's sum of squared log returns, without the overnight one. Days are those of the index's own clock."""
    if not isinstance(data.index, pd.DatetimeIndex):
        raise InputError(Keyword("transform", transform), " needs times of day, and the rows have no dates.")
    low, high, words = REALIZED[transform]
    day_of_row, days = pd.factorize(data.index.tz_localize(None).to_numpy().astype("M8[D]").view(int), sort=True)
    found, thin = np.empty((len(days), data.shape[1])), {}
    for place, (name, column) in enumerate(data.items()):
        if name in regressors:
            found[:, place] = column.groupby(day_of_row).mean()
            continue
        known = column.notna().to_numpy()
        day, returns = day_of_row[known], np.diff(_log_prices(column.to_numpy()[known], name, data.index[known]))
        inside = day[1:] == day[:-1]
        counts = np.bincount(day[1:], inside, len(days))
        traded = np.bincount(day, minlength=len(days)) > 0
        usual = np.median(counts[traded]) if traded.any() else 1
        if usual < 1:
            raise InputError(
                f"{listed([name])} has one price on most days, and a realised variance needs many. For daily "
                "prices, use ",
                Keyword("transform", "garch"),
                ".",
            )
        enough = counts >= _LEAST_SHARE * usual
        sums = np.bincount(day[1:], (inside * returns.clip(low, high)) ** 2, len(days))
        found[:, place], thin[name] = np.where(enough, sums, np.nan), int((traded & ~enough).sum())
    notes.append(f"Made daily {words} from {len(data):,} rows, without overnight returns.")
    if where := ", ".join(f"{listed([name])} ({count})" for name, count in thin.items() if count):
        notes.append(f"Days with under half of a series' usual prices count as gaps: {where}.")
    return pd.DataFrame(found, pd.DatetimeIndex(days.view("M8[D]"), name=data.index.name).as_unit("ns"), data.columns)
