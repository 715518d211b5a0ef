"""The connectedness measures of a result, as pandas objects in percent."""

import dataclasses
from typing import Any, Self

import numpy as np
import pandas as pd

from scojax._errors import Absent, InputError
from scojax.export.saved import Fields
from scojax.results import frames, summary
from scojax.results.frames import Selection
from scojax.results.graph import as_graph
from scojax.results.layouts import AS_IN_PAPERS, AS_IN_R, Layout, joint_margins
from scojax.results.numbers import Bounds, Entries, Numbers, PValues, Tables
from scojax.results.parts import choose_part, part_of
from scojax.results.result import UNSAVED, Result
from scojax.spec.labels import Labels

_CAPTION = "Connectedness measures"


class _Measure:
    """An attribute that is computed and labelled when it is first read."""

    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, result: "Measures | None", _: type) -> Any:
        if result is None:
            return self
        value = result.__dict__[self._name] = numbers_of(result).labelled(self._name)
        return value


@dataclasses.dataclass(eq=False, repr=False)
class Measures(Result):
    """The measures of one table, or of one per date. Rows receive and columns send."""

    _numbers: Numbers = dataclasses.field(metadata=UNSAVED)  # these three are saved in another form
    _caption: str = dataclasses.field(default=_CAPTION, kw_only=True, metadata=UNSAVED)
    _layout: Layout = dataclasses.field(default=AS_IN_PAPERS, kw_only=True, metadata=UNSAVED)
    _study: dict[str, Any] | None = dataclasses.field(default=None, kw_only=True)  # for a part, which has no settings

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
    ctci = _Measure("The corrected total: the sum of `from_others` over N − 1 (Chatziantoniou and Gabauer 2021).")
    pci = _Measure("Pairwise connectedness, 200 (w_ij + w_ji) / (w_ii + w_ij + w_ji + w_jj) (Gabauer 2021).")
    npt = _Measure("The number of others to which each variable sends more than it receives from them.")
    pair_influence = _Measure("How one-sided each pair is: 100 |w_ij − w_ji| / (w_ij + w_ji).")

    @property
    def _labels(self) -> Labels:
        return self._numbers.labels

    def _of_study(self) -> dict[str, Any]:
        return getattr(self, "settings", self._study) or {}

    def _derived(self, numbers: Numbers, caption: str | None = None) -> "Measures":
        return Measures(numbers, _caption=caption or self._caption, _layout=self._layout, _study=self._of_study())

    @property
    def margins(self) -> pd.DataFrame:
        """The joint TO, FROM and NET (Lastrapes and Wiesen 2021) of method="joint". By date, each has all variables."""
        if not self._labels.joint:
            raise Absent('Only a result of method="joint" has joint margins.')
        return joint_margins(self._numbers)

    def mean(self, start: Any = None, end: Any = None) -> "Measures":
        """The measures of the table averaged over dates: all, or those from `start` to `end`, such as "2008"."""
        if self._labels.dates is None:
            raise InputError("This result has no dates to average over. Use it as it is.")
        numbers, span = self._numbers.mean(start, end)
        return self._derived(numbers, f"{self._title()}; mean of {span}")

    def part(
        self, kind: str | None = None, *, including: Any = None, excluding: Any = None, only: Any = None
    ) -> "Measures":
        """The measures of a part of the table. Give one argument; a cluster's name stands for its members.

        Args:
            kind: "within" keeps the shares inside clusters, and "cross" those across. "clusters" makes each cluster
                one variable, with `cluster_table` as its table.
            including: keep the shares that have one of these variables at either end.
            excluding: keep the shares that have none.
            only: take the block of these variables, and rescale its rows to 100.
        """
        if not isinstance(self._numbers, Tables):
            raise InputError("A bound or a difference is no table, so it has no parts. Use part() of the bands.")
        choice = choose_part(self._labels, kind, including, excluding, only)
        return self._derived(part_of(choice, self._numbers), f"{self._title()}; {choice.words}")

    def like_r(self) -> "Measures":
        """The same measures, whose `table` and exports are laid out as the R package prints them."""
        if self._labels.dates is not None or not isinstance(self._numbers, Tables):
            raise InputError("R's layout is for one estimated table. Take it with mean() or at(date) of an estimate.")
        return Measures(self._numbers, _caption=self._title(), _layout=AS_IN_R)

    @property
    def clusters(self) -> pd.Series:
        """The cluster of each variable."""
        return self._labels.assignment

    @property
    def count(self) -> Any:
        """How many series there are, by date if there are dates. Totals divide by it."""
        labels = self._labels
        shape = () if labels.dates is None else len(labels.dates)
        counts = np.full(shape, len(labels.variables)) if labels.live is None else labels.live.sum(axis=-1)
        return int(counts) if labels.dates is None else pd.Series(counts, labels.dates, name="count")

    @property
    def table(self) -> pd.DataFrame:
        """`pairwise` with a column FROM and rows TO and NET. `total` stands where TO meets FROM."""
        if self._labels.dates is not None:
            raise Absent("This result has a table for each date. Take one with at(date).table.")
        return self._layout.table(self._numbers)

    def _responses(self) -> np.ndarray:
        if "responses" not in self._numbers.values:
            raise Absent(
                "This result has no single set of shocks, so it has no responses. They exist for a whole sample or "
                "for path.at(date), under one ordering."
            )
        return self._numbers.values["responses"]

    @property
    def responses(self) -> pd.DataFrame:
        """Responses to one standard deviation, in the data's units: rows (horizon, responder), columns shocks."""
        return self._labels.attach_responses(self._responses())

    @property
    def cumulative_responses(self) -> pd.DataFrame:
        """Their sums up to each horizon, as for the response of a price to a shock in returns."""
        numbers = self._numbers
        if isinstance(numbers, Tables) or "responses" not in numbers.values:
            return self._labels.attach_responses(self._responses().cumsum(axis=0))
        if "cumulative_responses" not in numbers.values:
            raise Absent(
                "These bands come from a file or a checkpoint that has none for cumulative responses. Run the study "
                "again, from its start."
            )
        return self._labels.attach_responses(numbers.values["cumulative_responses"])

    @property
    def by_frequency(self) -> dict[str, "Measures"]:
        """The measures of each frequency band, short to long. They add up to those of the whole."""
        return self._layers(self._labels.layers.by_frequency)

    @property
    def within_band(self) -> dict[str, "Measures"]:
        """The measures of each frequency band, renormalised as if that band held all the variance."""
        return self._layers(self._labels.layers.within_band)

    def _layers(self, layers: range) -> dict[str, "Measures"]:
        if not self._labels.frequencies:
            raise Absent("This result has no frequency bands. Pass periods, such as periods=(5, 22), to the study.")
        return {name: self._derived(band) for name, band in self._numbers.bands(layers).items()}

    def at(self, date: Any) -> "Measures":
        """The measures of one date of a result by date. Those of a path have that date's `var` and `responses` too."""
        return self._at(self._labels.place_of(date))

    def _at(self, place: int) -> "Measures":
        return self._derived(self._numbers.at(place))

    def to_networkx(self) -> Any:
        """A directed graph with an edge from each source to each receiver, whose `weight` is its share.

        Nodes carry `cluster`, `from_others`, `to_others` and `net`.
        """
        if self._labels.dates is not None:
            raise InputError("This result has a network for each date. Take one with at(date).to_networkx().")
        return as_graph(self._numbers.of_present())

    def to_frame(self, measures: Selection = None) -> pd.DataFrame:
        """A row per number, with the columns frequency and date (if any), measure, name, source and value.

        `name` is the variable or cluster, and the receiver in a table. `source` is the sender in a table, and the
        kind of share in `cluster_shares`.

        Args:
            measures: by default all but ctci, pci, npt and pair_influence; by date, no N x N tables either.
        """
        return frames.tidy({"value": self._numbers}, measures)

    def _sheets(self, measures: Selection = None) -> dict[str, pd.DataFrame]:
        return frames.sheets(self._numbers, self._layout, measures)

    def _title(self) -> str:
        return self._caption

    @property
    def _digits(self) -> str:
        return self._layout.digits

    def _sections(self) -> dict[str, pd.DataFrame]:
        return summary.sections(self._numbers, self._layout)

    def _notes(self) -> list[str]:
        return summary.notes(self._numbers)

    def _saved(self) -> Fields:
        numbers = self._numbers
        own = {
            "_labels": numbers.labels,
            "_values": dict(numbers.values),
            "_unit": numbers.unit,
            "caption": self._caption,
        }
        own |= {"averages": not isinstance(numbers, Bounds), "like_r": self._layout == AS_IN_R}
        return own | super()._saved()

    @classmethod
    def _restored(cls, fields: Fields) -> Self:
        rest = dict(fields)
        labels, values = rest.pop("_labels"), rest.pop("_values")
        unit, averages = rest.pop("_unit", 100), rest.pop("averages", True)
        kind: type[Numbers] = Tables
        if "net" in values:
            kind = PValues if unit == 1 else Entries if averages else Bounds
        layout = AS_IN_R if rest.pop("like_r", False) else AS_IN_PAPERS
        return cls(kind(labels, values), _caption=rest.pop("caption", _CAPTION), _layout=layout, **rest)


def numbers_of(measures: Measures) -> Numbers:
    return measures._numbers


def labels_of(measures: Measures) -> Labels:
    return measures._labels


def study_of(measures: Measures) -> dict[str, Any]:
    """The settings of the study that made it, or the table that it is a part of. Empty if they are not known."""
    return measures._of_study()


def captioned(numbers: Numbers, caption: str) -> Measures:
    return Measures(numbers, _caption=caption)
