"""Measures beside what chance alone gives."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.parted import Parted
from scojax.results.settings import SCHEME_NAMES, model_text
from scojax.results.summary import headline

NULLS = {
    "independent series": "no series is linked to another, beyond their straight-line trends and any regressors",
    "independent clusters": "no cluster is linked to another, beyond their straight-line trends and any regressors",
    "random clusters": "the series are linked as they are, but any could as well stand in another's place",
}


@dataclasses.dataclass(eq=False, repr=False)
class Baseline(Parted):
    """The result of `baseline`. Each of the first six attributes has all the measures: `b.expected.total`.

    Attributes:
        estimate: the result that was given.
        expected: the mean over samples in which the null hypothesis holds.
        lower, upper: the range that holds the share `level` of those.
        excess: `estimate` less `expected`.
        p_value: how often such a sample gives as much or more, from 0 to 1; two-sided for nets.
        failed: how many samples could not be fitted and were left out; by date where there are dates.
    """

    estimate: Measures
    expected: Measures
    lower: Measures
    upper: Measures
    excess: Measures
    p_value: Measures
    failed: Any
    settings: dict[str, Any]

    def at(self, date: Any) -> "Baseline":
        """The same for one date of a result by date."""
        parts = {name: part.at(date) for name, part in self._parts().items()}
        return self._with_parts(parts, failed=int(self.failed.iloc[labels_of(self.estimate).place_of(date)]))

    def _parts(self) -> dict[str, Measures]:
        return {name: getattr(self, name) for name in ("estimate", "expected", "lower", "upper", "excess", "p_value")}

    @property
    def _digits(self) -> str:
        return ".2f"

    def _title(self) -> str:
        scheme, band = SCHEME_NAMES[self.settings["method"]], self.settings.get("band")
        where = f" at {band}" if band else ""
        return f"{scheme} connectedness{where} against {self.settings['against']}: {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        if labels_of(self.estimate).dates is None:
            return self._summary()
        ((caption, table),) = self._summary("p_value").items()
        p_values = headline(numbers_of(self.p_value))
        rare = (p_values <= 1 - self.settings["level"] + 1e-9).sum() / p_values.count()
        return {caption: table.assign(**{"dates beyond chance": 100 * rare})}

    def _notes(self) -> list[str]:
        settings = self.settings
        return [
            f"The null hypothesis is that {NULLS[settings['against']]}. Of {settings['draws']:,} such samples, "
            f"{100 * settings['level']:g}% lie between lower and upper; {np.sum(self.failed):,} fits failed. A p-value "
            "holds for one number at one date."
        ]
