"""The summary table of a data set."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax.inference.summary import LEVELS
from scojax.results.result import Result


def _starred(values: pd.DataFrame, stars: pd.DataFrame) -> pd.DataFrame:
    def text(value: float) -> str:
        return "" if np.isnan(value) else format(value, ".2e" if 0 < abs(value) < 0.005 else "z.3f")

    return values.map(text).astype(object) + stars.map(lambda count: "*" * count).astype(object)


@dataclasses.dataclass(eq=False, repr=False)
class Description(Result):
    """The result of `describe`. Each frame has a column per series.

    Attributes:
        statistics: a row for each.
        p_values: NaN for the variance, which is no test, and for ERS, which has only critical values.
        stars: at how many of 10%, 5% and 1% each test rejects.
        kendall, kendall_p_values: Kendall's tau-b of each pair.
    """

    statistics: pd.DataFrame
    p_values: pd.DataFrame
    stars: pd.DataFrame
    kendall: pd.DataFrame
    kendall_p_values: pd.DataFrame
    settings: dict[str, Any]

    @property
    def table(self) -> pd.DataFrame:
        """The statistics as text, with their stars."""
        return _starred(self.statistics, self.stars)

    def to_frame(self) -> pd.DataFrame:
        """A row per statistic and series, with its value, p-value and stars. Kendall's tau has an `other` series."""
        parts = {"value": self.statistics, "p_value": self.p_values, "stars": self.stars}
        own = pd.DataFrame({name: part.stack() for name, part in parts.items()}).rename_axis(["statistic", "name"])
        parts = {"value": self.kendall, "p_value": self.kendall_p_values, "stars": stars_of(self.kendall_p_values)}
        pairs = pd.DataFrame({name: part.stack() for name, part in parts.items()}).rename_axis(["name", "other"])
        both = pd.concat([own.reset_index(), pairs.reset_index().assign(statistic="Kendall")], ignore_index=True)
        return both[["statistic", "name", "other", *parts]]

    def _title(self) -> str:
        return f"Summary statistics: {self.settings['rows']:,} rows, {self.settings['sample']}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        return {
            "Each series; stars mark 10%, 5% and 1%": self.table,
            "Kendall's tau": _starred(self.kendall, stars_of(self.kendall_p_values)),
        }

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {
            name: getattr(self, name) for name in ("table", "statistics", "p_values", "kendall", "kendall_p_values")
        }

    def _notes(self) -> list[str]:
        return [
            "JB tests normality, ERS a unit root, and the weighted Ljung-Box Q and Q2 "
            "autocorrelation in the series and in its squares."
        ]


def stars_of(p_values: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame((p_values.to_numpy()[..., None] <= LEVELS).sum(axis=-1), p_values.index, p_values.columns)
