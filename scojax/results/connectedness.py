"""The measures of a whole sample."""

import dataclasses
from typing import Any

import numpy as np

from scojax.identification.identify import Identification
from scojax.results import summary
from scojax.results.measures import Measures
from scojax.results.settings import SCHEME_NAMES, model_text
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

    def _title(self) -> str:
        return f"{SCHEME_NAMES[self.settings['method']]} connectedness: {model_text(self.settings)}"

    def _notes(self) -> list[str]:
        parts = f": {self.within:.1f} within clusters and {self.cross:.1f} across" if self._labels.grouped else ""
        unstable = [] if self.stable else ["The VAR is unstable."]
        return [
            *summary.notes(self._numbers, np.asarray(self.var.sigma)),
            f"Total connectedness is {self.total:.1f}%{parts}.",
            *unstable,
        ]
