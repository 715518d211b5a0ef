"""A function of one model over the refits of the block jackknife, for a whole sample or for every window."""

from __future__ import annotations

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from scojax._tree import Node, static
from scojax.batch.functions import VALUES, Function
from scojax.batch.kernels import Kernels, choose_kernels
from scojax.batch.pace import ROOM_REMEDY, fit_numbers
from scojax.batch.windows import live_in
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, bucket, padded
from scojax.inference.blocks import block_moments, block_of_rows, block_starts, block_weights, jackknife, kept_blocks
from scojax.linalg.basics import matmul
from scojax.linalg.loops import over_each
from scojax.var.estimator import Fit, Status
from scojax.var.fitter import Design, Fitter
from scojax.var.least_squares import fit_moments, singular_below
from scojax.var.weights import Weights

CUMULATIVE = "cumulative std_error"
_REFITS_AT_ONCE, _MOMENTS_AT_ONCE = 22, 10**6  # all, at six blocks, while their moments have no more entries
_LONG = 100_000  # refits, from which the tuned kernels save more time than they take to compile
_MOST_UNTUNED = 100  # series, up to which compiling a whole sample's refits takes longer than running them


class Blocks(Node):
    fitter: Fitter
    function: Function
    members: Float[np.ndarray, "n clusters"]
    blocks: int = static()
    dtype: str = static()
    paired: bool = static(default=False)  # whether the columns hold two systems, whose difference counts
    weights: Weights | None = None
    kernels: Kernels = dataclasses.field(default_factory=Kernels)

    def _cut(self, design: Design, usable: Array) -> tuple[Float[Array, "blocks rows"], Array]:
        """Each row's weight in each block, and each block's moments."""
        rows = design.rows
        if self.weights is not None:
            parts = block_weights(design.counts, self.blocks)
            return parts, jax.vmap(lambda part: matmul(rows.T * part[None], rows))(parts)
        block = block_of_rows(len(rows), block_starts(usable, self.blocks))
        parts = (block[None] == jnp.arange(self.blocks)[:, None]) & (jnp.arange(len(rows)) < usable)[None]
        return parts.astype(self.dtype), block_moments(rows, usable, self.blocks)

    def refits(self, data: Float[Array, "capacity columns"], usable: Int[Array, ""], live: Array | None) -> Arrays:
        """What each refit gives. Design rows from `usable` on are padding."""
        fitter, layout = self.fitter, self.fitter.layout
        design = fitter.design(data, live, self.dtype, self.weights, usable + layout.lags)
        parts, moments = self._cut(design, usable)
        lengths = jnp.sum(parts, axis=1)

        def refit(kept: Array) -> Fit:
            some = design._replace(counts=jnp.sum(kept[:, None] * parts, axis=0))
            if not fitter.can.moments:
                return fitter.fit(some, live)
            # Sums of the kept blocks, not the whole less the others, which would keep an outlier's rounding error.
            total = self.kernels.combination(kept[None], moments.reshape(self.blocks, -1)).reshape(moments.shape[1:])
            count, absent = jnp.sum(kept * lengths), fitter.present(some, live)[1]
            fit = fit_moments(
                total, count, layout, singular_below(total.dtype), Status.SINGULAR, absent, self.kernels.regression
            )
            return fit._replace(centre=design.centre)

        def measure(kept: Array) -> Arrays:
            var = fitter.finish(refit(kept))[0]
            return self.function(var) | {"stable": var.is_stable()}

        at_once = min(_REFITS_AT_ONCE, _MOMENTS_AT_ONCE // layout.width**2)
        return lax.map(measure, kept_blocks(self.blocks).astype(self.dtype), batch_size=at_once or None)


def _of_windows(
    shared: tuple[Blocks, Array], chunk: tuple[Float[Array, "size capacity columns"], Array | None]
) -> Arrays:
    blocks, usable = shared
    banded, members = blocks.function.banded, blocks.members.astype(blocks.dtype)

    def one(data: Array, live: Array | None) -> Arrays:
        if blocks.paired:
            both = jax.vmap(lambda one: blocks.refits(one, usable, live), 1)(data.reshape(len(data), 2, -1))
            numbers = banded(both[VALUES][0], members, live) - banded(both[VALUES][1], members, live)
            refits = {VALUES: jnp.sum(both[VALUES], axis=0), "stable": both["stable"].all(axis=0)}
        else:
            refits = blocks.refits(data, usable, live)
            numbers = banded(refits[VALUES], members, live)
        valid = jnp.isfinite(jnp.sum(refits[VALUES], axis=(1, 2, 3)))
        found = {"failed": jnp.sum(~valid), "explosive": jnp.sum(valid & ~refits["stable"])}
        found["bias"], found["std_error"] = jackknife(numbers, blocks.blocks, blocks.kernels.combination)
        if "responses" in refits:
            found["responses bias"], found["responses std_error"] = jackknife(refits["responses"], blocks.blocks)
            found[CUMULATIVE] = jackknife(jnp.cumsum(refits["responses"], axis=1), blocks.blocks)[1]
        return found

    return over_each(one, *chunk)


def blocks_job(
    windows: Float[np.ndarray, "count rows columns"],
    live: np.ndarray | None,
    blocks: Blocks,
    stream: int = 0,
    room: int = 0,
) -> Job:
    """The bias and standard error of the function's numbers in each window. A whole sample is one window.

    With `room` for more rows, it runs the program of a sample of that length.
    """
    count, rows, _ = windows.shape
    layout, refits = blocks.fitter.layout, len(kept_blocks(blocks.blocks))
    capacity = bucket(max(rows, room)) if blocks.fitter.can.moments and blocks.weights is None else rows
    brief = count == 1 and blocks.fitter.can.moments and layout.variables <= _MOST_UNTUNED
    effort = Effort.LEAST if brief else Effort.USUAL

    def plan(models: int, on_cpu: bool) -> Plan:
        size = 1 if count == 1 else max(1, models // refits)
        kernels = choose_kernels(
            on_cpu, long_job=layout if count * refits >= _LONG and blocks.fitter.can.moments else None
        )
        suited = dataclasses.replace(blocks, function=blocks.function.suited_to(kernels), kernels=kernels)
        stages = [Stage(_of_windows, (suited, np.int32(rows - layout.lags)), effort)]
        return Plan(stages, lambda first: (padded(windows[first:], size, capacity), live_in(live, first, size)), size)

    pace = Pace(fit_numbers(blocks.fitter, 0 if blocks.fitter.can.moments else rows))
    name = f"{'windows' if count > 1 else 'samples'}-blocks-{stream}"
    return Job(name, count, plan, pace, ROOM_REMEDY, 5, refits)
