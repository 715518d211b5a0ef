"""Series that no VAR can use, and series that probably are not what the user means."""

from __future__ import annotations

from typing import Any

import numpy as np
from jaxtyping import Bool, Float

from scojax._errors import Either, InputError, Message, listed, warn
from scojax.data.sample import Sample
from scojax.var.least_squares import singular_below

_LIKE_PRICES = 0.97  # autocorrelation; daily log volatilities stay below it, and prices of a year or more above


def like_prices(values: Float[np.ndarray, "rows n"]) -> Bool[np.ndarray, " n"]:
    """Which series are very close to their last value at every row."""
    series = np.ascontiguousarray(values.T)  # sums then run along the rows
    series = np.where(np.isfinite(series), series, np.nan)
    changes, middles = np.diff(series), series[:, 1:]
    known = ~np.isnan(changes)
    changes, middles, count = (
        np.where(known, changes, 0),
        np.where(known, middles, 0),
        np.maximum(known.sum(axis=1, keepdims=True), 1),
    )
    moved, spread = (
        ((each - each.sum(axis=1, keepdims=True) / count) ** 2 * known).sum(axis=1) for each in (changes, middles)
    )
    # The estimate from a random walk falls short of one by about 5 / rows.
    return moved / 2 < spread * (1 - min(_LIKE_PRICES, 1 - 12 / max(len(values), 60)))


def _warn_of_prices(sample: Sample) -> None:
    if any(Message(note).facts.get("smooth") for note in sample.notes):  # as GARCH variances are
        return
    suspect = like_prices(sample.data[:, : len(sample.variables)])
    if suspect.mean() >= 0.5:
        prices = sample.variables[suspect]
        warn(
            f"{listed(prices)} look like untransformed prices or levels, or their logs: each row is very close to the "
            "one before. Consider ",
            Either('prepare(transform="log-returns") or "diff"', "--transform log-returns or --transform diff"),
            ".",
            series=list(prices),
            persistent=True,
        )


def _rounding_variance(values: Float[np.ndarray, " rows"]) -> float:
    """That of rounding to the fewest decimals that these values have; zero for whole numbers, which may be exact."""
    decimals = next((d for d in range(11) if np.allclose(values, values.round(d), rtol=1e-14, atol=0)), 0)
    return 100.0**-decimals / 12 if decimals else 0


def check_series(sample: Sample, constant: bool = True) -> None:
    """Refuse series that are constant, repeated or collinear over the whole sample.

    Args:
        constant: whether the model has one. Without, exogenous series may add up to one.
    """
    series, names, n = np.ascontiguousarray(sample.data.T), sample.columns, len(sample.variables)
    complete = np.isfinite(series).all(axis=0)
    if not complete.all():
        series = series[:, complete]
    # Where few rows are complete, they say little about the windows, which say it themselves.
    if complete.all() or (series.shape[1] > len(series) and not sample.use_available):
        _check_complete(np.ascontiguousarray(series), names, n if not constant else len(names))
    with np.errstate(over="ignore", invalid="ignore"):
        _warn_of_prices(sample)


def _check_complete(series: Float[np.ndarray, "columns rows"], names: list[Any], centred: int) -> None:
    """The first `centred` series are taken less their means."""
    spread = np.concatenate([np.ptp(series[:centred], axis=1), np.abs(series[centred:]).max(axis=1)])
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
    standard = series.copy()
    standard[:centred] -= series[:centred].mean(axis=1, keepdims=True)
    scale = np.sqrt((standard**2).mean(axis=1))
    values, vectors = np.linalg.eigh(standard @ standard.T / np.outer(scale, scale) / series.shape[1])
    weights = np.abs(vectors[:, 0])
    if values[0] < singular_below(series.dtype):
        involved = [names[column] for column in np.flatnonzero(weights > 1e-5)]
        how = (
            "duplicates, or collinear: they differ at most in their units"
            if len(involved) == 2
            else "collinear: one is a weighted sum of the others"
        )
        raise InputError(f"The series {listed(involved, 20)} are {how}. Leave one out.", series=involved)
    if values[0] < 1e-3:  # above that, even coarse rounding hides no exact mix
        rounding = np.sum(weights**2 * [_rounding_variance(each) for each in series] / scale**2)
        # Twice the rounding's standard deviation, or that of seven significant digits.
        if values[0] < max(4 * rounding, 1e-12):
            mix, *others = (names[column] for column in np.argsort(-weights) if weights[column] > 0.01 * weights.max())
            warn(
                f"{listed([mix])} is a mix of {listed(others)}, up to rounding, so its own shock is rounding error. "
                "Leave one out.",
                series=mix,
            )
