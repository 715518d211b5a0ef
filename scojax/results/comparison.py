"""The change between two samples."""

import dataclasses

from scojax.results.bands import Bands, draws_note
from scojax.results.connectedness import Connectedness
from scojax.results.measures import Measures


@dataclasses.dataclass(eq=False, repr=False)
class Comparison(Bands):
    """The result of `compare`: the attributes of `Bands` for the change, second less first, and:

    Attributes:
        p_value: two-sided, of no change in each measure by itself; from 0 to 1.
        first, second: the `connectedness` of each sample.
    """

    p_value: Measures
    first: Connectedness
    second: Connectedness

    @property
    def _digits(self) -> str:
        return ".2f"

    def _parts(self) -> dict[str, Measures]:
        return {"first": self.first, "second": self.second} | super()._parts() | {"p_value": self.p_value}

    def _title(self) -> str:
        return f"Change in {super()._title()}"

    def _notes(self) -> list[str]:
        first, second = self.settings["samples"]
        return [f"The estimate is the second sample ({second}) less the first ({first}).", draws_note(self)]
