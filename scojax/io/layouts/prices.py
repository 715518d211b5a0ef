"""Telling one asset's open, high, low and close by their numbers, and what stands beside them."""

from __future__ import annotations

import itertools

import numpy as np
from jaxtyping import Float

_FEWEST_ROWS, _NEARLY_ALWAYS, _FURTHEST = 20, 0.97, 6  # the last in columns


def nearly_always_above(
    high: Float[np.ndarray, " rows"], low: Float[np.ndarray, " rows"], share: float = _NEARLY_ALWAYS
) -> bool:
    both = np.isfinite(high + low)
    return bool(both.any() and np.mean(high[both] >= low[both]) >= share and (high > low).any())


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
    # A day's range overlaps the last one's. Grades of one good move by more than lies between them.
    joined = np.mean((low[1:] <= high[:-1]) & (low[:-1] <= high[1:])) > 0.75
    return bool(narrow and wanders and together and joined and _correlation(place[1:], place[:-1]) < 0.6)


def price_groups(values: Float[np.ndarray, "columns rows"]) -> list[dict[str, int]]:
    """The places of each asset's prices, by kind, from rows in the order of time."""
    groups: list[dict[str, int]] = []
    taken: set[int] = set()
    for high in range(len(values)):
        near = range(max(high - _FURTHEST, 0), min(high + _FURTHEST + 1, len(values)))
        below = [place for place in near if place not in taken and nearly_always_above(values[high], values[place])]
        inside = {low: [p for p in below if p != low and _lies_within(*values[[p, high, low]])] for low in below}
        low = max(inside, key=lambda low: len(inside[low]), default=high)
        if (inner := inside.get(low)) and _are_one_assets(values[inner], values[high], values[low]):
            groups.append({"high": high, "low": low} | _ends(values, inner))
            taken |= {high, low, *inner}
    return groups


def _are_one_assets(inner: np.ndarray, high: np.ndarray, low: np.ndarray) -> bool:
    """Maturities and grades keep their places.

    An open is as often above the close as below, and a close alone ends now near the high and now near the low.
    """
    if len(inner) == 1:
        apart = high > low
        return bool(np.nanstd((inner[0] - low)[apart] / (high - low)[apart]) > 0.2)
    pairs = itertools.combinations(inner, 2)
    return all(np.mean(one > other) < 0.85 > np.mean(one < other) for one, other in pairs)


def is_exact(values: Float[np.ndarray, "columns rows"], group: dict[str, int]) -> bool:
    """Whether four prices have a relation that distinct series lack, however close they are.

    A day opens where the last one closed; or both ends are at times the very high or low, and never beyond.
    """
    if len(group) < 4:
        return False
    start, high, low, end = (values[group[kind]] for kind in ("open", "high", "low", "close"))
    follows = np.nanmean(abs(start[1:] - end[:-1])) < 0.4 * np.nanmean(abs(end[1:] - start[:-1]))
    ends, moves = np.stack([start, end]), high > low
    touches = min(np.mean(moves & (each == bound)) for each in ends for bound in (high, low)) >= 0.02
    return bool(follows or (touches and not ((ends > high) | (ends < low)).any()))


def goes_with(column: Float[np.ndarray, " rows"], close: Float[np.ndarray, " rows"]) -> bool:
    """Whether it is a count, a turnover or something made from this price, and so no market of its own."""
    known = np.isfinite(column + close)
    column, close = column[known], close[known]
    if len(column) < 5 or len(np.unique(column)) < len(column) / 10:
        return True
    moves, own = np.diff(close), np.diff(column)
    is_last_close = np.array_equal(column[1:], close[:-1])
    if is_last_close or max(abs(_correlation(each, moves)) for each in (own, column[1:])) > 0.9:
        return True
    # Prices move by little of themselves, and returns have both signs.
    return bool(column.min() >= 0 and np.median(abs(own) / (column[1:] + column[:-1] + 1e-300)) > 0.04)


def _ends(values: np.ndarray, inner: list[int]) -> dict[str, int]:
    """A day opens near where the last one closed. Where that does not tell, the open is the noisier."""
    if len(inner) == 1:
        return {"close": inner[0]}
    jumps = {(o, c): np.nanmean(abs(values[o, 1:] - values[c, :-1])) for o, c in itertools.permutations(inner, 2)}
    start, end = min(jumps, key=lambda pair: jumps[pair])
    if jumps[start, end] > 0.8 * jumps[end, start]:
        end, start = sorted((start, end), key=lambda place: np.nanmean(np.diff(values[place]) ** 2))
    return {"open": start, "close": end}
