"""The pipeline over partitions of the variables."""

import dataclasses

import jax
from jaxtyping import Array, Int

from scojax.engine.devices import Arrays
from scojax.identification.identify import apply_scheme
from scojax.identification.scheme import Scheme
from scojax.measures.aggregate import MEASURES
from scojax.measures.pipeline import Pipeline
from scojax.var.model import VAR

_TOTALS = ("total", "within", "cross")


def along_path(shared: tuple[Pipeline, VAR], partitions: Int[Array, "size n"]) -> Arrays:
    pipeline, var = shared

    def one(ranks: Array) -> Arrays:
        scheme = Scheme(ranks, "simultaneous")
        table = dataclasses.replace(pipeline, scheme=scheme).tables(var)[0]
        members = jax.nn.one_hot(ranks, len(ranks), dtype=table.dtype)
        totals = {name: 100 * MEASURES[name].formula(table, members) for name in _TOTALS}
        return totals | {"average_correlation": apply_scheme(var.sigma, scheme).objective / len(ranks)}

    return jax.vmap(one)(partitions)
