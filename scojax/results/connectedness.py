"""The measures of a whole sample."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._options import Options
from scojax._text import counted
from scojax.identification.identify import Identification
from scojax.measures.structural import standard_shocks
from scojax.results import summary
from scojax.results.forecast import Forecast, make_forecast
from scojax.results.measures import Measures
from scojax.results.result import asked_of
from scojax.results.settings import SCHEME_NAMES, model_text
from scojax.results.structural import from_impact, history_frame, variance_frame, why_no_shocks
from scojax.var.model import VAR


@dataclasses.dataclass(eq=False, repr=False)
class Connectedness(Measures):
    """The result of `connectedness`.

    Attributes:
        var: the fitted `VAR`, in NumPy arrays.
        identification: its `Identification`, in NumPy arrays; None under order="average".
        stable: whether the VAR's responses die out.
        settings: the arguments as they were resolved, and facts about the sample.
    """

    var: VAR
    identification: Identification | None
    stable: bool
    settings: dict[str, Any]

    def _shock_map(self) -> Identification:
        found, values = self.identification, self._numbers.values
        if found is None and "responses" in values:
            found = from_impact(values["responses"][0], np.asarray(self.var.sigma))
        if found is None:
            raise why_no_shocks(self.settings)
        return found

    @property
    def residuals(self) -> pd.DataFrame:
        """What the VAR leaves unexplained at each date after the first `lags`, in the data's units."""
        observed = asked_of(self, "residuals").observed()
        return pd.DataFrame(observed.residuals, observed.dates, self._labels.variables, copy=True)

    @property
    def shocks(self) -> pd.DataFrame:
        """The identified shocks of those dates, in standard deviations. Each is named after its series."""
        ident, observed = self._shock_map(), asked_of(self, "shocks").observed()
        return pd.DataFrame(standard_shocks(ident, observed.residuals), observed.dates, self._labels.variables)

    def history(self, by: str = "shock") -> pd.DataFrame:
        """The historical decomposition, with rows (date, variable) that add up to the data.

        The last column, "start", is the VAR run on from its first rows without shocks.

        Args:
            by: "shock" or "cluster": whose contributions the other columns hold.
        """
        return history_frame(self.var, self._shock_map(), asked_of(self, "history()"), self._labels, by)

    @property
    def variance_by_cluster(self) -> pd.DataFrame:
        """The percent of each variable's forecast error variance that each cluster makes, with no rescaling."""
        return variance_frame(self._shock_map(), self._responses(), self._labels)

    def forecast(self, steps: int, level: float = Options.level, *, exog: Any = None) -> Forecast:
        """The mean of the next rows, with a band.

        Args:
            exog: the values of the study's exogenous series at each step, if it has any.
        """
        return make_forecast(asked_of(self, "forecast()"), self.settings, steps, level, exog)

    def _title(self) -> str:
        return f"{SCHEME_NAMES[self.settings['method']]} connectedness: {model_text(self.settings)}"

    def _notes(self) -> list[str]:
        parts = f": {self.within:.1f} within clusters and {self.cross:.1f} across" if self._labels.grouped else ""
        unstable = [] if self.stable else ["The VAR is unstable."]
        if roots := self.settings.get("unit_roots"):
            unstable = [f"This is a VECM in levels, with {counted(roots, 'unit root')}: its responses do not die out."]
        return [
            *summary.notes(self._numbers, np.asarray(self.var.sigma)),
            f"Total connectedness is {self.total:.1f}%{parts}.",
            *unstable,
            *filter(None, [about_slopes(self.var, self.settings)]),
        ]


def about_slopes(var: VAR, settings: dict[str, Any]) -> str | None:
    """A sentence, where a penalty has left none."""
    if var.penalty is None or np.any(var.coefs):
        return None
    cause = "Cross-validation" if settings.get("penalty_choice") == "cv" else "The penalty"
    return f"{cause} has set every slope to zero, so the table shows only the correlations of one period."
