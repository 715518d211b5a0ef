"""The family of SCO identifications, from one cluster to one per variable."""

import dataclasses
from typing import Any, Unpack

import jax
import numpy as np
import pandas as pd
from jaxtyping import Array, Int

from scojax._errors import check_choice, check_integer
from scojax.batch.context import double_precision
from scojax.batch.devices import Arrays, Stage
from scojax.batch.runner import Job, Runner, padded
from scojax.identification.identify import apply_scheme
from scojax.identification.scheme import Scheme
from scojax.linalg.basics import correlation_and_scale
from scojax.measures.aggregate import MEASURES
from scojax.measures.pipeline import Pipeline
from scojax.study.fitted import check_finite, open_model, warn_if_unstable
from scojax.study.options import FitOptions, check_keywords
from scojax.study.result import Result, model_text
from scojax.var.model import VAR

_TOTALS = ("total", "within", "cross")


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

    _digits = ".3f"

    def _title(self) -> str:
        return f"SCO from one cluster (generalized) to one per variable (OASIS): {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        return {"By number of clusters; connectedness in percent": self.to_frame().set_index("clusters")}

    def to_frame(self) -> pd.DataFrame:
        """A row per number of clusters."""
        return pd.concat([self.average_correlation, self.total, self.within, self.cross], axis=1).reset_index()

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"path": self.to_frame().set_index("clusters"), "partitions": self.partitions}


def _along_path(shared: tuple[Pipeline, VAR], partitions: Int[Array, "size n"]) -> Arrays:
    pipeline, var = shared

    def one(ranks: Array) -> Arrays:
        scheme = Scheme(ranks, "simultaneous")
        table = dataclasses.replace(pipeline, scheme=scheme).tables(var)[0]
        members = jax.nn.one_hot(ranks, len(ranks), dtype=table.dtype)
        totals = {name: 100 * MEASURES[name].formula(table, members) for name in _TOTALS}
        return totals | {"average_correlation": apply_scheme(var.sigma, scheme).objective / len(ranks)}

    return jax.vmap(one)(partitions)


@double_precision()
def partition_path(
    data: Any, *, linkage: str = "average", lags: int | str = 1, horizon: int = 10, **options: Unpack[FitOptions]
) -> PartitionPath:
    """Measure SCO connectedness along a hierarchical clustering of the residuals.

    The distance between two variables is 1 − |correlation|, so that quoting a series the other way round
    changes nothing. Data and the keywords of the fit are as in `connectedness`.

    Args:
        linkage: SciPy's "average", "complete", "single" or "weighted".

    >>> import scojax as sx
    >>> path = sx.partition_path(sx.datasets.euro_rates()[0])
    >>> int(path.partitions.loc[4].nunique())
    4
    """
    from scipy.cluster import hierarchy

    check_keywords("partition_path", options, FitOptions)
    check_choice("linkage", linkage, ("average", "complete", "single", "weighted"))
    horizon = check_integer("horizon", horizon)
    variables, fit = open_model(data, lags, options)
    (var, settings), n, runner = fit(), len(variables), Runner().alone()
    warn_if_unstable(var)
    distances = 1 - np.abs(np.asarray(correlation_and_scale(var.sigma)[0]))[np.triu_indices(n, 1)]
    partitions = hierarchy.cut_tree(hierarchy.linkage(distances, linkage)).T[::-1].astype(np.int32)
    pipeline = Pipeline(Scheme(partitions[0], "simultaneous"), horizon)
    size = runner.size(pipeline.working_numbers(n, var.lags), most=n)
    job = Job(
        "partitions", [Stage(_along_path, (pipeline, var))], lambda first: padded(partitions[first:], size), n, size
    )
    results = runner.run(job)
    check_finite(results["total"], horizon)
    counts = pd.RangeIndex(1, n + 1, name="clusters")
    return PartitionPath(
        pd.DataFrame(partitions, counts, variables),
        **{name: pd.Series(values, counts, name=name) for name, values in results.items()},
        settings=settings | {"method": "sco", "horizon": horizon, "linkage": linkage},
    )
