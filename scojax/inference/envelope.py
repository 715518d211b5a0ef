"""An envelope that holds a whole path at once. Draws come first."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from jaxtyping import Float


class Envelope(NamedTuple):
    centre: float
    margin: float
    p_value: float


def _largest_deviation(paths: Float[np.ndarray, "draws dates"]) -> Float[np.ndarray, " draws"]:
    """From each path's own mean, in which the bias of the estimates cancels."""
    return np.nanmax(np.abs(paths - np.nanmean(paths, axis=1, keepdims=True)), axis=1)


def rarity(own: float, others: Float[np.ndarray, " draws"]) -> float:
    """The p-value of a statistic that is large where its null hypothesis is false."""
    return float((1 + np.sum(others >= own)) / (len(others) + 1))


def fewest_draws(level: float) -> int:
    """With fewer, no path could be rare enough to leave the envelope."""
    return math.ceil(round(level / (1 - level), 9))


def envelope(
    path: Float[np.ndarray, " dates"], drawn: Float[np.ndarray, "draws dates"], level: float, tie: float
) -> Envelope:
    """The path leaves its envelope exactly when the p-value is at most 1 − level. Up to `tie` is rounding."""
    own, others = _largest_deviation(path[None])[0], np.sort(_largest_deviation(drawn)) + tie
    place = math.ceil(round(level * (len(others) + 1), 9)) - 1
    return Envelope(float(np.nanmean(path)), float(others[place]), rarity(own, others))
