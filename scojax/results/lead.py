"""The part of each net that comes from who moves first."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import Absent, Either, Message
from scojax._text import counted, in_words
from scojax.inference.spread import Spread
from scojax.measures.aggregate import SHARES
from scojax.results.frames import tidy
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.numbers import Numbers
from scojax.results.result import Result, part_property
from scojax.results.settings import SCHEME_NAMES, model_text

NETS = ("net", "net_pairwise", "cluster_net", "cluster_shares")
CLOSING_HOURS = Message(
    "In daily data, closing hours alone can cause that: the last market to close seems to lead. Check it with weekly "
    "data, from ",
    Either('prepare(frequency="weekly")', "--frequency weekly"),
    ".",
)
_HALF = "The lead in time alone names no leader. Use the result that it came from."
_OLDER = (
    "This lead was saved under an older definition, with symmetric slopes, which can name false leaders. Run the study "
    "again for the lead in time and the leaders."
)
_MOST_NAMED = 3  # in a sentence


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
    _in_time: dict[str, Measures] | None = None  # which older files lack
    _daily: bool = True  # whether the rows may be days

    estimate = part_property("estimate", "Half of: the net, less the net with every arrow turned round.")
    corrected = part_property("corrected", "The same, less its bias.")
    lower = part_property("lower", "Of the band of each number by itself.")
    upper = part_property("upper", "Of that band.")
    std_error = part_property("std_error", "Of `corrected`.")
    p_value = part_property("p_value", "Two-sided, of no lead; from 0 to 1.")

    def _part(self, name: str) -> Nets:
        if name not in self._parts:
            raise Absent(f"This lead has no bands, and so no {name}. {self.settings['no_bands']}")
        return Nets(self._parts[name])

    @property
    def in_time(self) -> "Lead":
        """Half of: the net, less the net of the same process run backwards. It has the same parts."""
        if self._in_time is None:
            raise Absent(_HALF if self.settings.get("in_time") else _OLDER)
        return Lead(self._in_time, self.settings | {"in_time": True})

    @property
    def leaders(self) -> pd.DataFrame:
        """The clusters and series for which both bands miss zero on the same side; by date, if there are dates.

        All of one kind share one error rate (Bonferroni). The columns are `kind`, `role` ("leads" or "follows"), the
        corrected `lead` and `in_time`, and the larger `p_value`.
        """
        self._part("p_value")
        found = pd.concat([_named(self, kind) for kind in self._kinds()])
        if labels_of(self._parts["estimate"]).dates is not None:
            found = found.sort_index(level="date", sort_remaining=False, kind="stable")
        found.attrs["notes"] = [str(CLOSING_HOURS)] if len(found) and self._daily else []
        return found

    def at(self, date: Any) -> "Lead":
        """The same for one date of a result by date."""

        def taken(parts: dict[str, Measures]) -> dict[str, Measures]:
            return {name: part.at(date) for name, part in parts.items()}

        return Lead(taken(self._parts), self.settings, self._in_time and taken(self._in_time), self._daily)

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
        name = "Lead in time" if self.settings.get("in_time") else "Lead"
        return f"{name} under {SCHEME_NAMES[self.settings['method']]}: {model_text(self.settings)}"

    def _opening(self) -> list[str]:
        return [] if self._in_time is None else who_moves_first(self)

    def _sections(self) -> dict[str, pd.DataFrame]:
        in_time = {} if self._in_time is None else self.in_time._own_sections()
        return self._own_sections() | {f"The lead in time. {caption}": table for caption, table in in_time.items()}

    def _own_sections(self) -> dict[str, pd.DataFrame]:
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
        notes = [
            "Lead is the part of a net that comes from who moves first. It says nothing of causes within one period."
        ]
        if self._in_time is None:
            notes.append(_HALF if self.settings.get("in_time") else _OLDER)
        if "lower" not in self._parts:
            return [*notes, f"There are no bands. {self.settings['no_bands']}"]
        level = 100 * self.settings["level"]
        return [*notes, f"Each {level:g}% band holds for one number, so some of many miss zero by chance."]


def parts_of(lead: Lead) -> dict[str, Numbers]:
    return {name: numbers_of(part) for name, part in lead._parts.items()}


def estimate_of(lead: Lead) -> Measures:
    return lead._parts["estimate"]


def by_kind(numbers: Numbers, kind: str) -> Any:
    """The lead of each "series", or of each "cluster" per member."""
    if kind == "series":
        return numbers.labelled("net")
    return numbers.labels.attach(numbers.percent("cluster_shares")[..., SHARES.index("net")], ("cluster",), "net")


def _named(lead: Lead, kind: str) -> pd.DataFrame:
    both = parts_of(lead), parts_of(lead.in_time)
    own, in_time = (by_kind(parts["corrected"], kind) for parts in both)
    p_value = np.maximum(*(by_kind(parts["p_value"], kind) for parts in both))
    tested = np.isfinite(own.to_numpy()).sum(axis=-1, keepdims=True)
    named = (own * in_time > 0) & (p_value * tested <= 1 - lead.settings["level"])
    columns = {"lead": own, "in_time": in_time, "p_value": p_value, "named": named}
    found = pd.DataFrame({name: each.stack() if each.ndim == 2 else each for name, each in columns.items()})
    found = found[found.pop("named")].rename_axis(["date", "name"][-own.ndim :])
    found.insert(0, "role", np.where(found["lead"] > 0, "leads", "follows"))
    found.insert(0, "kind", kind)
    return found


def _largest_possible(lead: Lead, kind: str) -> float:
    """The farthest end of any of this kind's bands, when they hold together."""
    corrected, error = (by_kind(parts_of(lead)[name], kind).dropna() for name in ("corrected", "std_error"))
    level = 1 - (1 - lead.settings["level"]) / len(corrected)
    return float(np.max(abs(corrected) + Spread(0 * error, error, lead.settings["blocks"] - 1).margin(level)))


