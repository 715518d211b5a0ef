"""From an estimate and the parts of its band to a result."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scojax.engine.context import serial_blas
from scojax.inference.intervals import Limits
from scojax.inference.spread import Spread, spread_band, spread_p_value
from scojax.linalg.rounding import resolution
from scojax.measures.flat import EVERY, Group, flat_limits, flat_measures, sums_and_pairs
from scojax.results.bands import BandParts, Bands, Later, as_measures
from scojax.results.deferred import once
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.source import Source
from scojax.spec.labels import Labels

RESPONSES = ("responses", "cumulative_responses")


class Target(NamedTuple):
    """Numbers that get a band, and their possible range."""

    values: np.ndarray
    limits: Limits

    def less(self, other: "Target") -> "Target":
        (low, high), (least, most) = self.limits, other.limits
        return Target(self.values - other.values, (low - most, high - least))


class Targets(NamedTuple):
    measures: Callable[[Group], Target]  # side by side
    responses: dict[str, Target]  # by their kind


class Banded(NamedTuple):
    """The bands of responses and of N × N tables are most of the work, and few users read them. So they wait."""

    measures: Callable[[Group], BandParts]
    failed: Any
    explosive: Any
    responses: dict[str, Later]


def by_group(parts: BandParts) -> Callable[[Group], BandParts]:
    """Bands that are known already, as `Banded.measures`."""
    return lambda group: {name: part[..., group.entries] for name, part in parts.items()}


def _limits(labels: Labels) -> Limits:
    if labels.live is None:
        return flat_limits(labels.members, labels.layers)
    sets, which = np.unique(labels.live, axis=0, return_inverse=True)
    low, high = np.stack([flat_limits(labels.members * live[:, None], labels.layers) for live in sets], axis=1)
    return low[which.ravel()], high[which.ravel()]


def measures_of(estimate: Measures, group: Group = EVERY) -> Target:
    labels, values = labels_of(estimate), numbers_of(estimate).values
    with serial_blas:
        tables, members = labels.among_live(values["pairwise"].astype(float, copy=False))
        measures = flat_measures(tables, members, labels.layers, values.get("whole"), group.names)
    low, high = _limits(labels)
    return Target(measures, (low[..., group.entries], high[..., group.entries]))


def targets_of(estimate: Measures) -> Targets:
    measures, responses = functools.partial(measures_of, estimate), numbers_of(estimate).values.get("responses")
    if responses is None:
        return Targets(measures, {})
    kinds = zip(RESPONSES, (responses, responses.cumsum(axis=0)), strict=True)
    return Targets(measures, {kind: Target(values, (-np.inf, np.inf)) for kind, values in kinds})


def by_date(estimate: Measures, **counts: Any) -> dict[str, Any]:
    dates = labels_of(estimate).dates
    return {name: int(count) if dates is None else pd.Series(count, dates, name=name) for name, count in counts.items()}


def assemble(estimate: Measures, found: Banded, settings: dict[str, Any], source: Source | None = None) -> Bands:
    responses = {name: once(each) for name, each in found.responses.items()}
    sums, pairs = sums_and_pairs(labels_of(estimate).members)
    later = once(functools.partial(found.measures, pairs))
    parts = as_measures(labels_of(estimate), found.measures(sums), later, **responses)
    counts = by_date(estimate, failed=found.failed, explosive=found.explosive)
    return Bands(estimate, **parts, **counts, settings=settings, _source=source)


def has_estimate(estimate: Measures) -> Any:
    """By window, if there are windows. Those without one have had their warning."""
    return np.isfinite(np.asarray(estimate.total))


def beyond_rounding(found: BandParts, dtype: str) -> BandParts:
    """A difference that is zero but for rounding is no evidence, however small its standard error."""
    nothing = np.abs(found["corrected"]) <= resolution(dtype)
    return found | {
        "lower": np.where(nothing, np.minimum(found["lower"], 0), found["lower"]),
        "upper": np.where(nothing, np.maximum(found["upper"], 0), found["upper"]),
        "p_value": np.where(nothing, 1.0, found["p_value"]),
    }


def tested(level: float, change: Target, spreads: list[Spread], dtype: str) -> BandParts:
    """The band of a difference, and the p-value that it is zero."""
    found = spread_band(level, change.values, spreads, change.limits)
    return beyond_rounding(found | {"p_value": spread_p_value(change.values, spreads)}, dtype)
