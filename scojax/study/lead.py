"""Who moves first."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np

from scojax._errors import InputError, check_number, warn
from scojax._options import Options
from scojax._text import counted
from scojax.batch.functions import NO_LIMITS, VALUES, Table
from scojax.data.spacing import may_be_daily
from scojax.engine.job import Arrays
from scojax.inference.intervals import Limits
from scojax.measures.aggregate import Numbers
from scojax.measures.lead import lead_tables
from scojax.results.bands import as_measures
from scojax.results.connectedness import Connectedness
from scojax.results.lead import NETS, Lead
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.result import WITH_BAND
from scojax.results.rolling import Rolling
from scojax.spec.labels import Labels
from scojax.study._bands import has_estimate
from scojax.study._front import study
from scojax.study._given import own_estimate
from scojax.study.sources.base import source_of
from scojax.var.model import VAR


class _LeadTables(Table):
    """The layers of the lead, those of the lead in time, and one of ones if there is a lead in time, or else of zeros.

    NaN would take the lead's band with it.
    """

    def __call__(self, var: VAR) -> Arrays:
        turned, in_time = lead_tables(self.pipeline, var)
        exists = jnp.isfinite(jnp.sum(in_time))
        return {VALUES: jnp.concatenate([turned, jnp.where(exists, in_time, 0), jnp.full_like(turned[:1], exists)])}

    def banded(self, values: Numbers, members: Numbers, live: Numbers = None) -> Numbers:
        xp, count = values.__array_namespace__(), self.pipeline.layers.count
        turned = super().banded(values[..., :count, :, :], members, live)
        in_time = super().banded(values[..., count:-1, :, :], members, live)
        return xp.concat([turned, xp.where(values[..., -1:, 0, :1] > 0, in_time, xp.nan)], axis=-2)

    def limits(self, members: Any) -> Limits:
        return NO_LIMITS


@study
def lead(result: Any, level: float = Options.level) -> Lead:
    """The part of each net that comes from who moves first, with jackknife bands where the estimator has them.

    A net also follows the sizes and the tightness of the clusters. Lead is half of: the net, less that of the same
    model with each matrix B of standardised slopes transposed. The lead `in_time` compares with the same process run
    backwards. Noisy measures fool the first, and unlike persistence the second, so `leaders` names what both show.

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
    daily = may_be_daily(source.labels.dates if source.sample is None else source.sample.dates)
    try:
        source = source.jackknife(blocks, level, tests=True)
        settings |= {"level": level, "interval": "jackknife", "blocks": blocks}
    except InputError as error:
        settings["no_bands"] = str(error)
    numbers = source.begin(_LeadTables(source.spec.without_periods().pipeline))
    labels = dataclasses.replace(labels_of(estimate), frequencies=())

    def finish() -> Lead:
        found = numbers(has_estimate(estimate))
        parts = {name: np.split(found[name], 2, axis=-2) for name in (*WITH_BAND, "p_value") if name in found}
        _name_unstable(parts.get("corrected", parts["estimate"]), labels)
        turned, in_time = (_nets(labels, {name: both[which] for name, both in parts.items()}) for which in (0, 1))
        return Lead(turned, settings, in_time, daily)

    return finish


def _name_unstable(both: list[np.ndarray], labels: Labels) -> None:
    turned, in_time = both
    lacking = np.isfinite(turned[..., 0, 0]) & np.isnan(in_time[..., 0, 0])
    if lacking.any():
        where = "" if labels.dates is None else f" at {counted(int(lacking.sum()), 'date')}"
        warn(
            f"The VAR, or a refit of it, is unstable{where}. It cannot run backwards, so the lead in time is NaN, and "
            "no leader is named. Use returns or differences."
        )


def _nets(labels: Labels, parts: dict[str, np.ndarray]) -> dict[str, Measures]:
    found = {}
    for part, measures in as_measures(labels, parts).items():
        numbers = numbers_of(measures)
        found[part] = Measures(
            dataclasses.replace(numbers, values={name: numbers.values[name].copy() for name in NETS})
        )
    return found
