"""A report's studies by window."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, check_integer, held_warnings
from scojax._options import AFTER, MEASURE
from scojax._text import counted
from scojax.data.events import events_within
from scojax.data.sample import Sample
from scojax.identification.scheme import make_scheme, nature
from scojax.measures.pipeline import Pipeline
from scojax.page.chance import behind_path
from scojax.page.changes import Moves, expect_changes, largest_move
from scojax.page.choices import THIN_SECONDS, Paths, begin_choices
from scojax.page.costs import Budget, stride_for
from scojax.page.optional import FEW_DRAWS, VAST, begin_any_bands
from scojax.page.request import MANY, Request, usual_window
from scojax.page.verdicts import Verdicts, begin_verdicts
from scojax.results.bands import Bands
from scojax.results.baseline import Baseline
from scojax.results.connectedness import Connectedness
from scojax.results.event_study import EventStudy
from scojax.results.measures import Measures, numbers_of
from scojax.results.rolling import Rolling
from scojax.spec.analysis import Analysis
from scojax.spec.specification import Specification
from scojax.spec.weights import check_weighting
from scojax.spec.windows import Windowing
from scojax.study._estimate import expect_windows, measure_sample, measure_windows
from scojax.study._path import path_of
from scojax.study.events import measure_events

_PATH_SECONDS, _PATH_NUMBERS, _FEWEST = 4, 4 * 10**7, 12  # and windows, whatever they cost
_ITERATIVE_WINDOWS, _USUALLY_EXPLORED = 150, 250
_EXPLORED = 1_600_000  # numbers in the page, at up to 2.4 bytes each
_LEAST_EACH = 500  # what a window costs in the figures too, counted in such numbers


@dataclasses.dataclass
class OverTime:
    path: Rolling
    other: tuple[Connectedness, Rolling] | None  # the whole sample and the path under the scheme to compare with
    explored: np.ndarray  # the places of the windows that can be chosen: the newest, and all that the text names
    bands: Bands | str  # of those, or of the newest alone
    verdicts: Verdicts
    marks: pd.Series  # the events' labels
    events: EventStudy | None
    chance: Baseline
    moves: Moves
    choices: Paths


def _other_scheme(spec: Specification, budget: Budget) -> Specification | None:
    """The generalized one; or SCO, if that is the report's own and there are clusters."""
    own, labels = spec.measuring["method"], dataclasses.replace(spec.labels, frequencies=(), joint=False)
    if len(labels.variables) > VAST:
        budget.cut("No other scheme is shown", "rolling(method=)", "scojax rolling --method")
        return None
    if own == "generalized":
        if len(labels.clusters) == 1:
            return None
        method, scheme = "sco", make_scheme("sco", labels.membership.tolist())
    else:  # with one cluster SCO is the generalized scheme: slower, but with no program to compile
        brief = nature(own)[1] == "simultaneous" and spec.stack.each <= budget.count(1)
        method, scheme = "generalized", make_scheme("sco" if brief else "generalized", [0] * len(labels.variables))
    horizon = spec.pipeline.horizon
    return spec.measured_by(Analysis(Pipeline(scheme, horizon), labels, {"method": method, "horizon": horizon}))


