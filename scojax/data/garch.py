"""The GARCH variances of a series, and what is said of a fit that has gone wrong."""

from __future__ import annotations

import numpy as np
import pandas as pd
from jaxtyping import Bool

from scojax._errors import InputError, listed, warn
from scojax.data.checks import like_prices
from scojax.data.dates import date_text
from scojax.var.garch import Garch, fit_garch

_NO_NEWS = 1e-6  # an alpha that is zero but for rounding
_FEWEST = 100  # returns
_STILL = 20  # rows without a move: longer than any holiday
_COLLAPSE = 1e-3  # of the median variance
_OUTLIER = 10  # standard deviations of the other rows


def garch_of_prices(data: pd.DataFrame, kind: str | None) -> pd.Index:
    """Which of the series that are to get a GARCH need their log returns first."""
    if kind is not None:
        return data.columns if kind == "prices" else data.columns[:0]
    return data.columns[like_prices(data.to_numpy()) | (data.min() > 0).to_numpy()]


def _longest_run(flags: Bool[np.ndarray, " rows"]) -> slice:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return slice(*max(edges, key=lambda run: run[1] - run[0], default=(0, 0)))


def _span(dates: pd.Index) -> str:
    return f"from {date_text(dates[0])} to {date_text(dates[-1])}"


def _fault(fit: Garch, series: pd.Series) -> str | None:
    values, dates = series.to_numpy(), series.index
    repeats = _longest_run(np.diff(values) == 0)
    if len(still := dates[repeats.start : repeats.stop + 1]) >= _STILL:
        return (
            f"rests on {len(still):,} rows in which the series does not move, {_span(still)}. They distort its "
            "variance. Leave those rows out, or the series."
        )
    if len(low := dates[_longest_run(fit.variances < _COLLAPSE * np.median(fit.variances))]):
        return (
            f"has a variance under a thousandth of its usual one {_span(low)}, as in a peg or a suspension. Leave "
            "those rows out, or the series."
        )
    largest = int(np.abs(values - np.median(values)).argmax())
    others = np.delete(values, largest)
    remedy = "Leave it out, or give more rows."
    if abs(values[largest] - others.mean()) > _OUTLIER * others.std():
        remedy = f"Its outlier at {date_text(dates[largest])} may be the cause: correct that row, or leave it out."
    if fit.alpha < _NO_NEWS:
        return f"finds no spells of volatility, so its variance has no shocks of its own. {remedy}"
    return None if fit.at_rest else f"has not converged. {remedy}"


def checked_garch(series: pd.Series, residuals: np.ndarray | None = None) -> Garch:
    """Of a series without gaps, or of its residuals. A degenerate fit gives a warning."""
    fit = fit_garch(series.to_numpy() if residuals is None else residuals, residuals is not None)
    if fault := _fault(fit, series):
        warn(f"The GARCH of {listed([series.name])} {fault}", series=series.name)
    return fit


def log_garch_variances(returns: pd.Series) -> pd.Series:
    """With a constant mean, fitted to the rows that the series has."""
    known = np.isfinite(returns.to_numpy())
    if known.sum() < _FEWEST or np.ptp(returns.to_numpy()[known]) == 0:
        raise InputError(
            f"A GARCH needs {_FEWEST} returns that are not all alike, which {listed([returns.name])} lacks. "
            "Leave it out."
        )
    found = np.full(len(returns), np.nan)
    found[known] = np.log(checked_garch(returns[known]).variances)
    return pd.Series(found, returns.index, name=returns.name)
