"""The pipeline over the dates of a time-varying VAR."""

from __future__ import annotations

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from scojax._tree import Node
from scojax.batch.each import each_job
from scojax.batch.functions import VALUES, Outcome, Table
from scojax.batch.pace import model_numbers
from scojax.engine import memory
from scojax.engine.context import default_device, serial_blas
from scojax.engine.job import Arrays, Job, Pace, Rows, padded
from scojax.engine.programs import Call, begin_compiling, finished
from scojax.engine.progress import progress
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Status, status_unless
from scojax.var.filter_start import Start, Units
from scojax.var.kalman import Filter, State, filter_rows, initial_state, run_filter
from scojax.var.model import VAR

_DATES_AT_ONCE = 32
_REMEDY = "The filter's state has lags × N² entries: lower lags, or use fewer variables."


def _advance(shared: tuple[Filter, Outcome, Units], chunk: tuple[State, Array, Array]) -> tuple[State, Arrays]:
    model, outcome, units = shared
    state, (models, stable, _) = run_filter(model, *chunk)

    def one(var: VAR) -> Arrays:
        return outcome(units.of_data(var), status_unless(jnp.isfinite(var.coefs).all(), Status.IMPRECISE))

    return state, jax.vmap(one)(models) | {"stable": stable}


def _begin(model: Filter, start: Start, data: Array) -> tuple[State, Array, Units]:
    series, units, prior = start(model.layout, data)
    return initial_state(prior), filter_rows(model.layout, series), units


def run_dates(data: Float[np.ndarray, "rows n"], start: Start, model: Filter, outcome: Outcome) -> Arrays:
    """The outcome of every date of the path. The filter runs on one device."""
    device, (state, _, units) = default_device(), jax.eval_shape(_begin, model, start, data)
    memory.require(2 * memory.size_of(state), _REMEDY, device)  # so much is sure before the wait for the compiler
    blank = (state, np.zeros((_DATES_AT_ONCE, model.layout.width)), 0)
    program, beginning = (
        begin_compiling(device, _advance, (model, outcome, units), blank),
        Call(_begin, model, start, data),
    )
    memory.require(program.bytes, _REMEDY, device)
    memory.require(2 * len(data) * memory.size_of(program.outputs[1]) // _DATES_AT_ONCE, _REMEDY)
    (state, rows, units), results = beginning.result(_REMEDY), Rows(len(data), program.outputs[1])
    shared = jax.tree.leaves((model, outcome, units))
    with memory.exhaustion_explained(_REMEDY), serial_blas, progress(len(rows), "dates") as advance:
        for first in range(0, len(rows), _DATES_AT_ONCE):
            state, found = program.run(shared, (state, padded(rows[first:], _DATES_AT_ONCE), first))
            advance(results.add(first, {name: part[: len(rows) - first] for name, part in finished(found).items()}))
    return {name: values[start.first :] for name, values in results.arrays.items()}


class _WholePath(Node):
    model: Filter
    start: Start
    outcome: Outcome

    def __call__(self, data: Float[Array, "rows n"]) -> Arrays:
        state, rows, units = _begin(self.model, self.start, data)
        found = _advance((self.model, self.outcome, units), (state, rows, jnp.int32(0)))[1]
        return {VALUES: found[VALUES][self.start.first :]}


def filters_job(samples: Float[np.ndarray, "draws rows n"], start: Start, model: Filter, pipeline: Pipeline) -> Job:
    """The tables of many samples' whole paths."""
    states = (model.layout.variables * model.layout.regressors) ** 2
    pace = Pace(3 * states + samples.shape[1] * model_numbers(model.layout), most=16)
    return each_job("draws", _WholePath(model, start, Outcome(Table(pipeline))), (samples,), pace)