def _roles(kind: str, named: pd.DataFrame) -> str:
    unit, clauses = "points per member" if kind == "cluster" else "points", []
    for role, leads in named.groupby("role")["lead"]:
        sizes = abs(leads).sort_values(ascending=False)
        shown = sizes if len(sizes) <= _MOST_NAMED else sizes[: _MOST_NAMED - 1]
        names = [*map(str, shown.index), *[f"{len(sizes) - len(shown)} others"] * (len(shown) < len(sizes))]
        verb, size = (role, "by") if len(sizes) == 1 else (str(role).removesuffix("s"), "by up to")
        clauses.append(f"{in_words(names)} {verb} ({size} {sizes.max():.1f} {unit})")
    return f"Of the {kind.removesuffix('s')}s, {'; '.join(reversed(clauses))}."


def _none_named(lead: Lead, kinds: list[str]) -> str:
    none, limits = f"No {' and no '.join(kinds)} clearly moves first or last", []
    for kind in kinds:
        if (most := _largest_possible(lead, kind)) >= 100:
            return f"{none}, but the bands are so wide that a lead of any size could be missed."
        size = f"{np.ceil(10 * most) / 10:.1f}" if most < 3 else f"{np.ceil(most):.0f}"
        limits.append(f"{size} points {'per member of a cluster' if kind == 'cluster' else 'for a series'}")
    return f"{none}. A lead of up to {', or '.join(limits)}{',' * (len(limits) > 1)} could be missed."


def who_moves_first(lead: Lead) -> list[str]:
    """`leaders` in words."""
    parts = parts_of(lead)
    if "p_value" not in parts:
        return ["Without bands, nothing can be said of who moves first."]
    tested = np.isfinite(parts_of(lead.in_time)["p_value"].percent("net")).any(axis=-1)
    if not tested.any():
        return ["Without a stable VAR, nothing can be said of who moves first."]
    found = lead.leaders
    caveat = [CLOSING_HOURS] if found.attrs["notes"] else []
    if parts["estimate"].labels.dates is not None:
        count = f"{len(found.index.unique('date')):,} of {counted(int(tested.sum()), 'date')}"
        return [f"The lead and the lead in time agree on a leader or a follower at {count}; see leaders.", *caveat]
    by_kinds = {kind: found[found["kind"] == kind] for kind in lead._kinds()}
    named = [_roles(kind, some) for kind, some in by_kinds.items() if len(some)]
    none = [kind for kind, some in by_kinds.items() if some.empty]
    return [*named, *caveat, *([_none_named(lead, none)] if none else [])]
