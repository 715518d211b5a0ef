"""The evidence for the maximum."""

import dataclasses
from typing import Any

import pandas as pd

from scojax.results.result import Result


@dataclasses.dataclass(eq=False, repr=False)
class Verification(Result):
    """The result of `verify`.

    Attributes:
        closed_form: the maximum by Theorem 1.
        gap: `closed_form` less the best start's objective.
        distance: the largest difference between that start's Z and the closed form's, over Z's largest entry.
        starts: each start's objective, the determinant of its orthogonal matrix, and whether it converged.
        history: the objective at each step, a column per start.
        checks: each condition of the certificate, with its value, its limit and whether it holds.
    """

    closed_form: float
    gap: float
    distance: float
    starts: pd.DataFrame
    history: pd.DataFrame
    checks: pd.DataFrame
    _other_maximum: float
    settings: dict[str, Any]

    @property
    def _digits(self) -> str:
        return ".12g"

    @property
    def objectives(self) -> pd.Series:
        """Where each start stopped."""
        return self.starts["objective"]

    @property
    def converged(self) -> bool:
        """Whether the best start came to rest."""
        return bool(self.starts["converged"][self.objectives >= self.objectives.max() - 1e-12].any())

    @property
    def certified(self) -> bool:
        """Whether the ascent converged and every check holds."""
        return self.converged and bool(self.checks["holds"].all())

    def summary(self) -> str:
        """The findings in words, as the result prints."""
        return repr(self)

    def to_frame(self) -> pd.DataFrame:
        """A row per start, with its distance from the closed form's value."""
        return self.starts.assign(gap=self.closed_form - self.objectives, certified=self.certified).reset_index()

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"starts": self.to_frame().set_index("start"), "checks": self.checks, "history": self.history}

    def _title(self) -> str:
        subject = "the candidate" if self.settings["candidate"] else "the closed form"
        if self.certified:
            return f"Certified: {subject} is the global maximum."
        if not self.converged:
            return "Not certified: the ascent has not converged. Raise max_steps, or try another optimizer."
        return f"Not certified: {subject} fails on {'; '.join(self.checks.index[~self.checks['holds']])}."

    def _sections(self) -> dict[str, pd.DataFrame]:
        brief = {name: self.checks[name].map("{:.1e}".format) for name in ("value", "limit")}
        return {"Gradient ascent from random starts": self.starts, "Checks": self.checks.assign(**brief)}

    def _notes(self) -> list[str]:
        return [
            f"Theorem 1 gives {self.closed_form:.12g}, an average correlation of "
            f"{self.closed_form / self.settings['variables']:.4f} between residuals and their shocks. After "
            f"{len(self.history) - 1:,} steps the gap to the best start is {self.gap:.1e}.",
            "Orthogonal matrices form two components, with determinants +1 and -1, and no step leads from one to "
            "the other. Starts in the other component (-1) must stop lower: their best is the maximum less twice "
            f"the smallest eigenvalue of K, {self._other_maximum:.12g}.",
        ]
