"""The connectedness measures of a result, as pandas objects in percent."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, check_choice
from scojax.measures.aggregate import MEASURES, USUAL, of_layers, pair_connectedness
from scojax.measures.layers import Layers
from scojax.results.derived import averaged, choose_part, part_of
from scojax.results.labels import Labels
from scojax.results.result import Result
from scojax.results.tidy import Selection, tidy

TWO_NETS = (
    "Net per member is transmitted less contagion, over the cluster's own size. Cluster net takes each flow over the "
    "size of the cluster that receives it, and so adds up to zero. The two can differ in sign."
)


class Absent(InputError, AttributeError):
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
class Measures(Result):
    """The measures of one table, or of one per date. Rows receive and columns send."""

    _labels: Labels
    # Fractions, as [date if any, layer, the measure's axes]. What is not here follows from "pairwise".
    # "responses", where there are any, are [horizon, responder, shock]. A frequency band has its "whole" table too.
    _values: dict[str, np.ndarray]
    _unit: float = dataclasses.field(default=100, kw_only=True)
    _caption: str = dataclasses.field(default="Connectedness measures", kw_only=True)
    _averages: bool = dataclasses.field(default=True, kw_only=True)  # whether a mean over dates is of the same kind
    _like_r: bool = dataclasses.field(default=False, kw_only=True)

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
    def _from_table(self) -> bool:
        """Whether the measures follow from the table. Those of a bound or a difference do not."""
        return "total" not in self._values

    def _derived(self, labels: Labels, values: dict[str, np.ndarray], caption: str | None = None) -> "Measures":
        kept: dict[str, Any] = {"_unit": self._unit, "_averages": self._averages, "_like_r": self._like_r}
        return Measures(labels, values, _caption=caption or self._caption, **kept)

    @property
    def margins(self) -> pd.DataFrame:
        """The joint TO, FROM and NET (Lastrapes and Wiesen 2021) of method="joint". By date, each has all variables."""
        if not self._labels.joint:
            raise Absent('Only a result of method="joint" has joint margins.')
        columns = {"TO": "to_others", "FROM": "from_others", "NET": "net"}
        found = {
            column: self._labels.attach(self._percent(name, Layers.MARGINS), ("variable",), column)
            for column, name in columns.items()
        }
        return pd.concat(found, axis=1)

    def mean(self, start: Any = None, end: Any = None) -> "Measures":
        """The measures of the table averaged over dates: all, or those from `start` to `end`, such as "2008"."""
        if self._labels.dates is None:
            raise InputError("This result has no dates to average over. Use it as it is.")
        if not self._averages:
            raise InputError("The mean of a bound is no bound of the mean. Average the estimate, or `corrected`.")
        labels, values, span = averaged(self._labels, self._values, start, end)
        return self._derived(labels, values, f"{self._title()}; mean of {span}")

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
        if not self._from_table:
            raise InputError("A bound or a difference is no table, so it has no parts. Use part() of the bands.")
        choice = choose_part(self._labels, kind, including, excluding, only)
        labels, tables = part_of(choice, self._labels, self._values["pairwise"].astype(float, copy=False))
        return self._derived(labels, {"pairwise": tables}, f"{self._title()}; {choice.words}")

    def like_r(self) -> "Measures":
        """The same measures, whose `table` and exports are laid out as the R package prints them."""
        if self._labels.dates is not None or not self._from_table:
            raise InputError("R's layout is for one estimated table. Take it with mean() or at(date) of an estimate.")
        return dataclasses.replace(self._derived(self._labels, self._values, self._title()), _like_r=True)

    @property
    def clusters(self) -> pd.Series:
        """The cluster of each variable."""
        labels = self._labels
        return pd.Series(labels.clusters[labels.membership], labels.variables, name="cluster")

    @property
    def count(self) -> Any:
        """How many series there are, by date if there are dates. Totals divide by it."""
        labels = self._labels
        shape = () if labels.dates is None else len(labels.dates)
        counts = np.full(shape, len(labels.variables)) if labels.live is None else labels.live.sum(axis=-1)
        return int(counts) if labels.dates is None else pd.Series(counts, labels.dates, name="count")

    def _of_present(self) -> "Measures":
        """One table without the series that it lacks."""
        labels = self._labels
        if labels.live is None or labels.dates is not None or not self._from_table:
            return self
        tables = self._values["pairwise"][:, labels.live][..., labels.live]
        return self._derived(dataclasses.replace(labels.of_only(labels.live), live=None), {"pairwise": tables})

    @property
    def table(self) -> pd.DataFrame:
        """`pairwise` with a column FROM and rows TO and NET. `total` stands where TO meets FROM."""
        if self._labels.dates is not None:
            raise Absent("This result has a table for each date. Take one with at(date).table.")
        values = np.block(
            [
                [self._percent("pairwise"), self._percent("from_others")[:, None]],
                [self._percent("to_others"), self.total],
                [self._percent("net"), np.nan],
            ]
        )
        names = list(self._labels.variables)
        if not self._like_r:
            return pd.DataFrame(values, [*names, "TO", "NET"], [*names, "FROM"])
        shares, (sent, net) = values[:-2, :-1], values[-2:, :-1]
        rows = [*shares, sent, sent + shares.diagonal(), net, self._percent("npt")]
        corner = [np.nansum(sent), "cTCI/TCI", f"{self.ctci:.2f}/{self.total:.2f}", np.nan]
        frame = pd.DataFrame(np.array(rows), [*names, "TO", "Inc.Own", "NET", "NPT"], names)
        frame.insert(len(names), "FROM", np.array([*values[:-2, -1], *corner], object), allow_duplicates=True)
        return frame

    @property
    def responses(self) -> pd.DataFrame:
        """Responses to one standard deviation, in the data's units: rows (horizon, responder), columns shocks."""
        if "responses" not in self._values:
            raise Absent(
                "This result has no single set of shocks, so it has no responses. They exist for a whole sample "
                "under one ordering."
            )
        return self._labels.attach_responses(self._values["responses"])

    @property
    def by_frequency(self) -> dict[str, "Measures"]:
        """The measures of each frequency band, short to long. They add up to those of the whole."""
        return self._layers(self._labels.layers.by_frequency)

    @property
    def within_band(self) -> dict[str, "Measures"]:
        """The measures of each frequency band, renormalised as if that band held all the variance."""
        return self._layers(self._labels.layers.within_band)

    def _layers(self, numbers: range) -> dict[str, "Measures"]:
        if not self._labels.frequencies:
            raise Absent("This result has no frequency bands. Pass periods, such as periods=(5, 22), to the study.")
        labels, dated = dataclasses.replace(self._labels, frequencies=()), self._labels.dates is not None

        def layer(number: int) -> Measures:
            place, whole = (
                (slice(None),) * dated + (slice(n, n + 1),) for n in (number, self._labels.layers.wholes[number])
            )
            values = {name: values[place] for name, values in self._values.items() if name in MEASURES}
            return self._derived(
                labels, values | ({"whole": self._values["pairwise"][whole]} if self._from_table else {})
            )

        return {name: layer(number) for number, name in zip(numbers, self._labels.frequencies, strict=True)}

    def _bands(self) -> dict[str, "Measures"]:
        """Every layer but the whole, by the name that exports give it."""
        if not self._labels.frequencies:
            return {}
        return self.by_frequency | {f"within {name}": part for name, part in self.within_band.items()}

    def at(self, date: Any) -> "Measures":
        """The measures of one date of a result by date."""
        dates = self._labels.dates
        if dates is None:
            raise InputError("This result has no dates. Use it as it is.")
        places: Any = np.atleast_1d(np.arange(len(dates))[dates.get_loc(date)]) if date in dates else []
        if len(places) != 1:
            raise InputError(f"{date!r} is not one date of this result. Take one from its total.index.")
        live = None if self._labels.live is None else self._labels.live[places[0]]
        labels = dataclasses.replace(self._labels, dates=None, live=live)
        values = {name: values[places[0]] for name, values in self._values.items()}
        return self._derived(labels, values)

    def to_networkx(self) -> Any:
        """A directed graph with an edge from each source to each receiver, whose `weight` is its share.

        Nodes carry `cluster`, `from_others`, `to_others` and `net`.
        """
        import networkx

        if self._labels.dates is not None:
            raise InputError("This result has a network for each date. Take one with at(date).to_networkx().")
        if (present := self._of_present()) is not self:
            return present.to_networkx()
        graph, names = networkx.DiGraph(total=self.total), self._labels.variables.tolist()
        nodes = pd.concat([self.clusters, self.from_others, self.to_others, self.net], axis=1)
        graph.add_nodes_from(zip(names, nodes.to_dict("records"), strict=True))
        shares = np.ndenumerate(self._percent("pairwise"))
        graph.add_weighted_edges_from((names[j], names[i], float(share)) for (i, j), share in shares if i != j)
        return graph

    def to_frame(self, measures: Selection = None) -> pd.DataFrame:
        """A row per number, with the columns frequency and date (if any), measure, name, source and value.

        `name` is the variable or cluster, and the receiver in a table. `source` is the sender in a table, and the
        kind of share in `cluster_shares`.

        Args:
            measures: by default all but ctci, pci, npt and pair_influence; by date, no N x N tables either.
        """
        return tidy({"value": self}, measures)

    def _sheets(self, measures: Selection = None) -> dict[str, pd.DataFrame]:
        names = self._chosen(measures)
        totals = {name: getattr(self, name) for name in names if not MEASURES[name].axes}
        sheets = {"table": self.table} if measures is None and self._labels.dates is None else {}
        if totals:
            sheets["totals"] = pd.DataFrame(totals, ["percent"] if self._labels.dates is None else None)
        sheets |= {name: pd.DataFrame(getattr(self, name)) for name in names if name not in totals}
        if bands := {name: part._sheets(measures) for name, part in self._bands().items()}:
            layers = {"all": sheets} | bands
            sheets = {key: pd.concat({n: s[key] for n, s in layers.items()}, names=["frequency"]) for key in sheets}
        if measures is None and self._labels.joint:
            sheets["margins"] = self.margins if self._labels.dates is None else self.margins.stack()
        return sheets | ({"responses": self.responses} if measures is None and "responses" in self._values else {})

    def _chosen(self, measures: Selection) -> list[str]:
        if measures is None:
            return [name for name in USUAL if self._labels.dates is None or "pairwise" not in name]
        names = [measures] if isinstance(measures, str) else list(measures)
        for name in names or [""]:
            check_choice("measures", name, MEASURES)
        return list(dict.fromkeys(names))

    def _title(self) -> str:
        return self._caption

    @property
    def _digits(self) -> str:
        return ".2f" if self._like_r else super()._digits

    def _sections(self) -> dict[str, pd.DataFrame]:
        sections = self._main_sections()
        if self._labels.joint and self._labels.dates is None:
            sections["Joint margins"] = self.margins.T
        if self._labels.frequencies:
            caption = "By frequency" if self._labels.dates is None else "Means by frequency"
            bands = pd.DataFrame({name: part._headline().mean() for name, part in self.by_frequency.items()})
            bands.loc["total within the band"] = [np.nanmean(part.total) for part in self.within_band.values()]
            sections[caption] = bands
        return sections

    def _notes(self) -> list[str]:
        return [TWO_NETS] if self._labels.grouped and self._labels.dates is None else []

    def _main_sections(self) -> dict[str, pd.DataFrame]:
        unit = ", in percent" if self._unit == 100 else ""
        if self._labels.dates is not None:
            paths = self._headline()
            summary = paths.agg(["mean", "min", "max"]).T.assign(last=paths.iloc[-1].to_numpy())
            return {f"Summary over all dates{unit}": summary}
        sections = {f"Variance shares{unit} (rows receive, columns send)": self.table}
        if self._labels.grouped:
            shares = self.cluster_shares.rename(columns={"net": "net per member"})
            sections[f"Clusters{unit}"] = shares.assign(**{"cluster net": self.cluster_net})
        return sections

    def _headline(self) -> pd.DataFrame:
        """The few measures that a summary shows, a row per date."""
        labels = self._labels
        totals = ["total", "within", "cross"] if labels.grouped else ["total"]
        net, names = ("cluster_net", labels.clusters) if labels.grouped else ("net", labels.variables)
        values = np.column_stack([*map(self._percent, totals), np.atleast_2d(self._percent(net))])
        return pd.DataFrame(values, labels.dates, [*totals, *(f"{net.replace('_', ' ')} {name}" for name in names)])

    def _percent(self, name: str, layer: int = Layers.WHOLE) -> np.ndarray:
        labels, measure = self._labels, MEASURES[name]

        def stored(name: str, axes: int = 2) -> np.ndarray:
            place: Any = (..., layer, *[slice(None)] * axes)
            return self._values[name][place].astype(float, copy=False)

        if name in self._values:
            values = stored(name, len(measure.axes))
        elif not self._from_table:
            raise Absent(
                f"There is no band for {name}. A count or an absolute value has none, and nor do ctci and pci in "
                "what an earlier release saved. Take it from the estimate."
            )
        elif layer != Layers.WHOLE:
            values = of_layers(name, *labels.among_live(self._values["pairwise"]), labels.layers)[..., layer, :]
        elif name == "pci" and "whole" in self._values:
            values = pair_connectedness(stored("pairwise"), stored("whole"))
        else:
            values = measure.formula(*labels.among_live(stored("pairwise")))
        values = values if labels.live is None else np.where(labels.present(measure.axes), values, np.nan)
        return self._unit * values if measure.percent else values
