"""The pipeline over the orderings of the clusters."""

from __future__ import annotations

import jax
from jaxtyping import Array

from scojax.identification.orderings import Orderings
from scojax.measures.aggregate import MEASURES
from scojax.measures.layers import Layers
from scojax.measures.pipeline import ORDERINGS_AT_ONCE, Pipeline
from scojax.var.model import VAR


def over_orderings(pipeline: Pipeline, var: VAR, members: Array) -> list[Array]:
    assert isinstance(pipeline.scheme, Orderings)
    tables_of, rows = pipeline.by_ordering(var, pipeline.scheme)

    def measure(row: Array) -> list[Array]:
        table = tables_of(row)[Layers.WHOLE]
        return [100 * MEASURES[name].formula(table, members) for name in ("total", "cluster_net")]

    return jax.lax.map(measure, rows, batch_size=ORDERINGS_AT_ONCE)
