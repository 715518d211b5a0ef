"""The measures by the number of clusters."""

import dataclasses
from typing import Any

import pandas as pd

from scojax.results.result import Result
from scojax.results.settings import model_text


@dataclasses.dataclass(eq=False, repr=False)
class PartitionPath(Result):
    """The result of `partition_path`, indexed by the number of clusters.

    Attributes:
        partitions: each variable's cluster, numbered from 0. A row can be passed as `clusters`.
        average_correlation: between residuals and their shocks: the paper's criterion over N.
        total, within, cross: in percent.
    """

    partitions: pd.DataFrame
    average_correlation: pd.Series
    total: pd.Series
    within: pd.Series
    cross: pd.Series
    settings: dict[str, Any]

    @property
    def _digits(self) -> str:
        return ".3f"

    def _title(self) -> str:
        return f"SCO from one cluster (generalized) to one per variable (OASIS): {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        return {"By number of clusters; connectedness in percent": self.to_frame().set_index("clusters")}

    def to_frame(self) -> pd.DataFrame:
        """A row per number of clusters."""
        return pd.concat([self.average_correlation, self.total, self.within, self.cross], axis=1).reset_index()

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"path": self.to_frame().set_index("clusters"), "partitions": self.partitions}
