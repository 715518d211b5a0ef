"""What the ordering of clusters does to the sequential scheme."""

import dataclasses
from typing import Any, Unpack

import jax
import numpy as np
import pandas as pd
from jaxtyping import Array

from scojax._errors import check_integer
from scojax.batch.context import double_precision, serial_blas, to_numpy
from scojax.identification.orderings import SAMPLES, Orderings, control_names, list_orders, plan_orderings
from scojax.measures.aggregate import MEASURES
from scojax.measures.pipeline import ORDERINGS_AT_ONCE, Pipeline
from scojax.study.connectedness import Connectedness, measure_model
from scojax.study.fitted import open_model
from scojax.study.options import FitOptions, check_keywords
from scojax.study.result import Result, model_text
from scojax.study.setup import make_analysis
from scojax.var.model import VAR


@dataclasses.dataclass(eq=False, repr=False)
class OrderingSpread(Result):
    """The result of `orderings`. Rows are indexed by the clusters, first to last.

    Attributes:
        total: of each ordering, in percent.
        cluster_net: of each ordering, in percent.
        sco: the `connectedness` result of SCO for the same VAR.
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

    _digits = ".2f"

    def to_frame(self) -> pd.DataFrame:
        """A row per ordering: the cluster in each place, the total, and each cluster's net."""
        return pd.concat([self.total, self.cluster_net.add_prefix("net ")], axis=1).reset_index()

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary, "orderings": self.to_frame()}

    def _title(self) -> str:
        which = f"all {len(self.total):,}" if self.exact else f"{len(self.total):,} random"
        return f"Sequential connectedness over {which} orderings: {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        return {"Over orderings, in percent": self.summary.drop(columns=["mc_error"] * self.exact)}

    def _notes(self) -> list[str]:
        flips = ((self.cluster_net.min() < 0) & (self.cluster_net.max() > 0)).sum()
        return [f"For {flips} of {self.cluster_net.shape[1]} clusters, ordering alone decides the sign of net."]


@jax.jit
def _spread(pipeline: Pipeline, plan: Orderings, var: VAR, members: Array) -> list[Array]:
    tables_of, rows = pipeline.by_ordering(var, plan)

    def measure(row: Array) -> list[Array]:
        table = tables_of(row)[0]
        return [100 * MEASURES[name].formula(table, members) for name in ("total", "cluster_net")]

    return jax.lax.map(measure, rows, batch_size=ORDERINGS_AT_ONCE)


@double_precision()
def orderings(
    data: Any,
    clusters: Any,
    *,
    controls: Any = None,
    samples: int = SAMPLES,
    seed: int = 0,
    lags: int | str = 1,
    horizon: int = 10,
    **options: Unpack[FitOptions],
) -> OrderingSpread:
    """Measure sequential connectedness under every ordering of the clusters, with SCO beside them.

    Data, clusters and the keywords of the fit are as in `connectedness`.

    Args:
        controls: a cluster, or several, to keep first in every ordering.
        samples: how many random orderings to take where more than 8 clusters can move.
        seed: of that sample.

    >>> import scojax as sx
    >>> len(sx.orderings(*sx.datasets.euro_rates()).total)
    24
    """
    check_keywords("orderings", options, FitOptions)
    samples, seed = check_integer("samples", samples, 2), check_integer("seed", seed, 0)
    variables, fit = open_model(data, lags, options)
    analysis = make_analysis(variables, clusters, "sco", None, horizon, {})
    labels, names = analysis.labels, list(analysis.labels.clusters)
    first = control_names(controls, names)
    orders, exact = list_orders(len(names), [names.index(name) for name in first], samples, seed)
    sco = measure_model(*fit(), analysis)
    with serial_blas:
        plan = plan_orderings(orders, labels.membership)
        total, net = to_numpy(_spread(analysis.pipeline, plan, sco.var, labels.members))
    index = pd.MultiIndex([labels.clusters] * len(names), orders.T, names=[f"place {k + 1}" for k in range(len(names))])
    settings = sco.settings | {"method": "sequential", "controls": first or None, "seed": None if exact else seed}
    return OrderingSpread(
        pd.Series(total, index, name="total"), pd.DataFrame(net, index, labels.clusters), sco, exact, settings
    )
