"""Which windows a study has, and what the data show of each without a fit."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Bool, Int

from scojax._errors import InputError, check_integer
from scojax._options import Options, WindowOptions
from scojax.data.sample import Sample
from scojax.var.design import Layout
from scojax.var.estimator import Status

NO_COLUMN = -1


class Windowing(NamedTuple):
    window: int
    step: int

    @property
    def settings(self) -> dict[str, Any]:
        return {"window": self.window, "step": self.step}

    def starts(self, sample: Sample) -> Int[np.ndarray, " windows"]:
        return np.arange(0, len(sample.data) - self.window + 1, self.step)

    def dates(self, sample: Sample) -> pd.Index:
        return sample.dates[self.window - 1 :: self.step]


def check_windows(options: WindowOptions) -> Windowing | None:
    """None for a whole sample."""
    if options.window is not None:
        return Windowing(check_integer("window", options.window), check_integer("step", options.step))
    if options.step != Options.step:
        raise InputError("step is the distance between windows. Give window too, or leave step out.")
    return None


class Causes(NamedTuple):
    """Each window's `Status`, and the column of the data that is to blame for it, if one is."""

    codes: Int[np.ndarray, " windows"]
    columns: Int[np.ndarray, " windows"]

    @staticmethod
    def of(codes: Int[np.ndarray, " windows"]) -> "Causes":
        return Causes(codes, np.full(len(codes), NO_COLUMN))

    @property
    def failed(self) -> Bool[np.ndarray, " windows"]:
        return self.codes != Status.OK

    def or_else(self, codes: Int[np.ndarray, " windows"]) -> "Causes":
        return self._replace(codes=np.where(self.failed, self.codes, codes))


def _counts(flags: Bool[np.ndarray, "rows columns"], starts: np.ndarray, length: int) -> np.ndarray:
    totals = np.concatenate([np.zeros((1, flags.shape[1]), int), np.cumsum(flags, axis=0)])
    return totals[starts + length] - totals[starts]


def _constant(sample: Sample, starts: np.ndarray, rows: int) -> Bool[np.ndarray, "windows columns"]:
    """Whether each column is constant in the rows from each start on."""
    repeats = sample.data[1:] == sample.data[:-1]
    if repeats.sum() < rows - 1:
        return np.zeros((len(starts), repeats.shape[1]), bool)
    return _counts(repeats, starts, rows - 1) == rows - 1


def live_series(sample: Sample, windows: Windowing) -> Bool[np.ndarray, "windows n"] | None:
    """Which series each window uses; None if all always do."""
    if not (sample.use_available and sample.gaps):
        return None
    live = _counts(np.isnan(sample.data[:, : len(sample.variables)]), windows.starts(sample), windows.window) == 0
    return None if live.all() else live


def evident_causes(sample: Sample, layout: Layout, windows: Windowing, live: np.ndarray | None) -> Causes:
    """The causes that the data show without a fit."""
    window, lags, n = windows.window, layout.lags, layout.variables
    starts = windows.starts(sample)
    causes = Causes.of(np.full(len(starts), Status.OK))
    used = np.ones((1 if live is None else len(live), len(sample.columns)), bool)
    if live is not None:
        used[:, :n] = live

    def blame(status: Status, amounts: np.ndarray) -> None:
        if amounts.any():  # far quicker than by window
            hit = amounts.any(axis=1)
            causes.codes[hit], causes.columns[hit] = status, amounts[hit].argmax(axis=1)

    # One regressor is a series without its last or first few rows, so those rows do not save it.
    for shift in range(lags + 1):
        blame(Status.CONSTANT, (_constant(sample, starts + shift, window - lags) & used)[:, :n])
    if sample.gaps:
        too_few = used[:, :n].sum(axis=1, keepdims=True) < 2
        blame(Status.MISSING, _counts(np.isnan(sample.data), starts, window) * (used | too_few))
    return causes
