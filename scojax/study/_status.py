"""Why a window has no result, in words."""

import numpy as np
import pandas as pd

from scojax._errors import InputError, Message, warn
from scojax.data.dates import date_text
from scojax.data.gaps import remedies
from scojax.data.sample import Sample
from scojax.spec.windows import NO_COLUMN, Causes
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
    Status.NOT_FINITE: "the estimator returned NaN",
    Status.IMPRECISE: "the filter lost its precision; use similar units",
}


def window_status(causes: Causes, sample: Sample | None, dates: pd.Index, unit: str = "windows") -> pd.Series:
    """The status of each window in words, with one warning for all that failed."""
    failed, words = causes.failed, np.array([_WORDS[code] for code in Status], dtype=object)[causes.codes]
    if sample and (blamed := causes.columns != NO_COLUMN).any():
        words[blamed] += np.array([f" {name}" for name in sample.columns], dtype=object)[causes.columns[blamed]]
    status = pd.Series(words, dates, name="status", dtype=object, copy=False)
    if failed.any():
        counts = status[failed].value_counts()
        text = ", ".join(f"{cause} ({count})" for cause, count in counts.head(5).items())
        first = dates[np.argmax(failed)]
        missing = causes.codes == Status.MISSING
        gaps = (
            Message(" ", sample.gaps.sentence(), " ", remedies(not sample.use_available))
            if sample and sample.gaps and missing.any()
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
