"""The measures under each ordering."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import listed
from scojax.linalg.rounding import resolution
from scojax.results.connectedness import Connectedness
from scojax.results.result import Result
from scojax.results.settings import model_text


@dataclasses.dataclass(eq=False, repr=False)
class OrderingSpread(Result):
    """The result of `orderings`. Rows are indexed by the clusters, first to last.

    Attributes:
        total: of each ordering, in percent.
        cluster_net: of each ordering, in percent.
        sco: the `connectedness` result of SCO for the same VAR, with any controls first.
        exact: whether these are all the orderings, or a random sample.
    """

    total: pd.Series
    cluster_net: pd.DataFrame
    sco: Connectedness
    exact: bool
    settings: dict[str, Any]

    @property
    def summary(self) -> pd.DataFrame:
        """The range and mean over orderings, the mean's Monte Carlo error (zero if exact), and SCO."""
        values = np.column_stack([self.total, self.cluster_net])
        error = 0.0 if self.exact else values.std(axis=0, ddof=1) / np.sqrt(len(values))
        columns = {"min": values.min(axis=0), "mean": values.mean(axis=0), "max": values.max(axis=0)}
        return pd.DataFrame(
            columns | {"mc_error": error, "sco": [self.sco.total, *self.sco.cluster_net]},
            ["total", *(f"net {name}" for name in self.cluster_net)],
        )

    @property
    def _digits(self) -> str:
        return ".2f"

    def to_frame(self) -> pd.DataFrame:
        """A row per ordering: the cluster in each place, the total, and each cluster's net."""
        return pd.concat([self.total, self.cluster_net.add_prefix("net ")], axis=1).reset_index()

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary, "orderings": self.to_frame()}

    def _title(self) -> str:
        which = f"all {len(self.total):,}" if self.exact else f"{len(self.total):,} random"
        return f"Sequential connectedness over {which} orderings: {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        shown = self.summary.rename(lambda name: name if name == "total" else f"cluster {name}")
        return {"Over orderings, in percent": shown.drop(columns="mc_error") if self.exact else shown}

    def _notes(self) -> list[str]:
        zero = 100 * resolution(float)
        flips = ((self.cluster_net.min() < -zero) & (self.cluster_net.max() > zero)).sum()
        controls = self.sco.settings.get("controls")
        first = [f"Under SCO too, {listed(controls)} {'go' if controls[1:] else 'goes'} first."] if controls else []
        if self.settings.get("controls") and not controls:
            first = ["The column sco ignores the controls. Run the study again for one that does not."]
        return [
            f"For {flips} of {self.cluster_net.shape[1]} clusters, ordering alone decides the sign of the cluster net.",
            *first,
        ]
