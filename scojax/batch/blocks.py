"""The pipeline over the refits of the block jackknife, for a whole sample or for every window."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from scojax._tree import Node, static
from scojax.batch.pace import ROOM_REMEDY, fit_numbers
from scojax.batch.windows import among_present, present_in
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, bucket, padded
from scojax.inference.blocks import block_moments, block_of_rows, block_starts, jackknife, kept_blocks
from scojax.linalg.basics import diagonal
from scojax.linalg.loops import over_each
from scojax.measures.flat import flat_measures
from scojax.measures.layers import Layers
from scojax.measures.parts import Part, take
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Fit, Status
from scojax.var.fit import Fitter
from scojax.var.least_squares import fit_moments, singular_below, spare_constant_exog

_REFITS_AT_ONCE = 22  # all, at six blocks


class Blocks(Node):
    fitter: Fitter
    pipeline: Pipeline
    members: Float[np.ndarray, "n clusters"]
    blocks: int = static()
    dtype: str = static()
    responses: bool = static()
    part: Part | None = None
    paired: bool = static(default=False)  # whether the columns hold two systems, whose difference counts

    def measures(self, tables: Float[Array, "refits layers n n"], present: Array | None) -> Array:
        arguments, layers = among_present(present, tables, self.members.astype(self.dtype)), self.pipeline.layers
        if self.part is not None:
            arguments, layers = take(self.part, *arguments, layers), Layers(layers.bands)
        return flat_measures(*arguments, layers)

    def refits(self, data: Float[Array, "capacity columns"], usable: Int[Array, ""], present: Array | None) -> Arrays:
        """What each refit gives. Design rows from `usable` on are padding."""
        layout = self.fitter.layout
        rows = layout.rows(data if present is None else jnp.where(present[None], data, 0))
        live = jnp.arange(len(rows)) < usable
        rows = (rows - layout.centre(jnp.mean(rows, axis=0, where=live[:, None]))[None]).astype(self.dtype)
        starts = block_starts(usable, self.blocks)
        if self.fitter.is_least_squares:
            # Sums of the kept blocks, not the whole less the others, which would keep an outlier's rounding error.
            moments, lengths = block_moments(rows, usable, self.blocks), jnp.diff(starts).astype(self.dtype)
            scale = jnp.sum(diagonal(moments), axis=0)

            def refit(kept: Array) -> Fit:
                total = jnp.tensordot(kept, moments, 1, precision="highest")
                total = spare_constant_exog(total, scale, layout)
                total += 0 if present is None else layout.stand_ins(present, total.dtype)
                return fit_moments(total, jnp.sum(kept * lengths), layout, singular_below(rows.dtype), Status.SINGULAR)
        else:
            block = block_of_rows(len(rows), starts)

            def refit(kept: Array) -> Fit:
                return self.fitter.estimator.fit_weighted(rows, layout, kept[block] * live)

        def measure(kept: Array) -> Arrays:
            var = self.fitter.finish(refit(kept))[0]
            return self.pipeline.outcome(var, self.responses) | {"stable": var.is_stable()}

        return lax.map(measure, kept_blocks(self.blocks).astype(self.dtype), batch_size=_REFITS_AT_ONCE)


def _of_windows(
    shared: tuple[Blocks, Array], chunk: tuple[Float[Array, "size capacity columns"], Array | None]
) -> Arrays:
    blocks, usable = shared

    def one(data: Array, present: Array | None) -> Arrays:
        if blocks.paired:
            both = jax.vmap(lambda one: blocks.refits(one, usable, present), 1)(data.reshape(len(data), 2, -1))
            measures = blocks.measures(both["tables"][0], present) - blocks.measures(both["tables"][1], present)
            refits = {"tables": jnp.sum(both["tables"], axis=0), "stable": both["stable"].all(axis=0)}
        else:
            refits = blocks.refits(data, usable, present)
            measures = blocks.measures(refits["tables"], present)
        valid = jnp.isfinite(jnp.sum(refits["tables"], axis=(1, 2, 3)))
        found = {"failed": jnp.sum(~valid), "explosive": jnp.sum(valid & ~refits["stable"])}
        found["bias"], found["std_error"] = jackknife(measures, blocks.blocks)
        if "responses" in refits:
            found["responses bias"], found["responses std_error"] = jackknife(refits["responses"], blocks.blocks)
        return found

    return over_each(one, *chunk)


def blocks_job(
    windows: Float[np.ndarray, "count rows columns"], present: np.ndarray | None, blocks: Blocks, stream: int = 0
) -> Job:
    """The bias and standard error of every measure in each window. A whole sample is one window."""
    count, rows, _ = windows.shape
    layout, refits = blocks.fitter.layout, len(kept_blocks(blocks.blocks))
    capacity = bucket(rows) if blocks.fitter.is_least_squares else rows

    effort = Effort.LEAST if count == 1 and blocks.fitter.is_least_squares else Effort.USUAL

    def plan(models: int, on_cpu: bool) -> Plan:
        size = 1 if count == 1 else max(1, models // refits)
        pipeline = blocks.pipeline.for_any_horizon() if on_cpu and not blocks.responses else blocks.pipeline
        stages = [
            Stage(_of_windows, (dataclasses.replace(blocks, pipeline=pipeline), np.int32(rows - layout.lags)), effort)
        ]
        return Plan(
            stages, lambda first: (padded(windows[first:], size, capacity), present_in(present, first, size)), size
        )

    pace = Pace(fit_numbers(blocks.fitter, 0 if blocks.fitter.is_least_squares else rows))
    return Job(f"{'windows' if count > 1 else 'samples'}-blocks-{stream}", count, plan, pace, ROOM_REMEDY, 5, refits)
