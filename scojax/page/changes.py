"""What drove a report's path from each window to the next."""

import itertools

import numpy as np

from scojax.batch.attribution import Standard
from scojax.batch.rolling import begin_window_model
from scojax.engine.runner import Runner
from scojax.linalg.rounding import resolution
from scojax.results.explanation import Explanation
from scojax.results.rolling import Rolling, at_place
from scojax.spec.specification import Specification
from scojax.study.explain import POINTS, TOLERANCE, explanations, gradient_of, side_of
from scojax.study.sources.base import source_of

# Enough for the page's two decimals.
_FEW_POINTS, _ROUGH = 4, 2e-3


def expect_changes(spec: Specification) -> None:
    """Begin to compile."""
    n, lags = spec.fitter.layout.variables, spec.fitter.layout.lags
    blank = Standard(np.zeros((lags, n, n)), np.eye(n), np.ones(n, bool))
    Runner().alone().expect(gradient_of(spec, "total", lags).job([blank] * POINTS))
    if spec.fitter.can.moments:
        begin_window_model(spec.stack, spec.fitter, 0)


def _explained(path: Rolling, pairs: list[tuple[int, int]], points: int, tolerance: float) -> dict[int, Explanation]:
    """By the later place of each pair that can be explained."""
    spec, total = source_of(path, "A change").spec, path.total.to_numpy()
    known = [int(place) for place in np.unique(pairs) if np.isfinite(total[place])]
    sides = {place: side_of(at_place(path, place), "total", spec.labels.variables) for place in known}
    usable = {
        after: (sides[before], sides[after])
        for before, after in pairs
        if before in sides and after in sides and (sides[before].model.live & sides[after].model.live).sum() > 1
    }
    if not usable or spec.measuring["method"] == "function":  # which may depend on units
        return {}
    return dict(zip(usable, explanations(list(usable.values()), spec, "total", points, tolerance), strict=True))


def largest_move(path: Rolling) -> Explanation | None:
    moves = np.nan_to_num(np.abs(np.diff(path.total.to_numpy())))
    if not (moves > 100 * resolution(float)).any():
        return None
    after = int(moves.argmax()) + 1
    return _explained(path, [(after - 1, after)], POINTS, TOLERANCE).get(after)


def every_move(path: Rolling, places: np.ndarray) -> np.ndarray:
    """Since the place before, as [place, each series and then the slopes, the correlations and the composition]."""
    found = _explained(path, list(itertools.pairwise(places.tolist())), _FEW_POINTS, _ROUGH)
    parts = np.full((len(places), len(path.clusters) + 3), np.nan)
    for row, place in enumerate(places):
        if (move := found.get(place)) is not None:
            channels = move.by_channel
            parts[row] = [
                *move.by_series,
                channels["slopes"],
                channels["correlations"],
                channels.get("composition", np.nan),
            ]
    return parts
