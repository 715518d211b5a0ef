"""Results that hold the same measures several times over: an estimate, its bounds, and so on."""

import abc
import dataclasses
from typing import Any, Self

import pandas as pd

from scojax.results.frames import Selection, sheets, stacked, tidy
from scojax.results.layouts import AS_IN_PAPERS
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.result import Result
from scojax.results.summary import headline


class Parted(Result):
    settings: dict[str, Any]
    lower: Measures

    @abc.abstractmethod
    def _parts(self) -> dict[str, Measures]: ...

    def _with_parts(self, parts: dict[str, Measures], **changes: Any) -> Self:
        """It is no longer a study's own result."""
        return dataclasses.replace(self, **parts, **changes, _source=None)

    @property
    def by_frequency(self) -> dict[str, Self]:
        """The same for each frequency band, short to long."""
        return self._split("by_frequency")

    @property
    def within_band(self) -> dict[str, Self]:
        """The same for each frequency band's renormalised table."""
        return self._split("within_band")

    def _split(self, kind: str) -> dict[str, Self]:
        parts = {name: getattr(part, kind) for name, part in self._parts().items()}
        return {
            band: self._with_parts(
                {name: part[band] for name, part in parts.items()}, settings=self.settings | {"band": band}
            )
            for band in parts["lower"]
        }

    def to_frame(self, measures: Selection = None) -> pd.DataFrame:
        """As for `connectedness` and `rolling`, with a column for the estimate, each bound and so on."""
        return tidy({name: numbers_of(part) for name, part in self._parts().items()}, measures)

    def _sheets(self, measures: Selection = None) -> dict[str, pd.DataFrame]:
        by_part = {name: sheets(numbers_of(part), AS_IN_PAPERS, measures) for name, part in self._parts().items()}
        found = stacked(by_part, "part")
        if labels_of(self.lower).dates is None:
            return found
        return {name: sheet.swaplevel(0, 1) for name, sheet in found.items()}

    def _summary(self, *left_out: str) -> dict[str, pd.DataFrame]:
        shown = {name: headline(numbers_of(part)) for name, part in self._parts().items() if name not in left_out}
        caption = "In percent" if labels_of(self.lower).dates is None else "Means over all windows, in percent"
        return {caption: pd.DataFrame({name: rows.mean() for name, rows in shown.items()})}
