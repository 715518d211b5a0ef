"""The studies behind a report."""

import functools
import math
from collections.abc import Callable
from typing import Any

from scojax._errors import InputError, Keyword, Message, held_warnings
from scojax._options import Options
from scojax.identification.orderings import EXACT_UP_TO
from scojax.page.chance import expected_total
from scojax.page.costs import Budget
from scojax.page.dated import Dated, OverTime
from scojax.page.optional import begin_any_bands, or_reason
from scojax.page.request import Request, read_rows, specify_whole
from scojax.results.bands import Bands
from scojax.results.connectedness import Connectedness
from scojax.results.lead import Lead
from scojax.results.orderings import OrderingSpread
from scojax.results.verification import Verification
from scojax.spec.blocks import rows_for_blocks
from scojax.study._advice import advise
from scojax.study._estimate import measure_sample
from scojax.study.lead import begin_lead
from scojax.study.orderings import begin_orderings
from scojax.study.verify import begin_verify

LEAD_BLOCKS = 12  # which find more leaders than the usual six; see docs/coverage.md
_ROWS_IN_A_BLOCK = 50  # at least, for so many
_LEAD_TABLES = 2.5  # what a refit's three tables and its reversal cost, in refits
_ASCENT = 250  # models that a start costs as much as
_FEWEST_ORDERINGS = 100


class Studies:
    """Most of a first report's time is compiling. So every study begins here, and each is finished when needed."""

    def __init__(self, data: Any, request: Request, events: Any = None) -> None:
        self.sample = read_rows(data, request.options)
        self.spec, self.found_clusters = specify_whole(self.sample.complete(), request)
        self.result: Connectedness = measure_sample(self.spec)
        self.budget, self._request = Budget.of(self.spec), request
        self._bands = begin_any_bands(self.spec, request)
        self._dated: Dated | str
        try:
            self._dated = Dated(self.spec, self.sample, request, self.budget, events)
        except InputError as error:
            self._dated = self._no_windows(error)
        self._lead = self._begin_lead()
        has_optimum = self.spec.measuring["method"] == "sco" and len(self.spec.labels.clusters) > 1
        self.check = self._begin_check() if has_optimum else None
        self.spread = self._begin_spread() if has_optimum else None
        advise(self.spec, self.result)

    def _no_windows(self, error: InputError) -> str:
        if self._request.asks_for_windows:
            raise error
        return Message("There is no path over time. ", error.message, " ", Keyword("window"), " sets the length.")

    def _begin_lead(self) -> Callable[[], Lead | str]:
        options, blocks = self._request.options, self._request.options.blocks
        roomy = self.spec.rows >= max(LEAD_BLOCKS * _ROWS_IN_A_BLOCK, rows_for_blocks(self.spec.fitter, LEAD_BLOCKS))
        if "blocks" not in self._request.given and roomy and self.budget.jackknives(1, LEAD_BLOCKS, _LEAD_TABLES):
            blocks = LEAD_BLOCKS
        if self.spec.fitter.can.weights and not self.budget.jackknives(10, blocks, _LEAD_TABLES):
            told = self.budget.cut("Who moves first was not tested", "lead()", "scojax lead")
            return lambda: told
        return or_reason(lambda: begin_lead(self.result, options.level, blocks), "There is no lead.")

    def _begin_check(self) -> Callable[[], Verification] | None:
        starts = min(Options.starts, Budget.of_table(self.spec).count(0.5, _ASCENT))
        if starts < 2:
            self.budget.cut("The optimum was not checked by gradient ascent", "verify()", "scojax verify")
            return None
        return begin_verify(self.result, Options(starts=starts))

    def _begin_spread(self) -> Callable[[], OrderingSpread] | None:
        clusters, affordable = len(self.spec.labels.clusters), Budget.of_table(self.spec).count
        samples = min(Options.samples, max(affordable(0.2), _FEWEST_ORDERINGS))
        exact = min(math.factorial(min(clusters, EXACT_UP_TO)), 2**clusters)
        if (exact if clusters <= EXACT_UP_TO else samples) > affordable(3):
            self.budget.cut("The orderings of the clusters were not compared", "orderings()", "scojax orderings")
            return None
        if clusters > EXACT_UP_TO and samples < Options.samples:
            self.budget.cut(f"Only {samples:,} orderings were drawn", "orderings()", "scojax orderings")
        return begin_orderings(self.result, None, samples, Options.seed)

    @functools.cached_property
    def bands(self) -> Bands | str:
        """Or why there are none."""
        return self._bands(self.result)

    @functools.cached_property
    def lead(self) -> Lead | str:
        with held_warnings():  # the reading says so if the VAR is unstable
            return self._lead()

    @functools.cached_property
    def expected_total(self) -> float | None:
        """Of independent series."""
        return expected_total(self.spec, self.budget, self._request.options.seed)

    def finish_over_time(self, step: Callable[[str], object]) -> OverTime | str:
        if isinstance(self._dated, str):
            return self._dated
        try:
            return self._dated.finish(not isinstance(self.bands, str), step)
        except InputError as error:
            return self._no_windows(error)
