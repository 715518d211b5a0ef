"""Whether a path follows other series."""

import dataclasses
from typing import Any

import pandas as pd

from scojax._text import in_words
from scojax.results.result import Result


@dataclasses.dataclass(eq=False, repr=False)
class Drivers(Result):
    """The result of `drivers`.

    Attributes:
        slope: for each driver, how far the path moves when that driver's mean over a window rises by one, and the
            others' stay.
        p_value: two-sided, for each driver by itself.
        path: the measure by date.
        fitted: what the drivers make of it by these slopes, with the same mean.
    """

    slope: pd.Series
    p_value: pd.Series
    path: pd.Series
    fitted: pd.Series
    settings: dict[str, Any]

    def _table(self) -> pd.DataFrame:
        return pd.DataFrame({"slope": self.slope, "p_value": self.p_value}).rename_axis("driver")

    def to_frame(self) -> pd.DataFrame:
        """A row per driver."""
        return self._table().reset_index()

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"drivers": self._table(), "path": pd.DataFrame({"path": self.path, "fitted": self.fitted})}

    @property
    def _digits(self) -> str:
        return ".4g"

    def _title(self) -> str:
        return f"Drivers of the {self.settings['subject']} of {self.settings['origin']}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        return {f"From {self.settings['changes']:,} changes": self._table()}

    def _notes(self) -> list[str]:
        found = self.slope[self.p_value <= 0.1 / len(self.slope)]
        moves = [f"{'rises' if slope > 0 else 'falls'} with {name}" for name, slope in found.items()]
        verdict = in_words(moves) if moves else "follows no driver clearly, though it may follow one weakly"
        together = ", which all drivers share" * (len(self.slope) > 1)
        return [
            f"The {self.settings['subject']} {verdict} (at an error rate of 10%{together}).",
            "That proves no cause. A driver that is made from the same series, such as their volatility, moves their "
            "correlations by arithmetic alone.",
        ]
