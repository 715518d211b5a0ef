"""The rows that a study works on, and the checks that they must pass."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Float

from scojax._errors import InputError, Message, check_choice, listed, warn
from scojax._text import counted
from scojax.data.dates import date_text, positions
from scojax.data.frames import as_frame, has_own_labels, time_order
from scojax.data.gaps import AVAILABLE, DROP, Gaps, complete_rows, remedies


@dataclasses.dataclass(frozen=True)
class Sample:
    data: Float[np.ndarray, "rows columns"]  # the variables, then the exogenous series
    variables: pd.Index
    exog: list[Any]
    dates: pd.Index
    dropped: int = 0
    notes: Sequence[str] = ()  # what was done to the data
    gaps: Gaps | None = None
    use_available: bool = False  # whether each window uses the series that are complete in it

    @functools.cached_property
    def columns(self) -> list[Any]:
        return [*self.variables, *self.exog]

    @property
    def settings(self) -> dict[str, Any]:
        span = f"{date_text(self.dates[0])} to {date_text(self.dates[-1])}"
        found = {"exog": self.exog or None, "rows": len(self.data), "dropped": self.dropped, "sample": span}
        if self.notes:
            found["notes"] = list(map(str, self.notes))
        if hindsight := [step for note in self.notes if (step := Message(note).facts.get("hindsight"))]:
            found["hindsight"] = list(dict.fromkeys(hindsight))
        if self.use_available:
            found["missing"] = "available"
        return found

    def take(self, rows: Any) -> "Sample":
        return dataclasses.replace(self, data=self.data[rows], dates=self.dates[rows])

    def complete(self) -> "Sample":
        """Without its incomplete rows, which a warning counts."""
        if self.gaps is None:
            return dataclasses.replace(self, use_available=False)
        keep, told = complete_rows(~np.isfinite(self.data), self.gaps)
        dropped = self.dropped + int((~keep).sum())
        return dataclasses.replace(
            self.take(keep), dropped=dropped, notes=[*self.notes, told], gaps=None, use_available=False
        )


def make_sample(data: Any, exog: Any, missing: str | None, windowed: bool) -> Sample:
    """Missing values are refused, unless they are dropped or can only spoil the windows that hold them."""
    check_choice("missing", missing, (None, "raise", "drop", "available"))
    if missing == "available" and not windowed:
        raise InputError(
            AVAILABLE, " is for rolling windows and their bands. One model needs one set of series: pass ", DROP, "."
        )
    frame, labelled = as_frame("data", data)
    if frame.shape[1] < 2:
        raise InputError(
            f"Connectedness needs at least 2 series, and data has {frame.shape[1]}. Add columns, or other assets' "
            "files."
        )
    order = time_order("data", frame.index)
    values, names = frame.to_numpy(float, na_value=np.nan), []
    if exog is not None:
        extra = _aligned(exog, frame.index, labelled)
        values = np.column_stack([values, extra.to_numpy(float, na_value=np.nan)])
        names = exog_names(extra.columns)
    history = data.attrs if isinstance(data, pd.DataFrame) else {}
    notes = list(history["notes"]) if isinstance(history.get("notes"), list) else []
    # A copy: results may come back to the data after the user has changed the frame.
    sample = Sample(np.array(values[order], order="C"), frame.columns, names, frame.index[order], notes=notes)
    bad = ~np.isfinite(sample.data)
    # pandas hands attrs on to slices too, for which the counts would be wrong.
    before = history.get("prepared", {}) if history.get("prepared", {}).get("rows") == len(frame) else {}
    sample = dataclasses.replace(sample, dropped=before.get("dropped", 0), use_available=missing == "available")
    if not bad.any():
        return sample
    gaps = Gaps.of(bad, sample.columns)
    if before.get("gaps") and before["gaps"][0].keys() == gaps.lacking.keys():
        gaps = Gaps(*before["gaps"])
    if missing == "drop":
        return dataclasses.replace(sample, gaps=gaps).complete()
    refused = np.isinf(sample.data) if windowed and missing != "raise" else bad
    if refused.any():
        column = int(refused.sum(axis=0).argmax())
        row, name = refused[:, column].argmax(), sample.columns[column]
        kind = "a missing value" if np.isnan(sample.data[row, column]) else "an infinite value"
        where = f"{listed([name])} has {kind} at {date_text(sample.dates[row])}. "
        raise InputError(where, gaps.sentence(), " ", remedies(windowed), series=name, date=sample.dates[row])
    return dataclasses.replace(sample, gaps=gaps)


def exog_names(columns: pd.Index) -> list[str]:
    return [name if isinstance(name, str) else f"exog {name}" for name in columns]


def future_exog(exog: Any, sample: Sample, steps: int) -> Float[np.ndarray, "steps exog"] | None:
    """The exogenous series in the rows that follow the sample. Columns go by label, where both have one."""
    names = sample.exog
    if not names and exog is None:
        return None
    if not names:
        raise InputError("The study has no exogenous series. Leave exog out.")
    wanted = f"the values of {listed(names)} at each of the {counted(steps, 'step')}"
    if exog is None:
        raise InputError(f"A forecast needs {wanted}. Pass them to forecast(), as exog.")
    frame = as_frame("exog", exog)[0]
    frame, given = frame.iloc[time_order("exog", frame.index)], exog_names(frame.columns)
    both_labelled = has_own_labels(frame.columns) and names != exog_names(pd.RangeIndex(len(names)))
    shared = set(given) & set(names) and (isinstance(exog, pd.DataFrame) or has_own_labels(frame.columns))
    if both_labelled or shared:
        frame = frame.set_axis(given, axis=1).reindex(columns=names)
    values = frame.to_numpy(float, na_value=np.nan)
    if values.shape != (steps, len(names)) or not np.isfinite(values).all():
        raise InputError(f"exog must hold {wanted}, with a row per step and no gap.")
    first, last = positions(frame.index)[0], positions(sample.dates)[-1]
    if first.dtype.kind == last.dtype.kind == "M" and first <= last:
        warn(
            f"exog begins on {date_text(frame.index[0])}, but its rows are taken for the steps after "
            f"{date_text(sample.dates[-1])}. Give it later dates, or none."
        )
    return values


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
