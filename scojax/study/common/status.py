"""Why a window has no result."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Bool, Int

from scojax._errors import InputError, warn
from scojax.data.dates import date_text
from scojax.data.sample import DROP, Sample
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


def evident_causes(estimation: Estimation, window: int, step: int) -> Causes:
    """The causes that the data show without a fit."""
    sample, lags = estimation.sample, estimation.fitter.layout.lags
    starts = np.arange(0, len(sample.data) - window + 1, step)
    causes = Causes.of(np.full(len(starts), Status.OK))

    def blame(status: Status, found: Bool[np.ndarray, "windows columns"]) -> None:
        hit = found.any(axis=1)
        causes.codes[hit], causes.columns[hit] = status, found.argmax(axis=1)[hit]

    repeats = sample.data[1:] == sample.data[:-1]
    if repeats.sum() >= window - lags - 1:
        # One regressor is a series without its last or first few rows, so those rows do not save it.
        for shift in range(lags + 1):
            constant = _counts(repeats, starts + shift, window - lags - 1) == window - lags - 1
            if shift < lags or not estimation.fitter.layout.constant:
                constant[:, len(sample.variables) :] = False
            blame(Status.CONSTANT, constant)
    if (missing := np.isnan(sample.data)).any():
        blame(Status.MISSING, _counts(missing, starts, window) > 0)
    return causes


def window_status(causes: Causes, sample: Sample, dates: pd.Index, unit: str = "windows") -> pd.Series:
    """The status of each window in words, with one warning for all that failed."""
    failed, words = causes.failed, np.array([_WORDS[code] for code in Status], dtype=object)[causes.codes]
    blamed = causes.columns != _NONE
    words[blamed] += np.array([f" {name}" for name in sample.columns], dtype=object)[causes.columns[blamed]]
    status = pd.Series(words, dates, name="status", dtype=object)
    if failed.any():
        counts = status[failed].value_counts()
        text = ", ".join(f"{cause} ({count})" for cause, count in counts.head(5).items())
        first = dates[np.argmax(failed)]
        if (causes.codes == Status.MISSING).all():
            raise InputError(
                f"Every window is incomplete: {text}. Pass ", DROP, ", or fill the gaps.", causes=dict(counts)
            )
        warn(
            f"{failed.sum()} of {len(failed)} {unit} could not be estimated and are NaN, the first at "
            f"{date_text(first)}: {text}. See `status` for each.",
            causes=dict(counts),
            date=first,
        )
    return status
