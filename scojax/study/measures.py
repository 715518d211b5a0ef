"""The connectedness measures of a result, as pandas objects in percent."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError
from scojax.measures.aggregate import MEASURES
from scojax.study.labels import Labels


class _Absent(InputError, AttributeError):
    """An attribute that these settings do not give. `hasattr` and completion pass over it."""


class _Measure:
    """An attribute that is computed and labelled when it is first read."""

    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, result: "Measures | None", _: type) -> Any:
        if result is None:
            return self
        value = result._labels.attach(result._percent(self._name), MEASURES[self._name].axes, self._name)
        result.__dict__[self._name] = value
        return value


@dataclasses.dataclass(eq=False, repr=False)
class Measures:
    """The measures of one table, or of one per date. Rows receive and columns send."""

    _labels: Labels
    # Fractions, as [date if any, layer, the measure's axes]. What is not here follows from "pairwise".
    # "responses", where there are any, are [horizon, responder, shock].
    _values: dict[str, np.ndarray]
    _unit: float = dataclasses.field(default=100, kw_only=True)

    pairwise = _Measure("The table w: the share of each row's forecast error variance due to each column.")
    net_pairwise = _Measure("w − wᵀ. Its columns sum to `net`.")
    from_others = _Measure("What each variable receives: its row of w without the diagonal.")
    to_others = _Measure("What each variable sends: its column of w without the diagonal.")
    net = _Measure("`to_others` less `from_others`.")
    total = _Measure("The mean of `from_others`.")
    within = _Measure("The part of `total` inside clusters.")
    cross = _Measure("The part of `total` across clusters.")
    cluster_table = _Measure("w summed over blocks, and divided by the size of the receiving cluster.")
    cluster_net = _Measure("Column sums less row sums of `cluster_table`.")
    cluster_shares = _Measure("Own, comovement, contagion, transmitted and net, per member of each cluster.")

    @property
    def clusters(self) -> pd.Series:
        """The cluster of each variable."""
        labels = self._labels
        return pd.Series(labels.clusters[labels.membership], labels.variables, name="cluster")

    @property
    def responses(self) -> pd.DataFrame:
        """Responses to one standard deviation, in the data's units: rows (horizon, responder), columns shocks."""
        if "responses" not in self._values:
            raise _Absent(
                "This result has no single set of shocks, so it has no responses. They exist for a whole sample "
                "under one ordering."
            )
        return self._labels.attach_responses(self._values["responses"])

    def _headline(self) -> pd.DataFrame:
        """The few measures that a summary shows, a row per date."""
        labels = self._labels
        totals = ["total", "within", "cross"] if labels.grouped else ["total"]
        net, names = ("cluster_net", labels.clusters) if labels.grouped else ("net", labels.variables)
        values = np.column_stack([*map(self._percent, totals), np.atleast_2d(self._percent(net))])
        return pd.DataFrame(values, labels.dates, [*totals, *(f"net {name}" for name in names)])

    def _percent(self, name: str) -> np.ndarray:
        layer: Any = (..., 0, *[slice(None)] * len(MEASURES[name if name in self._values else "pairwise"].axes))
        if name in self._values:
            return self._unit * self._values[name][layer].astype(float, copy=False)
        return self._unit * MEASURES[name].formula(self._values["pairwise"][layer], self._labels.members)
