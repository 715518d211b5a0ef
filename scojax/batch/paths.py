"""The pipeline over every window of many artificial samples from one constant VAR. Draws come first."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from scojax._tree import Node, static
from scojax.batch.kernels import Kernels, choose_kernels
from scojax.batch.pace import model_numbers
from scojax.batch.sample import origin_of
from scojax.batch.strided import Strided
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, bucket
from scojax.inference.resample import Origin, Resampler, draw_keys, with_room
from scojax.linalg.loops import over_each
from scojax.measures.aggregate import MEASURES
from scojax.measures.layers import Layers
from scojax.measures.pipeline import Pipeline
from scojax.var.absent import absent_columns
from scojax.var.estimator import Fit
from scojax.var.fitter import Fitter
from scojax.var.least_squares import singular_below
from scojax.var.moments import Summed
from scojax.var.neighbours import Neighbours, overlapping

_REMEDY = "Lower draws, raise step, or use fewer variables."


class Paths(Node):
    """Which path is followed in each sample: entry `place` of the measure `name`."""

    fitter: Fitter
    pipeline: Pipeline
    resampler: Resampler
    seed: int
    members: Float[np.ndarray, "n clusters"]
    place: tuple[int, ...]
    name: str = static()


class _Shared(Node):
    paths: Paths
    origin: Origin
    kernels: Kernels
    group: Neighbours | Summed | Strided  # those computed at once
    groups: int = static()
    rows: int = static()
    windows: int = static()
    step: int = static()
    usable: int = static()  # design rows in a window


def _absent_in(span: Float[Array, "span columns"], shared: _Shared) -> Any:
    layout, group = shared.paths.fitter.layout, shared.group
    places = shared.step * np.arange(group.count)[:, None] + np.arange(shared.usable)
    windows = layout.rows(span)[:, : layout.fixed][places]
    return jax.vmap(lambda rows: absent_columns(layout, rows, jnp.ones(shared.usable), None))(windows)


def _of_draws(shared: _Shared, numbers: Int[Array, " size"]) -> Arrays:
    paths, group, layout = shared.paths, shared.group, shared.paths.fitter.layout
    samples = paths.resampler.paths(
        shared.origin, layout, draw_keys(paths.seed, 0, numbers), shared.rows, shared.kernels.recursion
    )
    dtype, apart = samples.dtype, group.count * shared.step
    span = group.span(layout.lags)
    samples = jnp.pad(samples, ((0, 0), (0, max((shared.groups - 1) * apart + span - shared.rows, 0)), (0, 0)))

    def measure(fit: Fit) -> Array:
        table = paths.pipeline.tables(paths.fitter.finish(fit)[0])[Layers.WHOLE]
        return MEASURES[paths.name].formula(table, paths.members.astype(dtype))[paths.place]

    def of_group(first: Array) -> Float[Array, "draws windows"]:
        spans = lax.dynamic_slice_in_dim(samples, first, span, axis=1)
        # Every sample has the same exogenous series.
        more = {"absent": _absent_in(spans[0], shared)} if layout.exog else {}
        fits = over_each(lambda span: group.fit(span, layout, dtype, singular_below(dtype), **more), spans)
        return over_each(measure, fits, axes=2)

    found = lax.map(of_group, apart * jnp.arange(shared.groups)).swapaxes(0, 1).reshape(len(numbers), -1)
    return {"paths": found[:, : shared.windows]}


def paths_job(
    data: Float[np.ndarray, "rows columns"], window: int, step: int, paths: Paths, draws: int, dtype: str, rows: int = 0
) -> Job:
    """With more `rows` than the data have, it runs the program of so many, and the later windows mean nothing."""
    layout, rows = paths.fitter.layout, max(rows, len(data))
    count = (rows - window) // step + 1
    usable = window - layout.lags

    def plan(models: int, on_cpu: bool, outline: bool = False) -> Plan:
        origin = with_room(origin_of(data, paths.fitter, dtype, outline), rows - layout.lags)
        size, groups = max(1, models // count), -(-count // models)
        kernels = choose_kernels(on_cpu, rows, long_job=layout)
        group: Any = overlapping(-(-count // groups), usable, bucket(usable, 2), step, layout, together=not layout.exog)
        # A stable VAR without a trend keeps near its mean, and float64 has digits to spare.
        if dtype == "float64" and layout.fixed == layout.constant and Strided.suits(usable, step, layout):
            group = Strided(group.count, usable, step, kernels)
        suited = dataclasses.replace(paths, pipeline=kernels.pipeline(paths.pipeline, any_horizon=False))
        shared = _Shared(suited, origin, kernels, group, -(-count // group.count), rows, count, step, usable)
        return Plan([Stage(_of_draws, shared, Effort.IN_ORDER)], lambda first: first + np.arange(size), size)

    pace = Pace(model_numbers(layout, 3 * step), least=8)
    return Job("draws-paths", draws, plan, pace, _REMEDY, 4, count, functools.partial(plan, outline=True))
