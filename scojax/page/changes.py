"""What drove a report's path from each window to the next."""

import itertools
from typing import NamedTuple

import numpy as np

from scojax.batch.attribution import Standard
from scojax.batch.rolling import begin_window_model
from scojax.engine.runner import Runner
from scojax.linalg.rounding import resolution
from scojax.page.costs import Budget
from scojax.page.request import MANY
from scojax.results.explanation import Explanation
from scojax.results.rolling import Rolling, at_place
from scojax.spec.analysis import Analysis
from scojax.spec.specification import Specification
from scojax.study.explain import POINTS, TOLERANCE, explanations, gradient_of, side_of
from scojax.study.sources.base import source_of

# Enough for the page's two decimals.
_FEW_POINTS, _ROUGH = 4, 2e-3
_GRADIENT = 2.5  # times a table


def _runner(spec: Analysis) -> Runner:
    return Runner(brief=len(spec.labels.variables) <= MANY).alone()


def _affords_one(spec: Specification) -> bool:
    return Budget.of_table(spec).count(3, _GRADIENT * POINTS) > 0


def expect_changes(spec: Specification) -> None:
    """Begin to compile."""
    if not _affords_one(spec):
        return
    n, lags = spec.fitter.layout.variables, spec.fitter.layout.lags
    blank = Standard(np.zeros((lags, n, n)), np.eye(n), np.ones(n, bool))
    _runner(spec).expect(gradient_of(spec, "total", lags).job([blank] * POINTS))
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
    return dict(
        zip(usable, explanations(list(usable.values()), spec, "total", points, tolerance, _runner(spec)), strict=True)
    )


def largest_move(path: Rolling) -> int | None:
    """The place of the window that differs most from the one before."""
    moves = np.nan_to_num(np.abs(np.diff(path.total.to_numpy())))
    return int(moves.argmax()) + 1 if (moves > 100 * resolution(float)).any() else None


class Moves(NamedTuple):
    largest: Explanation | None
    # Since the explored window before, as [window, each series and then the slopes, correlations and composition].
    parts: np.ndarray

    @staticmethod
    def of(path: Rolling, spec: Specification, explored: np.ndarray, budget: Budget) -> "Moves":
        after, tables = largest_move(path), Budget.of_table(spec)
        largest, found = None, {}
        if not _affords_one(spec):
            budget.cut("No change was split among the series", "explain()", "scojax explain")
        else:
            largest = after and _explained(path, [(after - 1, after)], POINTS, TOLERANCE).get(after)
            if len(explored) <= tables.count(2, _GRADIENT * (_FEW_POINTS + 2)):
                found = _explained(path, list(itertools.pairwise(explored.tolist())), _FEW_POINTS, _ROUGH)
            else:
                budget.cut("Only the largest move was split among the series", "explain()", "scojax explain")
        if after and largest:
            found[after] = largest
        parts = np.full((len(explored), len(path.clusters) + 3), np.nan)
        for place, move in found.items():
            channels = move.by_channel.reindex(["slopes", "correlations", "composition"])
            parts[explored.searchsorted(place)] = [*move.by_series, *channels]
        return Moves(largest or None, parts)
