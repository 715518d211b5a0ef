"""Other series, matched by date to the rows behind a path."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Float

from scojax._errors import InputError, listed
from scojax.data.dates import positions
from scojax.data.frames import as_frame, time_order
from scojax.data.spacing import period_ends, row_ends


def dated_series(name: str, given: Any, dates: pd.Index) -> dict[Any, pd.Series]:
    """Each column without its gaps, by the moment from which each value is known."""
    frame = as_frame(name, pd.DataFrame(given) if isinstance(given, dict) else given)[0]
    if frame.empty:
        raise InputError(f"{name} is empty. Give it a column for each series, and a row for each date.")
    frame = frame.iloc[time_order(name, frame.index)]
    moments, dated = period_ends(frame.index), positions(dates).dtype.kind == "M"
    if (moments.dtype.kind == "M") != dated:
        wanted = "dates, as the path has" if dated else "the data's row numbers, as the path has no dates"
        raise InputError(f"{name} is matched by its index. Give it {wanted}.")
    if len(np.unique(moments)) < len(moments):
        raise InputError(f"{name} has repeated row labels. Keep one row for each.")
    frame = pd.DataFrame(frame.to_numpy(float, na_value=np.nan), moments, frame.columns).sort_index()
    if len(bad := frame.columns[np.isinf(frame).any() | (frame.count() < 2)]):
        raise InputError(f"{listed(bad)} of {name} has an infinite value, or fewer than two values. Mend or drop it.")
    return {column: frame[column].dropna() for column in frame}


def _as_numbers(moments: Any) -> Float[np.ndarray, " rows"]:
    moments = np.asarray(moments)
    return moments.astype("M8[us]").astype(np.int64) if moments.dtype.kind == "M" else moments


def _first_row(dates: pd.Index, study: dict[str, Any], before: int) -> Any:
    """Where the data began, which is so many rows `before` the path."""
    ends, text = _as_numbers(row_ends(dates, study.get("step", 1))), study.get("sample", "").partition(" to ")[0]
    with contextlib.suppress(ValueError):
        label = pd.Timestamp(text) if positions(dates).dtype.kind == "M" else float(text.removeprefix("row "))
        if before and (first := _as_numbers(row_ends(pd.Index([label])))[0]) < ends[0]:
            return first
    return ends[0] - before * (ends[-1] - ends[0]) // ((len(ends) - 1) * study.get("step", 1))


def by_row(series: pd.Series, dates: pd.Index, study: dict[str, Any], places: np.ndarray) -> Float[np.ndarray, " rows"]:
    """Its newest known value at each row of the data, of which the path has the dates only at `places`.

    The other rows are spread evenly over the series' own dates between those, which is exact where both have one
    calendar. The last value serves for no longer than any other did.
    """
    known, anchors = _as_numbers(series.index), _as_numbers(row_ends(dates, study.get("step", 1)))
    if places[0]:
        anchors, places = np.append(_first_row(dates, study, places[0]), anchors), np.append(0, places)
    rows, counts = np.arange(places[-1] + 1), np.searchsorted(known, anchors, "right")
    newest = np.floor(np.interp(rows, places, counts) + 1e-9).astype(int) - 1
    fresh = np.interp(rows, places, anchors - known[-1]) < np.diff(known).max()
    return np.where((newest >= 0) & fresh, series.to_numpy()[newest], np.nan)
