"""Why a window has no result."""

import numpy as np
import pandas as pd
from jaxtyping import Bool, Int, Shaped

from scojax._errors import InputError, warn
from scojax.data.dates import date_text
from scojax.study.common.estimation import Estimation
from scojax.var.estimator import Status

_CAUSES = {
    Status.OK: "ok",
    Status.SINGULAR: "collinear series",
    Status.DELICATE: "collinear series",
    Status.NOT_CONVERGED: "not converged",
    Status.OVERFLOW: "explosive responses overflow",
}


def _counts(flags: Bool[np.ndarray, "rows columns"], starts: np.ndarray, length: int) -> np.ndarray:
    totals = np.concatenate([np.zeros((1, flags.shape[1]), int), np.cumsum(flags, axis=0)])
    return totals[starts + length] - totals[starts]


def evident_causes(estimation: Estimation, window: int, step: int) -> Shaped[np.ndarray, " windows"]:
    """For each window, a cause that the data show without a fit, or an empty text."""
    sample, lags = estimation.sample, estimation.fitter.layout.lags
    starts = np.arange(0, len(sample.data) - window + 1, step)
    causes = np.full(len(starts), "", dtype=object)

    def blame(cause: str, found: Bool[np.ndarray, "windows columns"]) -> None:
        names = np.array([f"{cause} {name}" for name in sample.columns], dtype=object)
        causes[:] = np.where(found.any(axis=1), names[found.argmax(axis=1)], causes)

    repeats = sample.data[1:] == sample.data[:-1]
    if repeats.sum() >= window - lags - 1:
        # One regressor is a series without its last or first few rows, so those rows do not save it.
        for shift in range(lags + 1):
            constant = _counts(repeats, starts + shift, window - lags - 1) == window - lags - 1
            if shift < lags or not estimation.fitter.layout.constant:
                constant[:, len(sample.variables) :] = False
            blame("constant series", constant)
    if (missing := np.isnan(sample.data)).any():
        missing_in_window = _counts(missing, starts, window) > 0
        blame("missing values in", missing_in_window)
    return causes


def window_status(
    codes: Int[np.ndarray, " windows"], causes: np.ndarray, dates: pd.Index, unit: str = "windows"
) -> pd.Series:
    """The status of each window, with one warning for all that failed."""
    names = np.array([_CAUSES[code] for code in Status], dtype=object)
    failed = (codes != Status.OK) | (causes != "")
    status = pd.Series(np.where(causes != "", causes, names[codes]), dates, name="status", dtype=object)
    if failed.any():
        counts = ", ".join(f"{cause} ({count})" for cause, count in status[failed].value_counts().head(5).items())
        first = date_text(dates[np.argmax(failed)])
        if failed.all() and np.char.startswith(causes.astype(str), "missing").all():
            raise InputError(f'Every window is incomplete: {counts}. Pass missing="drop", or fill the gaps.')
        warn(
            f"{failed.sum()} of {len(failed)} {unit} could not be estimated and are NaN, the first at {first}: "
            f"{counts}. See `status` for each."
        )
    return status
