"""Whether a report's path has episodes, and lasting shifts."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import held_warnings
from scojax._options import MEASURE, BandOptions, Options
from scojax.data.dates import positions
from scojax.inference.envelope import fewest_draws
from scojax.page.costs import Budget, stride_for
from scojax.page.optional import or_reason
from scojax.page.request import MANY
from scojax.results.constancy import Constancy
from scojax.results.rolling import Rolling, at_dates
from scojax.results.shifts import Shifts
from scojax.spec.specification import Specification
from scojax.study.constancy import begin_constancy, constancy_settings

_DRAWS, _FEW_DRAWS, _MOST_WINDOWS = 99, 39, 160
_NAMED = 3  # episodes, in a sentence


@dataclasses.dataclass
class Verdicts:
    """Each test, or why there is none."""

    episodes: Constancy | str
    shifts: Shifts | str
    spans: pd.DataFrame | None = None  # the episodes, as far as they reach among all the path's windows

    @property
    def longest(self) -> list[Any]:
        """The spans that a sentence names, oldest first."""
        spans = [] if self.spans is None else list(self.spans.itertuples())
        return sorted(sorted(spans, key=lambda span: span.windows)[-_NAMED:])

    def places(self, dates: pd.Index) -> np.ndarray:
        """Among these dates, the first at which each of the text's has come."""
        named = [date for span in self.longest for date in (span.start, span.end, span.peak)]
        named += [] if isinstance(self.shifts, str) else list(self.shifts.shifts["date"])
        return np.searchsorted(positions(dates), positions(pd.Index(named))) if named else np.empty(0, int)


def _spans(test: Constancy, total: pd.Series) -> pd.DataFrame:
    """The runs of the whole path outside the envelope that hold a tested window."""
    lower, upper = (pd.Series(end, total.index) for end in (test.lower.min(), test.upper.max()))
    runs = dataclasses.replace(test, path=total, lower=lower, upper=upper).episodes
    tested = total.index.get_indexer(test.episodes["peak"])
    first, last = (total.index.get_indexer(runs[end])[:, None] for end in ("start", "end"))
    return runs[((first <= tested) & (tested <= last)).any(axis=1)]


def _stride(spec: Specification, draws: int, budget: Budget) -> int:
    """Windows up to half their length apart tell nearly all that closer ones would."""
    (window, step), count = spec.each_fit, spec.stack.each
    wanted = min(stride_for(count, budget.count(0.2, draws)), window // (2 * step))
    return max(1, min(max(wanted, stride_for(count, _MOST_WINDOWS)), count // 2))


def begin_verdicts(spec: Specification, options: Options, budget: Budget) -> Callable[[Rolling], Verdicts]:
    """Gives the function that tests the path of `spec`."""
    if spec.sample.use_available:
        return _neither("Shifts and episodes were not tested, as the set of series may change too.")
    if not spec.fitter.can.draws:
        return _neither("Shifts and episodes were not tested, as that needs plain least squares.")
    usual = _FEW_DRAWS if len(spec.labels.variables) > MANY else _DRAWS
    draws = max(usual, 2 * fewest_draws(options.level) + 1)
    plain = dataclasses.replace(spec.measured_by(spec.without_periods()), weighting=None)
    plain = plain.thinned(_stride(spec, draws, budget))
    if budget.count(15, draws) < plain.stack.each:
        return _neither(budget.cut("Shifts and episodes were not tested", "constancy()", "scojax constancy"))
    settings = constancy_settings(BandOptions(draws=draws, level=options.level, seed=options.seed))
    episodes = or_reason(lambda: begin_constancy(plain, MEASURE, settings, "episodes"), "Episodes were not tested.")
    shifts: Any = or_reason(lambda: begin_constancy(plain, MEASURE, settings, "shift"), "Shifts were not tested.")

    def finish(path: Rolling) -> Verdicts:
        known = at_dates(path, plain.result_labels.dates) if spec.weights is None else None
        with held_warnings():  # about the path's own windows again, or about samples that the user never sees
            found = Verdicts(episodes(known), shifts(known))
        if not isinstance(found.episodes, str):
            found.spans = found.episodes.episodes if known is None else _spans(found.episodes, path.total)
        return found

    return finish


def _neither(reason: str) -> Callable[[Rolling], Verdicts]:
    return lambda _: Verdicts(reason, reason)
