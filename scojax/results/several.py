"""Results that hold several sets of measures."""

import abc
import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from scojax._errors import Absent
from scojax.export.saved import Fields
from scojax.measures.r_squared import TABLES
from scojax.results.bands import Bands
from scojax.results.frames import Selection, stacked
from scojax.results.measures import Measures, numbers_of
from scojax.results.result import Result, printed, sheets_of
from scojax.results.settings import SCHEME_NAMES, model_text
from scojax.results.summary import headline

Tau = float | tuple[float, ...]


class _Several(Result):
    _key: str  # the column that tells them apart

    @abc.abstractmethod
    def _members(self) -> Mapping[str, Any]: ...

    def to_frame(self, measures: Selection = None) -> pd.DataFrame:
        """As for `connectedness` and `rolling`, with one more column in front."""
        frames = {name: each.to_frame(measures) for name, each in self._members().items()}
        return pd.concat(frames, names=[self._key]).reset_index(0).reset_index(drop=True)

    def _sheets(self, measures: Selection = None) -> dict[str, pd.DataFrame]:
        sheets = {name: sheets_of(each, measures=measures) for name, each in self._members().items()}
        return stacked(sheets, self._key)


@dataclasses.dataclass(eq=False, repr=False)
class RSquared(_Several):
    """The result of `r_squared`. Rows of its tables add up to 100 R², and own lags are in no total.

    Attributes:
        overall, contemporaneous, lagged: each has all the measures. The first is the sum of the others.
        bands: with `level`, the `Bands` of each under its name; otherwise empty.
        status: for windows, "ok" or why one is NaN.
    """

    overall: Measures
    contemporaneous: Measures
    lagged: Measures
    bands: dict[str, Bands]
    status: pd.Series | None
    settings: dict[str, Any]

    _key = "table"

    def _members(self) -> Mapping[str, Any]:
        return self.bands or {name: getattr(self, name) for name in TABLES}

    def _title(self) -> str:
        return f"{SCHEME_NAMES['r_squared']} connectedness: {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        shown = list(self._members().items())[: None if self.settings["lags"] else 1]
        return {
            f"{name.capitalize()}. {caption}": table
            for name, each in shown
            for caption, table in printed(each).sections.items()
        }


@dataclasses.dataclass(eq=False, repr=False)
class ByQuantile(_Several, Mapping[Tau, Any]):
    """The result of `by_quantile`: a mapping from each entry of `taus` to its `Connectedness` or `Rolling`."""

    _results: dict[Tau, Any]
    settings: dict[str, Any]

    _key = "tau"

    def _saved(self) -> Fields:
        return {"results": self._results, "settings": self.settings}

    @classmethod
    def _restored(cls, fields: Fields) -> Self:
        return cls(fields["results"], fields["settings"])

    def __getitem__(self, tau: Any) -> Any:
        near = (key for key in self._results if np.shape(key) == np.shape(tau) and np.allclose(key, tau, 0, 1e-9))
        return self._results[next(near, tau)]

    def __iter__(self) -> Iterator[Tau]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def _members(self) -> Mapping[str, Any]:
        return {" ".join(f"{each:g}" for each in np.atleast_1d(tau)): result for tau, result in self.items()}

    def _mean_over(self, chosen: list[Tau], what: str) -> Any:
        if not chosen:
            raise Absent(f"No entry of taus is a pair whose quantiles {what}.")
        return sum(self[tau].ctci for tau in chosen) / len(chosen)

    @property
    def _pairs(self) -> list[Any]:
        return [tau for tau in self if np.shape(tau) == (2,)]

    @property
    def direct(self) -> Any:
        """For two series, the mean corrected total where their quantiles are equal (Gabauer and Stenfors 2024)."""
        return self._mean_over([tau for tau in self._pairs if np.isclose(*tau)], "are equal")

    @property
    def reverse(self) -> Any:
        """The same where their quantiles add up to one."""
        return self._mean_over([tau for tau in self._pairs if np.isclose(sum(tau), 1)], "add up to one")

    def _title(self) -> str:
        return f"{SCHEME_NAMES[self.settings['method']]} connectedness by quantile: {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        rows = {name: headline(numbers_of(each)).mean() for name, each in self._members().items()}
        caption = "Means over all windows, in percent" if "window" in self.settings else "In percent"
        return {caption: pd.DataFrame(rows).T.rename_axis("tau")}

    def _notes(self) -> list[str]:
        found = {name: getattr(self, name, None) for name in ("direct", "reverse")}
        return [
            f"The {name} corrected total is {np.mean(value):.1f}%."
            for name, value in found.items()
            if value is not None
        ]
