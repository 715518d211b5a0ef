"""Telling one asset's open, high, low and close by their numbers, whatever they are called."""

from __future__ import annotations

import itertools

import numpy as np
from jaxtyping import Float

_FEWEST_ROWS, _NEARLY_ALWAYS, _FURTHEST = 20, 0.97, 6  # the last in columns


def nearly_always_above(high: Float[np.ndarray, " rows"], low: Float[np.ndarray, " rows"]) -> bool:
    both = np.isfinite(high + low)
    return bool(both.any() and np.mean(high[both] >= low[both]) >= _NEARLY_ALWAYS and (high > low).any())


def _correlation(one: np.ndarray, other: np.ndarray) -> float:
    one, other = one - one.mean(), other - other.mean()
    return float(one @ other / (np.sqrt((one @ one) * (other @ other)) + 1e-12 * len(one)))


def _lies_within(price: np.ndarray, high: np.ndarray, low: np.ndarray) -> bool:
    """Yields of three maturities are in order too. But their gaps are many days' moves wide, and last."""
    if not (nearly_always_above(high, price) and nearly_always_above(price, low)):
        return False
    known = np.isfinite(price) & (high > low) & (low > 0)
    if known.sum() < _FEWEST_ROWS:
        return False
    price, high, low = np.log(price[known].clip(1e-300)), np.log(high[known]), np.log(low[known])
    place = (price - low) / (high - low)
    narrow = np.median(high - low) < min(0.25, 15 * np.mean(abs(np.diff(price))))
    wanders = _correlation(price[1:], price[:-1]) > np.clip(1 - 30 / len(price), 0.2, 0.8)
    together = _correlation(np.diff(price), np.diff(high + low)) > 0.2
    return bool(narrow and wanders and together and _correlation(place[1:], place[:-1]) < 0.6)


def price_groups(values: Float[np.ndarray, "columns rows"]) -> list[dict[str, int]]:
    """The places of each asset's prices, by kind, from rows in the order of time."""
    groups: list[dict[str, int]] = []
    taken: set[int] = set()
    for high in range(len(values)):
        near = range(max(high - _FURTHEST, 0), min(high + _FURTHEST + 1, len(values)))
        below = [place for place in near if place not in taken and nearly_always_above(values[high], values[place])]
        inside = {low: [p for p in below if p != low and _lies_within(*values[[p, high, low]])] for low in below}
        if inner := max(inside.values(), key=len, default=[]):
            low = max(inside, key=lambda low: len(inside[low]))
            groups.append({"high": high, "low": low} | _ends(values, inner))
            taken |= {high, low, *inner}
    return groups


def _ends(values: np.ndarray, inner: list[int]) -> dict[str, int]:
    """A day opens near where the last one closed. Where that does not tell, the open is the noisier."""
    if len(inner) == 1:
        return {"close": inner[0]}
    jumps = {(o, c): np.nanmean(abs(values[o, 1:] - values[c, :-1])) for o, c in itertools.permutations(inner, 2)}
    start, end = min(jumps, key=lambda pair: jumps[pair])
    if jumps[start, end] > 0.8 * jumps[end, start]:
        end, start = sorted((start, end), key=lambda place: np.nanmean(np.diff(values[place]) ** 2))
    return {"open": start, "close": end}
