"""A path over time, beside what chance alone would do to it."""

import dataclasses
import itertools
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import Keyword, Message
from scojax._text import counted
from scojax.data.dates import date_text
from scojax.results.result import Result
from scojax.results.settings import SCHEME_NAMES, model_text

_SHOWN = 12


@dataclasses.dataclass(eq=False, repr=False)
class Constancy(Result):
    """The result of `constancy`.

    Attributes:
        p_value: how often a path from one constant VAR strays as far from its own mean as this one does.
        path: the measure by date, in percent, as `rolling` gives it.
        lower, upper: the envelope, inside which such a path stays at *all* dates with the probability `level`.
        failed: how many artificial samples could not be fitted and were left out.
    """

    p_value: float
    path: pd.Series
    lower: pd.Series
    upper: pd.Series
    failed: int
    settings: dict[str, Any]

    @property
    def untested(self) -> int:
        """How many windows have no estimate, in the data or in any draw. They have no envelope."""
        return int(self.lower.isna().sum())

    @property
    def episodes(self) -> pd.DataFrame:
        """Each run of windows outside the envelope: its first and last date, side, length and farthest point."""
        sides = (self.path > self.upper).to_numpy(int) - (self.path < self.lower).to_numpy(int)
        edges = np.flatnonzero(np.diff(sides, prepend=0, append=0))
        runs = [(self.path.iloc[first:end], sides[first]) for first, end in itertools.pairwise(edges) if sides[first]]
        rows = [
            (
                *run.index[[0, -1]],
                "above" if side > 0 else "below",
                len(run),
                (side * run).idxmax(),
                side * (side * run).max(),
            )
            for run, side in runs
        ]
        return pd.DataFrame(rows, columns=["start", "end", "side", "windows", "peak", "value"]).rename_axis("episode")

    def to_frame(self) -> pd.DataFrame:
        """A row per date."""
        return (
            pd.DataFrame({"path": self.path, "lower": self.lower, "upper": self.upper})
            .rename_axis("date")
            .reset_index()
        )

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {
            "test": self._test().assign(p_value=self.p_value),
            "path": self.to_frame().set_index("date"),
            "episodes": self.episodes,
        }

    def _title(self) -> str:
        return f"Constancy of {SCHEME_NAMES[self.settings['method']]} {subject_of(self)}: {model_text(self.settings)}"

    def _test(self) -> pd.DataFrame:
        ends = {"lower": self.lower.min(), "upper": self.upper.max()}
        return pd.DataFrame({"least": self.path.min(), "greatest": self.path.max()} | ends, [subject_of(self)])

    def _sections(self) -> dict[str, pd.DataFrame]:
        sections = {f"The path and its {100 * self.settings['level']:g}% envelope, in percent": self._test()}
        if len(episodes := self.episodes):
            longest = episodes.nlargest(_SHOWN, "windows").sort_index()
            caption = (
                "Episodes outside" if len(episodes) <= _SHOWN else f"The longest of {len(episodes)} episodes outside"
            )
            sections[caption] = longest.assign(
                **{name: longest[name].map(date_text) for name in ("start", "end", "peak")}
            )
        return sections

    def _notes(self) -> list[str]:
        if len(self.episodes):
            return [self._against_chance("moves more than")]
        other = Message("This test can miss a lasting shift, which ", Keyword("against", "shift"), " looks for.")
        return [self._against_chance("moves no more than"), other]

    def _against_chance(self, verdict: str) -> str:
        settings, windows = self.settings, f"{len(self.path) - self.untested:,} windows"
        if self.untested:
            windows += f"; {self.untested:,} more could not be tested"
        return (
            f"The path {verdict} chance would make it (p = {self.p_value:.3f}, from {settings['draws']:,} samples of "
            f"{windows}). Chance here means one VAR whose coefficients never change, and whose "
            "shocks' volatilities and correlations persist for no more than "
            f"{counted(settings['block_length'], 'row')}. A long spell of high volatility counts as a change too."
        )


def subject_of(test: Constancy) -> str:
    return " ".join(map(str, test.settings["measure"]))
