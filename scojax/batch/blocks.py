"""The pipeline over the refits of the block jackknife, for a whole sample or for every window."""

from __future__ import annotations

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from scojax._tree import Node, static
from scojax.batch.pace import ROOM_REMEDY, fit_numbers
from scojax.batch.windows import live_in
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, bucket, padded
from scojax.inference.blocks import block_moments, block_of_rows, block_starts, block_weights, jackknife, kept_blocks
from scojax.linalg.basics import matmul
from scojax.linalg.loops import over_each
from scojax.measures.aggregate import without_stand_ins
from scojax.measures.flat import flat_measures
from scojax.measures.lead import Leading
from scojax.measures.parts import Part, Taken, take
from scojax.measures.pipeline import Pipeline
from scojax.var.absent import absent_columns, of_live, without
from scojax.var.estimator import Fit, Status
from scojax.var.fit import Fitter
from scojax.var.least_squares import fit_moments, singular_below
from scojax.var.weights import Weights, weighted_rows

CUMULATIVE = "cumulative std_error"
_REFITS_AT_ONCE = 22  # all, at six blocks


class Blocks(Node):
    fitter: Fitter
    pipeline: Pipeline | Leading
    members: Float[np.ndarray, "n clusters"]
    blocks: int = static()
    dtype: str = static()
    responses: bool = static()
    part: Part | None = None
    paired: bool = static(default=False)  # whether the columns hold two systems, whose difference counts
    weights: Weights | None = None

    def measures(self, tables: Float[Array, "refits layers n n"], live: Array | None) -> Array:
        layers = self.pipeline.layers
        given = Taken(*without_stand_ins(live, tables, self.members.astype(self.dtype), layers), layers)
        return flat_measures(*(given if self.part is None else take(self.part, given)))

    def _cut(self, data: Array, usable: Array, live: Array | None) -> tuple[Array, Array, Array]:
        """The centred design rows, each one's weight in each block, and each block's moments."""
        layout = self.fitter.layout
        if self.weights is not None:
            rows, counts = weighted_rows(layout, data, live, self.dtype, self.weights)
            parts = block_weights(counts, self.blocks)
            return rows, parts, jax.vmap(lambda part: matmul(rows.T * part[None], rows))(parts)
        rows = layout.rows(of_live(data, live))
        real = jnp.arange(len(rows)) < usable
        rows = (rows - layout.centre(jnp.mean(rows, axis=0, where=real[:, None]))[None]).astype(self.dtype)
        block = block_of_rows(len(rows), block_starts(usable, self.blocks))
        parts = (block[None] == jnp.arange(self.blocks)[:, None]) & real[None]
        return rows, parts.astype(self.dtype), block_moments(rows, usable, self.blocks)

    def refits(self, data: Float[Array, "capacity columns"], usable: Int[Array, ""], live: Array | None) -> Arrays:
        """What each refit gives. Design rows from `usable` on are padding."""
        layout, (rows, parts, moments) = self.fitter.layout, self._cut(data, usable, live)
        lengths = jnp.sum(parts, axis=1)

        def refit(kept: Array) -> Fit:
            weights = jnp.sum(kept[:, None] * parts, axis=0)
            absent = absent_columns(layout, rows, weights, live)
            if not self.fitter.is_least_squares:
                return self.fitter.estimator.fit_weighted(without(rows, absent), layout, weights, absent)
            # Sums of the kept blocks, not the whole less the others, which would keep an outlier's rounding error.
            total, count = jnp.tensordot(kept, moments, 1, precision="highest"), jnp.sum(kept * lengths)
            return fit_moments(total, count, layout, singular_below(rows.dtype), Status.SINGULAR, absent)

        def measure(kept: Array) -> Arrays:
            var = self.fitter.finish(refit(kept))[0]
            return self.pipeline.outcome(var, self.responses) | {"stable": var.is_stable()}

        return lax.map(measure, kept_blocks(self.blocks).astype(self.dtype), batch_size=_REFITS_AT_ONCE)


def _of_windows(
    shared: tuple[Blocks, Array], chunk: tuple[Float[Array, "size capacity columns"], Array | None]
) -> Arrays:
    blocks, usable = shared

    def one(data: Array, live: Array | None) -> Arrays:
        if blocks.paired:
            both = jax.vmap(lambda one: blocks.refits(one, usable, live), 1)(data.reshape(len(data), 2, -1))
            measures = blocks.measures(both["tables"][0], live) - blocks.measures(both["tables"][1], live)
            refits = {"tables": jnp.sum(both["tables"], axis=0), "stable": both["stable"].all(axis=0)}
        else:
            refits = blocks.refits(data, usable, live)
            measures = blocks.measures(refits["tables"], live)
        valid = jnp.isfinite(jnp.sum(refits["tables"], axis=(1, 2, 3)))
        found = {"failed": jnp.sum(~valid), "explosive": jnp.sum(valid & ~refits["stable"])}
        found["bias"], found["std_error"] = jackknife(measures, blocks.blocks)
        if "responses" in refits:
            found["responses bias"], found["responses std_error"] = jackknife(refits["responses"], blocks.blocks)
            found[CUMULATIVE] = jackknife(jnp.cumsum(refits["responses"], axis=1), blocks.blocks)[1]
        return found

    return over_each(one, *chunk)


def blocks_job(
    windows: Float[np.ndarray, "count rows columns"], live: np.ndarray | None, blocks: Blocks, stream: int = 0
) -> Job:
    """The bias and standard error of every measure in each window. A whole sample is one window."""
    count, rows, _ = windows.shape
    layout, refits = blocks.fitter.layout, len(kept_blocks(blocks.blocks))
    capacity = bucket(rows) if blocks.fitter.is_least_squares and blocks.weights is None else rows

    effort = Effort.LEAST if count == 1 and blocks.fitter.is_least_squares else Effort.USUAL

    def plan(models: int, on_cpu: bool) -> Plan:
        size = 1 if count == 1 else max(1, models // refits)
        pipeline = blocks.pipeline.for_any_horizon() if on_cpu and not blocks.responses else blocks.pipeline
        stages = [
            Stage(_of_windows, (dataclasses.replace(blocks, pipeline=pipeline), np.int32(rows - layout.lags)), effort)
        ]
        return Plan(stages, lambda first: (padded(windows[first:], size, capacity), live_in(live, first, size)), size)

    pace = Pace(fit_numbers(blocks.fitter, 0 if blocks.fitter.is_least_squares else rows))
    name = f"{'windows' if count > 1 else 'samples'}-blocks-{stream}"
    return Job(name, count, plan, pace, ROOM_REMEDY, 5, refits)
