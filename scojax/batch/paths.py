"""The pipeline over every window of many artificial samples from one constant VAR. Draws come first."""

from __future__ import annotations

import dataclasses
import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from scojax._tree import Node, static
from scojax.batch.moments import block_moments
from scojax.batch.neighbours import Neighbours
from scojax.batch.pace import model_numbers, suits_lanes
from scojax.batch.sample import source_of
from scojax.batch.stack import window_view
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage
from scojax.inference.resample import Resampler, Source, draw_keys
from scojax.linalg.loops import over_each
from scojax.measures.aggregate import MEASURES
from scojax.measures.layers import Layers
from scojax.measures.pipeline import Pipeline
from scojax.var.absent import absent_columns
from scojax.var.estimator import Fit, Status
from scojax.var.fit import Fitter
from scojax.var.least_squares import fit_moments, singular_below

_MOST_BLOCKS = 40  # in a window, whose sum is written out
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
    source: Source
    group: Neighbours  # those computed at once
    groups: int = static()
    rows: int = static()
    windows: int = static()
    usable: int = static()  # design rows in a window
    by_blocks: bool = static()


def _of_draws(shared: _Shared, numbers: Int[Array, " size"]) -> Arrays:
    paths, group, layout = shared.paths, shared.group, shared.paths.fitter.layout
    samples = paths.resampler.paths(shared.source, layout, draw_keys(paths.seed, 0, numbers), shared.rows)
    dtype, apart = samples.dtype, group.count * group.step
    span = group.span(layout.lags)
    samples = jnp.pad(samples, ((0, 0), (0, max((shared.groups - 1) * apart + span - shared.rows, 0)), (0, 0)))

    def measure(fit: Fit) -> Array:
        table = paths.pipeline.tables(paths.fitter.finish(fit)[0])[Layers.WHOLE]
        return MEASURES[paths.name].formula(table, paths.members.astype(dtype))[paths.place]

    def absent_in(span: Array) -> Array | None:
        """Every sample has the same exogenous series."""
        if not layout.exog:
            return None
        rows, usable = layout.rows(span)[:, : layout.fixed], shared.usable
        windows = rows[group.step * np.arange(group.count)[:, None] + np.arange(usable)]
        return jax.vmap(lambda rows: absent_columns(layout, rows, jnp.ones(usable), None))(windows)

    def fit(span: Array, absent: Array | None) -> Fit:
        if not shared.by_blocks:
            return group.fit(span, layout, dtype, singular_below(dtype), absent)
        moments = block_moments(layout.rows(span), group.count, shared.usable, group.step)
        given = (shared.usable, layout, singular_below(dtype), Status.DELICATE)
        return jax.vmap(lambda each: fit_moments(each, *given, in_lanes=paths.pipeline.in_lanes))(moments)

    def of_group(first: Array) -> Float[Array, "draws windows"]:
        spans = lax.dynamic_slice_in_dim(samples, first, span, axis=1)
        absent = absent_in(spans[0])
        fits = over_each(lambda span: fit(span, absent), spans)
        return over_each(measure, fits, axes=2)

    found = lax.map(of_group, apart * jnp.arange(shared.groups)).swapaxes(0, 1).reshape(len(numbers), -1)
    return {"paths": found[:, : shared.windows]}


def paths_job(
    data: Float[np.ndarray, "rows columns"], window: int, step: int, paths: Paths, draws: int, dtype: str
) -> Job:
    layout, count = paths.fitter.layout, len(window_view(data, window, step))
    usable = window - layout.lags

    def plan(models: int, on_cpu: bool, outline: bool = False) -> Plan:
        source = source_of(data, paths.fitter, dtype, outline)
        size, groups = max(1, models // count), -(-count // models)
        group = Neighbours.about(-(-count // groups), window, step, layout, together=not layout.exog)
        pipeline = dataclasses.replace(paths.pipeline, in_lanes=on_cpu and suits_lanes(layout))
        suited = dataclasses.replace(paths, pipeline=pipeline, resampler=paths.resampler.suited_to(on_cpu, len(data)))
        # A stable VAR without a trend keeps near its mean, and float64 has digits to spare.
        steady = dtype == "float64" and layout.fixed == layout.constant
        by_blocks = steady and group.size == 1 and 1 <= usable // step <= _MOST_BLOCKS
        shared = _Shared(suited, source, group, -(-count // group.count), len(data), count, usable, by_blocks)
        return Plan([Stage(_of_draws, shared, Effort.IN_ORDER)], lambda first: first + np.arange(size), size)

    pace = Pace(model_numbers(layout, 3 * step), least=8)
    return Job("draws-paths", draws, plan, pace, _REMEDY, 4, count, functools.partial(plan, outline=True))
