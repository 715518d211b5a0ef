"""The pipeline over the dates of a time-varying VAR."""

from __future__ import annotations

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from scojax._tree import Node, static
from scojax.batch.each import each_job
from scojax.batch.pace import model_numbers
from scojax.batch.windows import Outcome, TablesOf
from scojax.engine import memory
from scojax.engine.context import default_device, serial_blas
from scojax.engine.job import Arrays, Job, Pace, Rows, padded
from scojax.engine.programs import Call, begin_compiling, finished
from scojax.engine.progress import progress
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Status, status_unless
from scojax.var.kalman import Filter, Prior, State, filter_rows, initial_state, run_filter
from scojax.var.model import VAR, standardised_slopes

_DATES_AT_ONCE = 32
_REMEDY = "The filter's state has lags × N² entries: lower lags, or use fewer variables."


def _advance(shared: tuple[Filter, Outcome, Array], chunk: tuple[State, Array, Array]) -> tuple[State, Arrays]:
    model, outcome, scale = shared
    state, (models, stable, _) = run_filter(model, *chunk)

    def one(var: VAR) -> Arrays:
        coefs, sigma = standardised_slopes(var.coefs, 1 / scale), var.sigma * jnp.outer(scale, scale)
        status = status_unless(jnp.isfinite(coefs).all(), Status.IMPRECISE)
        return outcome(VAR(coefs, var.intercept, sigma), status)

    return state, jax.vmap(one)(models) | {"stable": stable}


def _start(model: Filter, data: Array, prior: Prior) -> tuple[State, Array]:
    return initial_state(prior), filter_rows(model.layout, data)


def run_dates(
    data: Float[np.ndarray, "rows n"], scale: Float[np.ndarray, " n"], prior: Prior, model: Filter, outcome: Outcome
) -> Arrays:
    """The outcome of every date of data less their mean and over `scale`. The filter runs on one device."""
    device, shared = default_device(), (model, outcome, scale)
    shapes = jax.eval_shape(_start, model, data, prior)
    memory.require(2 * memory.size_of(shapes[0]), _REMEDY, device)  # so much is sure before the wait for the compiler
    program = begin_compiling(device, _advance, shared, (shapes[0], np.zeros((_DATES_AT_ONCE, model.layout.width)), 0))
    memory.require(program.bytes, _REMEDY, device)
    memory.require(2 * len(data) * memory.size_of(program.outputs[1]) // _DATES_AT_ONCE, _REMEDY)
    (state, rows), results = Call(_start, model, data, prior).result(_REMEDY), Rows(len(data), program.outputs[1])
    with memory.exhaustion_explained(_REMEDY), serial_blas, progress(len(rows), "dates") as advance:
        for first in range(0, len(rows), _DATES_AT_ONCE):
            state, found = program.run(jax.tree.leaves(shared), (state, padded(rows[first:], _DATES_AT_ONCE), first))
            advance(results.add(first, {name: part[: len(rows) - first] for name, part in finished(found).items()}))
    return results.arrays


class _WholePath(Node):
    model: Filter
    pipeline: Pipeline
    first: int = static()  # date that is kept

    def __call__(self, data: Float[Array, "rows n"], scale: Float[Array, " n"], prior: Prior) -> Arrays:
        state, rows = _start(self.model, data, prior)
        found = _advance((self.model, TablesOf(self.pipeline), scale), (state, rows, jnp.int32(0)))[1]
        return {"tables": found["tables"][self.first :]}


def filters_job(
    starts: list[tuple[np.ndarray, np.ndarray, Prior]], model: Filter, pipeline: Pipeline, first: int
) -> Job:
    """The tables of many samples' whole paths. Each has the arguments of `run_dates`."""
    items = jax.tree.map(lambda *parts: np.stack(parts), *starts)
    states = (model.layout.variables * model.layout.regressors) ** 2
    pace = Pace(3 * states + len(items[0][0]) * model_numbers(model.layout), most=16)
    return each_job("draws", _WholePath(model, pipeline, first), items, pace)
