"""A change, split among series, pairs, clusters and channels."""

import dataclasses
from typing import Any

import pandas as pd

from scojax.results.result import Result
from scojax.results.settings import SCHEME_NAMES

_SHOWN = 12


@dataclasses.dataclass(eq=False, repr=False)
class Explanation(Result):
    """The result of `explain`, in percentage points. Each of the four splits adds up to `change`.

    Attributes:
        before, after: the measure in each model.
        by_channel: "slopes" and "correlations"; and "composition", where series came or went.
        by_series: half of each of a series' pairs, and its own slopes.
        by_cluster: the sums of those.
        by_pair: each pair once, with its correlation and its slopes in both directions. A series paired with itself
            has its own slopes, and its coming or going.
    """

    before: float
    after: float
    by_channel: pd.Series
    by_series: pd.Series
    by_cluster: pd.Series
    by_pair: pd.Series
    settings: dict[str, Any]

    @property
    def change(self) -> float:
        """`after` less `before`."""
        return self.after - self.before

    def to_frame(self) -> pd.DataFrame:
        """A row per part, with the columns split, name, other (for pairs) and value."""
        frames = {
            name: getattr(self, f"by_{name}").rename_axis("name").reset_index(name="value")
            for name in ("channel", "cluster", "series")
        }
        frames["pair"] = self.by_pair.rename_axis(["name", "other"]).reset_index(name="value")
        return (
            pd.concat(frames, names=["split"])
            .reset_index(0)
            .reset_index(drop=True)[["split", "name", "other", "value"]]
        )

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {
            name: getattr(self, name).to_frame("points")
            for name in ("by_channel", "by_cluster", "by_series", "by_pair")
        }

    @property
    def _digits(self) -> str:
        return ".2f"

    def _title(self) -> str:
        settings = self.settings
        subject = f"{SCHEME_NAMES[settings['method']]} {' '.join(map(str, settings['measure']))}"
        return f"Change in {subject} from {settings['before']} to {settings['after']}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        grouped = 1 < len(self.by_cluster) < len(self.by_series)
        splits = ["channel", *(["cluster"] if grouped else []), "series", "pair"]
        return {f"By {split}": largest_parts(self, split).to_frame("points") for split in splits}

    def _notes(self) -> list[str]:
        notes = [
            f"It went from {self.before:.2f} to {self.after:.2f}, by {self.change:+z.2f} points. The parts say which "
            "parameters moved it, and not whether that is more than chance."
        ]
        if "composition" in self.by_channel:
            notes.append(
                "The two models differ in their series. Slopes and correlations are of those that both have. "
                "Composition is what taking the others out of each model does, shared equally among them."
            )
        return notes


def largest_parts(found: Explanation, split: str) -> pd.Series:
    """By size, with the rest as one."""
    parts = getattr(found, f"by_{split}")
    if split == "pair":
        parts = parts.set_axis([f"{a} and {b}" if a != b else f"{a} itself" for a, b in parts.index])
    ordered = parts.iloc[(-parts.abs()).argsort(kind="stable")]
    if len(parts) <= _SHOWN + 2:
        return ordered
    rest = pd.Series({f"the other {len(parts) - _SHOWN:,}": ordered.iloc[_SHOWN:].sum()})
    return pd.concat([ordered.iloc[:_SHOWN], rest])
