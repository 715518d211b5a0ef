"""The measures by date, under a covariance that moves."""

import dataclasses
from typing import Any

import pandas as pd

from scojax.results.frames import Selection
from scojax.results.rolling import Rolling

CONSTANT = (
    "The correlations are constant, as far as these data tell: letting them move fits no better than chance would. So "
    "a and b mean little."
)


@dataclasses.dataclass(eq=False, repr=False)
class DCC(Rolling):
    """The result of `dcc`: the attributes of `Rolling`, and:

    Attributes:
        a, b: the weights of the last date's news and of the past in the correlations.
        garch: omega, alpha and beta of each series' variance.
    """

    a: float = dataclasses.field(kw_only=True)
    b: float = dataclasses.field(kw_only=True)
    garch: pd.DataFrame = dataclasses.field(kw_only=True)

    def _of_study(self) -> dict[str, Any]:
        return self.settings | {"decay": self.b}

    def _dates_text(self) -> str:
        return f"dates of a DCC-GARCH with a = {self.a:.4f} and b = {self.b:.4f}"

    def _sheets(self, measures: Selection = None) -> dict[str, pd.DataFrame]:
        return super()._sheets(measures) | {"garch": self.garch}

    def _notes(self) -> list[str]:
        return [
            *super()._notes(),
            *([CONSTANT] if self.settings.get("constant_correlations") else []),
            "The slopes are constant, and all parameters come from the whole sample, so the path is not real-time.",
        ]
