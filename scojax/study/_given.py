"""For studies that start from a result."""

from typing import Any

from scojax._errors import InputError
from scojax.results.bands import Bands
from scojax.results.baseline import Baseline
from scojax.results.connectedness import Connectedness
from scojax.results.measures import Measures
from scojax.results.one_date import OneDate
from scojax.results.rolling import Rolling
from scojax.study.sources.base import Source, source_of


def own_estimate(result: Any, study: str) -> tuple[Connectedness | Rolling, Source]:
    """A study's own estimate, and the source of its models."""
    estimate = result.estimate if type(result) in (Bands, Baseline) else result
    if isinstance(estimate, Connectedness | Rolling):
        return estimate, source_of(estimate, f"{study}()")
    if isinstance(estimate, OneDate):
        raise InputError(f"{study}() takes the whole path. Use {study}(path).at(date).")
    given = "a part, a mean or a bound" if type(estimate) is Measures else type(result).__name__
    raise InputError(
        f"{study}() needs a result of connectedness(), rolling(), time_varying() or their bands, not {given}."
    )
