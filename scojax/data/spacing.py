"""What span of time each row stands for."""

from typing import Any

import numpy as np
import pandas as pd

from scojax.data.dates import as_moments, positions

_DAY, _INSTANT = np.timedelta64(1, "D"), np.timedelta64(1, "us")


def may_be_daily(dates: pd.Index | None) -> bool:
    """True unless the labels show rows of another length."""
    if dates is None or len(dates) < 2 or (x := positions(dates)).dtype.kind != "M":
        return True
    return bool(0.8 < np.median(np.diff(x) / _DAY) < 4)


def period_ends(dates: pd.Index) -> np.ndarray:
    """`positions`, but the last moment of each period of a PeriodIndex."""
    moments = as_moments(dates)
    return np.asarray(moments.end_time) if isinstance(moments, pd.PeriodIndex) else positions(dates)


def row_ends(dates: pd.Index, step: int = 1) -> np.ndarray:
    """The last moment of each row, of one in `step`. A day, a month or a quarter is often labelled by its first."""
    x: Any = period_ends(dates)
    if x.dtype.kind != "M" or (x != x.astype("M8[D]")).any():
        return x
    months = x.astype("M8[M]")
    if len(x) > 1 and (x == months).all():
        return (months + max(np.diff(months).astype(int).min() // step, 1)).astype("M8[us]") - _INSTANT
    return x + _DAY - _INSTANT
