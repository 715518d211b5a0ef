"""A day's variance from its open, high, low and close."""

import functools
from collections.abc import Callable

import numpy as np
import pandas as pd


def _garman_klass_full(start: pd.DataFrame, high: pd.DataFrame, low: pd.DataFrame, end: pd.DataFrame) -> pd.DataFrame:
    up, down, change = high - start, low - start, end - start
    return 0.511 * (up - down) ** 2 - 0.019 * (change * (up + down) - 2 * up * down) - 0.383 * change**2


# name: the prices that it needs, and its formula in their logs
ESTIMATORS: dict[str, tuple[tuple[str, ...], Callable[..., pd.DataFrame]]] = {
    "parkinson": (("high", "low"), lambda high, low: (high - low) ** 2 / (4 * np.log(2))),
    "garman-klass": (
        ("open", "high", "low", "close"),
        lambda start, high, low, end: (high - low) ** 2 / 2 - (2 * np.log(2) - 1) * (end - start) ** 2,
    ),
    "garman-klass-full": (("open", "high", "low", "close"), _garman_klass_full),
    "rogers-satchell": (
        ("open", "high", "low", "close"),
        lambda start, high, low, end: (high - end) * (high - start) + (low - end) * (low - start),
    ),
}


def daily_variances(name: str, prices: dict[str, pd.DataFrame]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The variances, and where they are NaN because the prices are impossible."""
    needed, formula = ESTIMATORS[name]
    faults = [(prices[kind] <= 0) | (prices[kind] > prices["high"]) | (prices[kind] < prices["low"]) for kind in needed]
    impossible = functools.reduce(lambda one, other: one | other, faults)
    return formula(*(np.log(prices[kind].mask(impossible)) for kind in needed)), impossible
