"""Why a window has no result."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Bool, Int

from scojax._errors import InputError, Message, warn
from scojax.data.dates import date_text
from scojax.data.gaps import remedies
from scojax.data.sample import Sample
from scojax.study.common.estimation import Estimation
from scojax.var.estimator import Status

_WORDS = {
    Status.OK: "ok",
    Status.SINGULAR: "collinear series",
    Status.DELICATE: "collinear series",
    Status.NOT_CONVERGED: "not converged",
    Status.OVERFLOW: "explosive responses overflow",
    Status.MISSING: "missing values in",
    Status.CONSTANT: "constant series",
    Status.INDEFINITE: "indefinite rank correlations",
    Status.IMPRECISE: "the filter lost its precision; use similar units",
}
_NONE = -1


class Causes(NamedTuple):
    """Each window's `Status`, and the column of the data that is to blame for it, if one is."""

    codes: Int[np.ndarray, " windows"]
    columns: Int[np.ndarray, " windows"]

    @staticmethod
    def of(codes: Int[np.ndarray, " windows"]) -> "Causes":
        return Causes(codes, np.full(len(codes), _NONE))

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


def present_columns(estimation: Estimation, window: int, step: int) -> Bool[np.ndarray, "windows columns"] | None:
    """Which columns of the data each window uses; None if all always do."""
    sample, layout = estimation.sample, estimation.fitter.layout
    starts, n = np.arange(0, len(sample.data) - window + 1, step), layout.variables
    present = np.ones((len(starts), len(sample.columns)), bool)
    if sample.use_available and sample.gaps:
        present[:, :n] = _counts(np.isnan(sample.data[:, :n]), starts, window) == 0
    if layout.exog:  # a constant one adds nothing to the constant; without that, only zeros add nothing
        idle = _constant(sample, starts + layout.lags, window - layout.lags)[:, n:]
        present[:, n:] = ~(idle if layout.constant else idle & (sample.data[starts + window - 1, n:] == 0))
    return None if present.all() else present


def evident_causes(estimation: Estimation, window: int, step: int, present: np.ndarray | None) -> Causes:
    """The causes that the data show without a fit."""
    sample, lags, n = estimation.sample, estimation.fitter.layout.lags, len(estimation.sample.variables)
    starts = np.arange(0, len(sample.data) - window + 1, step)
    causes = Causes.of(np.full(len(starts), Status.OK))
    used = np.ones((1, len(sample.columns)), bool) if present is None else present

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


def window_status(causes: Causes, sample: Sample, dates: pd.Index, unit: str = "windows") -> pd.Series:
    """The status of each window in words, with one warning for all that failed."""
    failed, words = causes.failed, np.array([_WORDS[code] for code in Status], dtype=object)[causes.codes]
    if (blamed := causes.columns != _NONE).any():
        words[blamed] += np.array([f" {name}" for name in sample.columns], dtype=object)[causes.columns[blamed]]
    status = pd.Series(words, dates, name="status", dtype=object, copy=False)
    if failed.any():
        counts = status[failed].value_counts()
        text = ", ".join(f"{cause} ({count})" for cause, count in counts.head(5).items())
        first = dates[np.argmax(failed)]
        missing = causes.codes == Status.MISSING
        gaps = (
            Message(" ", sample.gaps.sentence(), " ", remedies(not sample.use_available))
            if sample.gaps and missing.any()
            else ""
        )
        if missing.all():
            raise InputError("Every window is incomplete.", gaps, causes=dict(counts))
        warn(
            f"{failed.sum()} of {len(failed)} {unit} could not be estimated and are NaN, the first at "
            f"{date_text(first)}: {text}. See `status` for each.",
            gaps,
            causes=dict(counts),
            date=first,
        )
    return status
