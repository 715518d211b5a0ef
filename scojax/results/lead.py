"""The part of each net that comes from who moves first."""

import dataclasses
from typing import Any

import pandas as pd

from scojax._errors import Absent
from scojax.measures.aggregate import SHARES
from scojax.results.frames import tidy
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.numbers import Numbers
from scojax.results.result import Result, part_property
from scojax.results.settings import SCHEME_NAMES, model_text

NETS = ("net", "net_pairwise", "cluster_net", "cluster_shares")


@dataclasses.dataclass(frozen=True, eq=False)
class Nets:
    """Of one part of a lead."""

    _measures: Measures

    @property
    def net(self) -> Any:
        return self._measures.net

    @property
    def net_pairwise(self) -> pd.DataFrame:
        return self._measures.net_pairwise

    @property
    def cluster_net(self) -> Any:
        return self._measures.cluster_net

    @property
    def cluster_shares(self) -> pd.DataFrame:
        """With the one column "net": the net per member."""
        return self._measures.cluster_shares[["net"]]

    def __repr__(self) -> str:
        return repr(self.net)


@dataclasses.dataclass(eq=False, repr=False)
class Lead(Result):
    """The result of `lead`, in percentage points. Above zero, a series or a cluster moves before the others.

    Each of `estimate`, `corrected`, `lower`, `upper`, `std_error` and `p_value` has `net`, `net_pairwise`,
    `cluster_net` and `cluster_shares["net"]`. Only the first exists where the estimator has no jackknife.
    """

    _parts: dict[str, Measures]
    settings: dict[str, Any]

    estimate = part_property("estimate", "The net, less the net of the same model with symmetric slopes.")
    corrected = part_property("corrected", "The same, less its bias.")
    lower = part_property("lower", "Of the band of each number by itself.")
    upper = part_property("upper", "Of that band.")
    std_error = part_property("std_error", "Of `corrected`.")
    p_value = part_property("p_value", "Two-sided, of no lead; from 0 to 1.")

    def _part(self, name: str) -> Nets:
        if name not in self._parts:
            raise Absent(f"This lead has no bands, and so no {name}. {self.settings['no_bands']}")
        return Nets(self._parts[name])

    def at(self, date: Any) -> "Lead":
        """The same for one date of a result by date."""
        return Lead({name: part.at(date) for name, part in self._parts.items()}, self.settings)

    def to_frame(self) -> pd.DataFrame:
        """A row per number, as for `connectedness`, with a column for each part. By date, there are no pairs."""
        parts = parts_of(self)
        names = [name for name in NETS if name != "net_pairwise" or parts["estimate"].labels.dates is None]
        frame = tidy(parts, names)
        return frame[(frame["measure"] != "cluster_shares") | (frame["source"] == "net")].reset_index(drop=True)

    def _kinds(self) -> list[str]:
        return ["cluster", "series"] if labels_of(self._parts["estimate"]).grouped else ["series"]

    def _sheets(self) -> dict[str, pd.DataFrame]:
        sheets = {
            kind: pd.concat({name: by_kind(part, kind) for name, part in parts_of(self).items()}, axis=1)
            for kind in self._kinds()
        }
        dated = labels_of(self._parts["estimate"]).dates is not None
        return {kind: sheet.stack() if dated else sheet for kind, sheet in sheets.items()}

    @property
    def _digits(self) -> str:
        return ".2f"

    def _title(self) -> str:
        return f"Lead under {SCHEME_NAMES[self.settings['method']]}: {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        captions, parts = {"cluster": "Clusters, per member", "series": "Series"}, parts_of(self)
        if parts["estimate"].labels.dates is None:
            return {f"{captions[kind]}, in points": sheet for kind, sheet in self._sheets().items()}
        sections = {}
        for kind in self._kinds():
            table = by_kind(parts["estimate"], kind).agg(["mean", "min", "max"]).T
            if "lower" in parts:
                low, high = by_kind(parts["lower"], kind), by_kind(parts["upper"], kind)
                table["dates above zero (%)"] = 100 * (low > 0).sum() / low.count()
                table["dates below zero (%)"] = 100 * (high < 0).sum() / high.count()
            sections[f"{captions[kind]}, over all dates, in points"] = table
        return sections

    def _notes(self) -> list[str]:
        what = (
            "Lead is the part of a net that comes from who moves first. It says nothing of causes within one period, "
            "and a market that closes early in the day seems to follow one that closes later."
        )
        if "lower" not in self._parts:
            return [what, f"There are no bands. {self.settings['no_bands']}"]
        return [
            what,
            f"Each {100 * self.settings['level']:g}% band holds for one number, so some of many miss zero by chance.",
        ]


def parts_of(lead: Lead) -> dict[str, Numbers]:
    return {name: numbers_of(part) for name, part in lead._parts.items()}


def by_kind(numbers: Numbers, kind: str) -> Any:
    """The lead of each "series", or of each "cluster" per member."""
    if kind == "series":
        return numbers.labelled("net")
    return numbers.labels.attach(numbers.percent("cluster_shares")[..., SHARES.index("net")], ("cluster",), "net")


def beyond_doubt(lead: Lead, kind: str) -> pd.Series:
    """The corrected leads whose bands miss zero even when all of this kind share one error rate (Bonferroni)."""
    parts = parts_of(lead)
    p_values = by_kind(parts["p_value"], kind)
    return by_kind(parts["corrected"], kind)[p_values <= (1 - lead.settings["level"]) / len(p_values)]
