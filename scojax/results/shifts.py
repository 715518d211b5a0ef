"""Lasting shifts of a path."""

import dataclasses

import numpy as np
import pandas as pd

from scojax.data.dates import date_text, positions
from scojax.results.constancy import Constancy, subject_of


@dataclasses.dataclass(eq=False, repr=False)
class Shifts(Constancy):
    """The result of `constancy` against a shift. Its envelope and episodes are those of its own, longer blocks.

    Attributes:
        p_value: how often a path from one constant VAR stays on one side of its own mean as much as this one does.
        shifts: a row for each, oldest first: the first `date` of the new level, the levels `before` and `after` it,
            corrected for bias, and its `p_value`. It is empty unless the first p-value is at most 1 − `level`.
        detectable: the step at half time, in points, that the test would find four times in five.
    """

    shifts: pd.DataFrame
    detectable: float

    def _levels(self) -> pd.Series:
        """At each date of the path."""
        if self.shifts.empty:
            return pd.Series(np.nan, self.path.index)
        passed = np.searchsorted(positions(pd.Index(self.shifts["date"])), positions(self.path.index), "right")
        return pd.Series(levels_of(self.shifts)[passed], self.path.index)

    def to_frame(self) -> pd.DataFrame:
        """A row per date, with the `level` of its stretch if there are shifts."""
        return super().to_frame().assign(level=self._levels().to_numpy())

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return super()._sheets() | {"shifts": self.shifts}

    def _title(self) -> str:
        return super()._title().replace("Constancy", "Lasting shifts", 1)

    def _sections(self) -> dict[str, pd.DataFrame]:
        if self.shifts.empty:
            return {"The path, in percent": self._test()[["least", "greatest"]]}
        table = self.shifts.set_index(self.shifts["date"].map(date_text)).drop(columns="date")
        return {
            f"Shifts of {subject_of(self)}, in percent": table.assign(p_value=table["p_value"].map("{:.3f}".format))
        }

    def _notes(self) -> list[str]:
        if self.shifts.empty:
            return [self._against_chance("shifts no more than"), could_be_missed(self)]
        return [
            self._against_chance("shifts more than"),
            "Levels are of a VAR for each stretch, corrected for bias, so a noisy path tends to lie above them. A date "
            "may be off by half a window, and a slow drift shows as one or more steps.",
        ]


def levels_of(shifts: pd.DataFrame) -> np.ndarray:
    """That of each stretch, oldest first; none without a shift."""
    return np.append(shifts["before"].iloc[:1], shifts["after"]).astype(float)


def could_be_missed(test: Shifts) -> str:
    if test.detectable >= 100:
        return "A shift of any size could be missed."
    size = f"{test.detectable:.{int(test.detectable < 3)}f}"
    return f"A shift of less than about {size} points could be missed, or a larger one near either end."
