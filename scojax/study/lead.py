"""Who moves first."""

import dataclasses
from collections.abc import Callable
from typing import Any

from scojax._errors import InputError, check_number
from scojax._options import Options
from scojax.batch.functions import NO_LIMITS, VALUES, Table
from scojax.engine.job import Arrays
from scojax.inference.intervals import Limits
from scojax.measures.lead import lead_tables
from scojax.results.bands import as_measures
from scojax.results.connectedness import Connectedness
from scojax.results.lead import NETS, Lead
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.result import WITH_BAND
from scojax.results.rolling import Rolling
from scojax.study._bands import has_estimate
from scojax.study._front import study
from scojax.study._given import own_estimate
from scojax.study.sources.base import source_of
from scojax.var.model import VAR


class _LeadTable(Table):
    def __call__(self, var: VAR) -> Arrays:
        return {VALUES: lead_tables(self.pipeline, var)}

    def limits(self, members: Any) -> Limits:
        return NO_LIMITS


@study
def lead(result: Any, level: float = Options.level) -> Lead:
    """The part of each net that comes from who moves first, with jackknife bands where the estimator has them.

    A net also follows the sizes and the tightness of the clusters. Lead is the net less that of the same model with
    each matrix B of standardised slopes replaced by (B + Bᵀ) / 2, so it is zero in any world without direction.

    Args:
        result: of `connectedness`, `rolling` or `time_varying`, or their bands.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> found = sx.lead(sx.connectedness(returns.iloc[:500], clusters))
    >>> bool(abs(found.estimate.net.sum()) < 1e-9)
    True
    """
    level = check_number("level", level, 0, 1)
    estimate = own_estimate(result, "lead")[0]
    return begin_lead(estimate, level, result.settings.get("blocks", Options.blocks))()


def begin_lead(estimate: Connectedness | Rolling, level: float, blocks: int) -> Callable[[], Lead]:
    """Begin to compile the study. Gives the function that runs it."""
    source, settings = source_of(estimate, "lead()"), estimate.settings | {"periods": None, "no_bands": None}
    try:
        source = source.jackknife(blocks, level, tests=True)
        settings |= {"level": level, "interval": "jackknife", "blocks": blocks}
    except InputError as error:
        settings["no_bands"] = str(error)
    numbers = source.begin(_LeadTable(source.spec.without_periods().pipeline))

    def finish() -> Lead:
        found = numbers(has_estimate(estimate))
        parts = {name: found[name] for name in (*WITH_BAND, "p_value") if name in found}
        labels = dataclasses.replace(labels_of(estimate), frequencies=())
        return Lead({name: _nets(part) for name, part in as_measures(labels, parts).items()}, settings)

    return finish


def _nets(part: Measures) -> Measures:
    numbers = numbers_of(part)
    return Measures(dataclasses.replace(numbers, values={name: numbers.values[name].copy() for name in NETS}))
