"""The connectedness of good news less that of bad news."""

import dataclasses

from scojax.results.bands import Bands, draws_note
from scojax.results.connectedness import Connectedness
from scojax.results.measures import Measures
from scojax.results.rolling import Rolling


@dataclasses.dataclass(eq=False, repr=False)
class Asymmetry(Bands):
    """The result of `asymmetry`: the attributes of `Bands` for the difference, and:

    Attributes:
        p_value: two-sided, of symmetry in each measure by itself; from 0 to 1.
        positive, negative: the study of each system.
    """

    p_value: Measures
    positive: Connectedness | Rolling
    negative: Connectedness | Rolling

    @property
    def difference(self) -> Measures:
        """`positive` less `negative`, measure by measure. Below zero, bad news spills more."""
        return self.estimate

    @property
    def _digits(self) -> str:
        return ".2f"

    def _parts(self) -> dict[str, Measures]:
        return {"positive": self.positive, "negative": self.negative} | super()._parts() | {"p_value": self.p_value}

    def _title(self) -> str:
        return f"Asymmetry of {super()._title()}"

    def _notes(self) -> list[str]:
        return ["The estimate is positive less negative: below zero, bad news spills more.", draws_note(self)]
