"""Why a measure changed."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed, warn
from scojax._options import MEASURE
from scojax.batch.attribution import Gradient, Split, Standard, split_changes
from scojax.engine.job import padded
from scojax.engine.runner import Runner
from scojax.results.connectedness import Connectedness
from scojax.results.explanation import Explanation
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.one_date import OneDate, date_of, model_of
from scojax.spec.analysis import Analysis
from scojax.spec.labels import Labels, entry_words, one_entry
from scojax.study._front import study
from scojax.study.sources.base import source_of

POINTS, TOLERANCE = 16, 1e-10


class Side(NamedTuple):
    """One of the two models."""

    model: Standard
    value: float
    name: str


@study
def explain(before: Any, after: Any, measure: str | tuple[Hashable, ...] = MEASURE) -> Explanation:
    """Split the change of a measure between two models among series, pairs, clusters, and slopes and correlations.

    Each parameter gets its own change times the mean gradient of the measure along the straight line from one model's
    standardised slopes and correlations to the other's. The parts add up, and depend on neither units nor order.

    Args:
        before: a result of `connectedness`, or `path.at(date)`.
        after: the same, with the same series, clusters, scheme and horizon.
        measure: "total", "within" or "cross", or another measure with the labels of one entry, such as
            ("net", "USD") or ("pairwise", receiver, source).

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> path = sx.rolling(returns.loc["2014":"2015-01"], clusters)
    >>> sx.explain(path.at("2015-01-14"), path.at("2015-01-15")).by_series.idxmax()
    'CHF'
    """
    for name, given in (("before", before), ("after", after)):
        if not isinstance(given, Connectedness | OneDate):
            raise InputError(
                f"{name} must be a result of connectedness(), or path.at(date). Of bands, take the estimate; a mean "
                "or a part has no model."
            )
    spec = source_of(before, "explain()").spec
    _check_alike(spec, source_of(after, "explain()").spec)
    sides = [side_of(each, measure, spec.labels.variables) for each in (before, after)]
    return explanations([(sides[0], sides[1])], spec, measure, POINTS, TOLERANCE, Runner().alone())[0]


def _check_alike(first: Analysis, second: Analysis) -> None:
    one, other = first.labels.assignment, second.labels.assignment
    if len(odd := one.index.symmetric_difference(other.index, sort=False)):
        raise InputError(f"Only one of the results has {listed(odd)}. Give both the same series.")
    differing = [
        name
        for name in ("method", "order", "controls", "horizon")
        if first.measuring.get(name) != second.measuring.get(name)
    ]
    if list(one) != list(other[one.index]):
        differing.append("clusters")
    if differing:
        raise InputError(
            f"The two results differ in {listed(differing)}, so their models are not all that changed. Make them alike."
        )


def _name_of(measures: Connectedness | OneDate) -> str:
    if isinstance(measures, Connectedness):
        return str(measures.settings.get("sample", "a fitted model"))
    return date_of(measures)


def side_of(measures: Measures, measure: Any, variables: pd.Index) -> Side:
    """With its series in the order of `variables`."""
    assert isinstance(measures, Connectedness | OneDate)
    labels = labels_of(measures)
    value, name = float(numbers_of(measures).entry(*one_entry(measure, labels))), _name_of(measures)
    if np.isnan(value):
        raise InputError(f"At {name} the result has no value of {measure!r}. See its status, and take another date.")
    var = measures.var if isinstance(measures, Connectedness) else model_of(measures)
    model = Standard.of(var, np.ones(len(variables), bool) if labels.live is None else labels.live)
    order = labels.variables.get_indexer(variables)
    return Side(
        Standard(model.slopes[:, order][..., order], model.correlation[np.ix_(order, order)], model.live[order]),
        value,
        name,
    )


def gradient_of(spec: Analysis, measure: Any, lags: int) -> Gradient:
    name, place = one_entry(measure, spec.labels)
    pipeline = spec.without_periods().pipeline.traced_for(lags, len(spec.labels.variables))
    return Gradient(pipeline, spec.labels.members, place, name)


def _line(before: Side, after: Side) -> tuple[Standard, Standard]:
    """Between the series that both have, with as many lags as either."""
    lags, both = max(len(before.model.slopes), len(after.model.slopes)), before.model.live & after.model.live
    if both.sum() < 2:
        raise InputError(f"{before.name} and {after.name} have fewer than two series in common. Take nearer dates.")
    start, end = (side.model._replace(slopes=padded(side.model.slopes, lags)).among(both) for side in (before, after))
    return start, end


def explanations(
    pairs: Sequence[tuple[Side, Side]], spec: Analysis, measure: Any, points: int, tolerance: float, runner: Runner
) -> list[Explanation]:
    lines = [_line(*pair) for pair in pairs]
    splits = split_changes(lines, gradient_of(spec, measure, len(lines[0][0].slopes)), points, tolerance, runner)
    if not (gap := np.max([split.gap for split in splits])) <= 100 * tolerance:
        if not np.isfinite(gap):
            raise InputError("The measure has no derivative between these two models. Take another, or nearer dates.")
        warn(f"The parts miss the change by {gap:.1e} points, as a model on the way is nearly singular or explosive.")
    settings = {**spec.measuring, "measure": entry_words(measure)}
    return [_explanation(*pair, split, spec.labels, settings) for pair, split in zip(pairs, splits, strict=True)]


def _composition(before: Side, after: Side, split: Split) -> np.ndarray:
    """For each series that went or came, its equal share of what that did."""
    went, came = before.model.live & ~after.model.live, after.model.live & ~before.model.live
    parts = np.zeros(len(went))
    for moved, amount in ((went, split.ends[0] - before.value), (came, after.value - split.ends[1])):
        if moved.any():
            parts[moved] = amount / moved.sum()
        elif abs(amount) > 1e-2:  # far more than the rounding of float32
            raise InputError(
                "The function given as method depends on units, or differs between the two, so it has no split."
            )
    return parts


def _explanation(before: Side, after: Side, split: Split, labels: Labels, settings: dict[str, Any]) -> Explanation:
    composition = _composition(before, after, split)
    channels = {"slopes": split.slopes.sum(), "correlations": split.correlations.sum()}
    if (before.model.live != after.model.live).any():
        channels["composition"] = composition.sum()
    entries = split.slopes + split.correlations + np.diag(composition)
    halves, (first, second) = (entries + entries.T) / 2, np.triu_indices(len(entries))
    pairs = pd.MultiIndex([labels.variables] * 2, [first, second], names=["series", "other"])
    return Explanation(
        float(split.ends[0] - composition[before.model.live].sum()),  # in float64, whatever the study's dtype
        float(split.ends[1] + composition[after.model.live].sum()),
        pd.Series(channels, name="points"),
        pd.Series(halves.sum(axis=1), labels.variables, name="points"),
        pd.Series(halves.sum(axis=1) @ labels.members, labels.clusters, name="points"),
        pd.Series(halves[first, second] * np.where(first == second, 1, 2), pairs, name="points"),
        settings | {"before": before.name, "after": after.name},
    )
