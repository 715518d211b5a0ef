"""The measures by date."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from scojax.results.measures import Measures, Selection
from scojax.results.result import SCHEME_NAMES, model_text


@dataclasses.dataclass(eq=False, repr=False)
class Rolling(Measures):
    """The measures by date.

    Attributes:
        status: "ok" for each date, or why it is NaN.
        settings: the arguments as they were resolved, and facts about the sample.
    """

    status: pd.Series
    _stable: np.ndarray | Callable[[], np.ndarray]
    settings: dict[str, Any]

    @property
    def stable(self) -> pd.Series:
        """Whether each date's VAR is stable; False where there is none. Computed when first asked for."""
        if callable(self._stable):
            self._stable = self._stable()
        return pd.Series(self._stable, self._labels.dates, name="stable")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_stable": self.stable.to_numpy()}

    def _sheets(self, measures: Selection = None) -> dict[str, pd.DataFrame]:
        return super()._sheets(measures) | {
            "status": pd.concat([self.status, *([] if self._labels.live is None else [self.count])], axis=1)
        }

    def _title(self) -> str:
        return f"{SCHEME_NAMES[self.settings['method']]} connectedness by date: {model_text(self.settings)}"

    def _notes(self) -> list[str]:
        failed = self.total.isna().sum()
        if "window" in self.settings:
            count = f"{len(self.status):,} windows of {self.settings['window']:,} rows"
        else:
            known = "in real time" if self.settings["training"] else "which starts from the whole sample's moments"
            count = f"{len(self.status):,} dates of a time-varying VAR, {known}"
        if self._labels.live is not None:
            count += f", with {self.count.min()} to {self.count.max()} series each"
        return [f"{count}; {failed:,} could not be estimated (see status)." if failed else f"{count}."]
