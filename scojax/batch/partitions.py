"""The pipeline over partitions of the variables."""

from __future__ import annotations

import dataclasses

import jax
import numpy as np
from jaxtyping import Array, Int

from scojax.batch.pace import model_numbers
from scojax.batch.whole import MODEL_REMEDY
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, padded
from scojax.identification.identify import apply_scheme
from scojax.identification.scheme import Scheme
from scojax.measures.aggregate import MEASURES
from scojax.measures.layers import Layers
from scojax.measures.pipeline import Pipeline
from scojax.var.design import Layout
from scojax.var.model import VAR

_TOTALS = ("total", "within", "cross")


def _along_path(shared: tuple[Pipeline, VAR], partitions: Int[Array, "size n"]) -> Arrays:
    pipeline, var = shared

    def one(ranks: Array) -> Arrays:
        scheme = Scheme(ranks, "simultaneous")
        table = dataclasses.replace(pipeline, scheme=scheme).tables(var)[Layers.WHOLE]
        members = jax.nn.one_hot(ranks, len(ranks), dtype=table.dtype)
        totals = {name: 100 * MEASURES[name].formula(table, members) for name in _TOTALS}
        return totals | {
            "stable": var.is_stable(),
            "average_correlation": apply_scheme(var.sigma, scheme).objective / len(ranks),
        }

    return jax.vmap(one)(partitions)


def partitions_job(var: VAR, horizon: int, partitions: Int[np.ndarray, "count n"]) -> Job:
    stages = [Stage(_along_path, (Pipeline(Scheme(partitions[0], "simultaneous"), horizon), var), Effort.LEAST)]

    def plan(size: int, on_cpu: bool) -> Plan:
        return Plan(stages, lambda first: padded(partitions[first:], size), size)

    pace = Pace(model_numbers(Layout(len(var.sigma), var.lags)), most=len(partitions))
    return Job("partitions", len(partitions), plan, pace, MODEL_REMEDY)