def _usual_step(spec: Specification, count: int, budget: Budget) -> int:
    numbers = spec.pipeline.layers.count * len(spec.labels.variables) ** 2
    most = min(budget.count(_PATH_SECONDS), _PATH_NUMBERS // numbers)
    step = stride_for(count, max(most if spec.fitter.can.moments else min(most, _ITERATIVE_WINDOWS), _FEWEST))
    if step > 1:
        budget.cut(f"The path has one window in {step:,}", "report(step=1)", "this with --step 1")
    return step


def _briefly(spec: Specification, most: int) -> Specification:
    """For a few thousand least-squares fits of up to so many series."""
    brief = spec.fitter.can.moments and len(spec.labels.variables) <= most
    return dataclasses.replace(spec, running=dataclasses.replace(spec.running, brief=brief))


def _spread_out(count: int, most: int) -> np.ndarray:
    """Places that end with the newest."""
    return np.arange(count)[::-1][:: stride_for(count, most)][::-1]


def _studied(path: Rolling, marks: pd.Series) -> EventStudy | None:
    """Those that the path does not cover have had their warning."""
    try:
        return measure_events(path_of(path, MEASURE, "report"), marks, AFTER) if len(marks) else None
    except InputError:
        return None


class Dated:
    def __init__(self, whole: Specification, sample: Sample, request: Request, budget: Budget, events: Any) -> None:
        options, rows = request.options, len(sample.data)
        window = usual_window(whole, rows) if options.window is None else check_integer("window", options.window)
        weighting = check_weighting(dataclasses.replace(options, window=window))
        every = whole.in_windows(Windowing(window, 1), weighting, sample)
        step = (
            check_integer("step", options.step)
            if "step" in request.given
            else _usual_step(every, rows - window + 1, budget)
        )
        self._whole = whole
        self._spec = spec = every.thinned(step)
        self._request, self._budget, self._events, self._runner = request, budget, events, spec.running.runner()
        expect_windows(spec, self._runner)
        self._verdicts = begin_verdicts(spec, options, budget)
        self._grid, self._all_banded = self._plan_bands()
        self._begin_bands(self._grid)
        self._other = _other_scheme(spec, budget)
        if self._other is not None:
            expect_windows(self._other, self._runner)
        expect_changes(spec)
        self._thin = _briefly(spec, VAST).thinned(
            stride_for(spec.stack.each, min(_USUALLY_EXPLORED, budget.count(THIN_SECONDS)))
        )
        self._choices = begin_choices(self._thin, budget)

    def _plan_bands(self) -> tuple[np.ndarray, bool]:
        """The windows to explore, and whether all of them get bands."""
        n, clusters, options = len(self._spec.labels.variables), len(self._spec.labels.clusters), self._request.options
        most = _EXPLORED // max((4 if n <= MANY else 2) * n**2 + 16 * (n + clusters), _LEAST_EACH)
        if "step" not in self._request.given:
            most = min(most, _USUALLY_EXPLORED)
        if self._request.asks_for_draws:
            banded = self._budget.count(20, 3 * (options.draws if "draws" in self._request.given else FEW_DRAWS))
        else:
            banded = self._budget.jackknives(1.2, options.blocks)
        enough = banded >= min(_FEWEST, self._spec.stack.each)
        return _spread_out(self._spec.stack.each, min(most, banded) if enough else most), enough

    def _begin_bands(self, explored: np.ndarray) -> Callable[[Rolling], Bands | str]:
        places = explored if self._all_banded else explored[-1:]
        spec = self._spec if self._request.asks_for_draws else _briefly(self._spec, MANY)
        finish = begin_any_bands(dataclasses.replace(spec, banded=places), self._request)
        return lambda path: finish(Measures(numbers_of(path).at(places)))

    def _named(self, path: Rolling, verdicts: Verdicts, events: EventStudy | None) -> list[int]:
        """The places of the dates that the text names. A change needs the window before too."""
        total = path.total
        changed = [] if events is None else list(total.index.get_indexer(events.dates.dropna()[: len(self._grid)]))
        changed += filter(None, [largest_move(path)])
        return [
            total.argmin(),
            total.argmax(),
            *verdicts.places(total.index),
            *changed,
            *(place - 1 for place in changed),
        ]

    def finish(self, banded: bool, step: Callable[[str], object]) -> OverTime:
        step("The path")
        path = measure_windows(self._spec, self._runner, keep_models=True)
        if path.total.isna().all():
            raise InputError("No window could be estimated.")
        other = None
        if self._other is not None:
            with held_warnings():  # they have been given
                whole = measure_sample(self._whole.measured_by(self._other))
                other = whole, measure_windows(self._other, self._runner)
        marks = events_within(self._events, path.total.index)
        events = _studied(path, marks)
        step("Shifts and episodes")
        verdicts = self._verdicts(path)
        step("Bands by window")
        explored = np.union1d(self._grid, self._named(path, verdicts, events))
        bands = self._begin_bands(explored)(path) if banded else ""
        if isinstance(bands, Bands) and (count := len(bands.lower.total)) < len(path.total):
            what = f"Only {counted(count, 'window')} of the {len(path.total):,} got a band"
            self._budget.cut(what, "jackknife(window=)", f"scojax jackknife --window {self._spec.rows}")
        step("Changes and other choices")
        with held_warnings():  # about fits of samples that the user never sees
            chance = behind_path(path, self._thin, self._budget, self._request.options)
        moves = Moves.of(path, self._spec, explored, self._budget)
        return OverTime(path, other, explored, bands, verdicts, marks, events, chance, moves, self._choices())
