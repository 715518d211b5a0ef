"""The rows that a study works on, and the checks that they must pass."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Bool, Float

from scojax._errors import InputError, Keyword, check_choice, listed, warn
from scojax.data.dates import date_text
from scojax.data.frames import as_frame, time_order
from scojax.var.least_squares import singular_below

DROP = Keyword("missing", "drop")


@dataclasses.dataclass(frozen=True)
class Sample:
    data: Float[np.ndarray, "rows columns"]  # the variables, then the exogenous series
    variables: pd.Index
    exog: list[Any]
    dates: pd.Index
    dropped: int

    @property
    def columns(self) -> list[Any]:
        return [*self.variables, *self.exog]

    @property
    def settings(self) -> dict[str, Any]:
        span = f"{date_text(self.dates[0])} to {date_text(self.dates[-1])}"
        return {"exog": self.exog or None, "rows": len(self.data), "dropped": self.dropped, "sample": span}


def make_sample(data: Any, exog: Any, missing: str | None, windowed: bool) -> Sample:
    """Missing values are refused, unless they are dropped or can only spoil the windows that hold them."""
    check_choice("missing", missing, (None, "raise", "drop"))
    frame, labelled = as_frame("data", data)
    if frame.shape[1] < 2:
        raise InputError(f"Connectedness needs at least 2 series, and data has {frame.shape[1]}. Add columns.")
    order = time_order("data", frame.index)
    values, names = frame.to_numpy(float, na_value=np.nan), []
    if exog is not None:
        extra = _aligned(exog, frame.index, labelled)
        values = np.column_stack([values, extra.to_numpy(float, na_value=np.nan)])
        names = [name if isinstance(name, str) else f"exog {name}" for name in extra.columns]
    # A copy: results may come back to the data after the user has changed the frame.
    sample = Sample(np.array(values[order], order="C"), frame.columns, names, frame.index[order], 0)
    bad = ~np.isfinite(sample.data)
    if bad.any() and missing == "drop":
        return _complete_rows(sample, bad)
    refused = np.isinf(sample.data) if windowed and missing is None else bad
    if refused.any():
        row, column = np.argwhere(refused)[0]
        kind = "a missing value" if np.isnan(sample.data[row, column]) else "an infinite value"
        raise InputError(
            f"{listed([sample.columns[column]])} has {kind} at {date_text(sample.dates[row])}. {_cost(sample, bad)} "
            "Fill the gaps, leave those series out, or pass ",
            DROP,
            " to drop incomplete rows.",
            series=sample.columns[column],
            date=sample.dates[row],
        )
    return sample


def _aligned(exog: Any, dates: pd.Index, by_label: bool) -> pd.DataFrame:
    extra, labelled = as_frame("exog", exog)
    if labelled and by_label and not extra.index.equals(dates):
        time_order("exog", extra.index)
        if len(absent := dates[~dates.isin(extra.index)]) or extra.index.has_duplicates:
            which = f"no row for {date_text(absent[0])}" if len(absent) else "repeated row labels"
            raise InputError(f"exog has {which}. Give it the index of data, or pass an array in the same order.")
        return extra.reindex(dates)
    if len(extra) != len(dates):
        raise InputError(f"exog has {len(extra)} rows and data has {len(dates)}. Give them the same rows.")
    return extra


def _cost(sample: Sample, bad: Bool[np.ndarray, "rows columns"]) -> str:
    """A sentence on the incomplete rows and the series that cause the most."""
    counts = bad.sum(axis=0)
    worst = [column for column in np.argsort(-counts, kind="stable")[:5] if counts[column]]
    causes = ", ".join(f"{listed([sample.columns[column]])} lacks {counts[column]}" for column in worst)
    return f"{bad.any(axis=1).sum()} of {len(bad)} rows are incomplete: {causes}."


def _complete_rows(sample: Sample, bad: Bool[np.ndarray, "rows columns"]) -> Sample:
    keep = ~bad.any(axis=1)
    if not keep.any():
        raise InputError(f"No row is left. {_cost(sample, bad)} Leave out the series that lack the most.")
    warn(f"Dropped {(~keep).sum()} rows. {_cost(sample, bad)}")
    return dataclasses.replace(sample, data=sample.data[keep], dates=sample.dates[keep], dropped=int((~keep).sum()))


def check_series(sample: Sample) -> None:
    """Refuse series that are constant, repeated or collinear over the whole sample."""
    series, names = sample.data.T, sample.columns
    complete = np.isfinite(series).all(axis=0)
    if not complete.all():
        series = series[:, complete]
        if series.shape[1] <= len(series):
            return  # no window can be complete, and the windows say so
    series = np.ascontiguousarray(series)
    spread = np.ptp(series, axis=1)
    if constant := [names[column] for column in np.flatnonzero(spread == 0)]:
        raise InputError(
            f"Constant series: {listed(constant)}. A constant has no shocks: leave it out.", series=constant
        )
    if extreme := [names[column] for column in np.flatnonzero((spread > 1e100) | (spread < 1e-100))]:
        raise InputError(
            f"The values of {listed(extreme)} are too large or small to square. Change their units.", series=extreme
        )
    if series.shape[1] <= len(series):
        return  # so few rows are always collinear
    centred = series - series.mean(axis=1, keepdims=True)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(centred @ centred.T)
    if values[0] < singular_below(series.dtype):
        involved = [names[column] for column in np.flatnonzero(np.abs(vectors[:, 0]) > 1e-5)]
        if len(involved) == 2:
            raise InputError(
                f"The series {listed(involved)} are duplicates, or collinear: they differ at most in their "
                "units. Leave one out.",
                series=involved,
            )
        raise InputError(
            f"The series {listed(involved, 20)} are collinear: one is a weighted sum of the others. Leave one out.",
            series=involved,
        )
