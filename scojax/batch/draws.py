"""The pipeline over bootstrap draws, of a whole sample or of every window. Draws come first, or after windows.

A draw's random numbers depend only on the seed, its window's first row and its own number. So chunks, devices,
`dtype` and `step` change no result beyond rounding.
"""

from __future__ import annotations

import dataclasses
import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from scojax._tree import Node, static
from scojax.batch.pace import model_numbers, suits_lanes
from scojax.batch.sample import source_of
from scojax.batch.stack import window_view
from scojax.batch.windows import live_in
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, padded
from scojax.inference.intervals import GENERATIONS, Level, Limits, Sums, band, double_band
from scojax.inference.resample import STRETCH, Resampler, Source, draw_keys, make_source
from scojax.linalg.loops import over_each
from scojax.measures.aggregate import without_stand_ins
from scojax.measures.flat import flat_limits, flat_measures
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Fit
from scojax.var.fit import Fitter
from scojax.var.model import VAR

_REMEDY = "Lower draws or horizon, raise step, or use fewer variables."


class Draws(Node):
    """How draws are made."""

    fitter: Fitter
    pipeline: Pipeline
    resampler: Resampler
    seed: int | Int[Array, ""]
    interval: str = static()

    @property
    def generations(self) -> int:
        return GENERATIONS[self.interval]

    def pace(self) -> Pace:
        layout = self.fitter.layout
        numbers = self.generations * model_numbers(layout) + 10 * STRETCH * layout.variables
        # Simulation runs along the draws and needs enough of them. Each of its rows is copied several times.
        return Pace(numbers, least=16 if layout.width < 100 else 1, most=128)

    def suited_to(self, on_cpu: bool, rows: int, responses: bool) -> "Draws":
        if not on_cpu:
            return dataclasses.replace(self, resampler=self.resampler.suited_to(on_cpu, rows))
        return self if responses else dataclasses.replace(self, pipeline=self.pipeline.for_any_horizon())

    def in_lanes(self) -> "Draws":
        """For a job on a CPU that runs long enough to repay more compiling."""
        pipeline = dataclasses.replace(self.pipeline, in_lanes=True)
        resampler = dataclasses.replace(self.resampler, in_lanes=True)
        return dataclasses.replace(self, pipeline=pipeline, resampler=resampler)

    def tables(self, fit: Fit) -> Float[Array, "layers n n"]:
        return self.pipeline.tables(self.fitter.finish(fit)[0])

    def fits(self, source: Source, stream: Array, numbers: Int[Array, " draws"]) -> Fit:
        """As [draw, generation]."""
        layout, double = self.fitter.layout, self.generations > 1
        keys = draw_keys(self.seed, stream, numbers[:, None], jnp.arange(self.generations)[None])
        parents = self.resampler.redraw(source, layout, keys[:, 0], again=double)
        fits = jax.tree.map(lambda part: part[:, None], parents.fit)
        if not double:
            return fits
        children = lax.map(lambda keys: self.resampler.redraw(parents, layout, keys, False).fit, keys[:, 1:].T)
        return jax.tree.map(lambda one, two: jnp.concatenate([one, two.swapaxes(0, 1)], 1), fits, children)

    def measure(self, fits: Fit, responses: bool) -> Arrays:
        """TablesOf as [draw, generation, layer, n, n], and whether each draw is valid and its first fit explosive."""
        models = over_each(self.fitter.finish, fits, axes=2)[0]
        found = over_each(lambda var: self.pipeline.outcome(var, responses), models, axes=2)
        valid = jnp.isfinite(found["tables"]).reshape(len(fits.beta), -1).all(axis=1)
        stable = jax.vmap(VAR.is_stable)(jax.tree.map(lambda part: part[:, 0], models))
        return found | {"valid": valid, "explosive": valid & ~stable}


class _Sample(Node):
    draws: Draws
    source: Source
    stream: int
    responses: bool = static()


def _fits_of_sample(sample: _Sample, numbers: Int[Array, " size"]) -> Fit:
    return sample.draws.fits(sample.source, jnp.asarray(sample.stream), numbers)


def _tables_of_sample(sample: _Sample, fits: Fit) -> Arrays:
    return sample.draws.measure(fits, sample.responses)


def sample_job(
    data: Float[np.ndarray, "rows columns"], draws: Draws, count: int, dtype: str, stream: int, responses: bool
) -> Job:
    """The draws of a whole sample. They are all kept."""

    def plan(size: int, on_cpu: bool, outline: bool = False) -> Plan:
        source = source_of(data, draws.fitter, dtype, outline)
        sample = _Sample(draws.suited_to(on_cpu, len(data), responses), source, stream, responses)
        # Two programs compile side by side.
        return Plan(
            [Stage(_fits_of_sample, sample), Stage(_tables_of_sample, sample)],
            lambda first: first + np.arange(size),
            size,
        )

    # The measures of a table are twice its size, and are copied once as they are put together.
    return Job(
        f"draws-{stream}", count, plan, draws.pace(), _REMEDY, copies=5, outline=functools.partial(plan, outline=True)
    )


class WindowBands(Node):
    """How each window gets its band."""

    draws: Draws
    level: Level
    members: Float[np.ndarray, "n clusters"]
    count: int = static()
    dtype: str = static()

    def measures(self, tables: Float[Array, "*batch layers n n"], live: Array | None) -> Array:
        layers = self.draws.pipeline.layers
        return flat_measures(*without_stand_ins(live, tables, self.members.astype(self.dtype), layers), layers)

    def limits(self, live: Array | None) -> Limits:
        members = self.members.astype(self.dtype)
        members = members if live is None else members * live[:, None]
        return flat_limits(members, self.draws.pipeline.layers)


class _Batches(Node):
    bands: WindowBands
    at_once: int = static()


def _of_windows(
    batches: _Batches, chunk: tuple[Float[Array, "size window columns"], Int[Array, " size"], Array | None]
) -> Arrays:
    """The double interval's band, from sums that grow batch by batch. For the others, the draws themselves."""
    bands, draws, count = batches.bands, batches.bands.draws, batches.bands.count
    numbers = jnp.arange(count + -count % batches.at_once).reshape(-1, batches.at_once)

    def one(data: Array, first_row: Array, live: Array | None) -> Arrays:
        source = make_source(data, draws.fitter.layout, bands.dtype, live)
        estimate = bands.measures(jax.vmap(draws.tables)(source.fit)[0], live)
        if draws.interval != "double":
            found = lax.map(
                lambda numbers: draws.measure(draws.fits(source, first_row, numbers), responses=False), numbers
            )
            found = {name: part.reshape(-1, *part.shape[2:])[:count] for name, part in found.items()}
            return found | {"estimate": estimate, "live": live}

        def add(total: tuple[Sums, Array], numbers: Array) -> tuple[tuple[Sums, Array], None]:
            found, wanted = draws.measure(draws.fits(source, first_row, numbers), responses=False), numbers < count
            sums = Sums.of(estimate, bands.measures(found["tables"], live), found["valid"] & wanted)
            return jax.tree.map(jnp.add, total, (sums, jnp.sum(found["explosive"] & wanted))), None

        nothing = Sums(jnp.zeros((), bands.dtype), *[jnp.zeros_like(estimate)] * 5)
        (sums, explosive), _ = lax.scan(add, (nothing, jnp.zeros((), int)), numbers)
        parts = double_band(bands.level, estimate, sums, count, bands.limits(live))
        return parts | {"failed": count - sums.draws.astype(int), "explosive": explosive}

    return over_each(one, *chunk)


def _quantile_bands(bands: WindowBands, windows: Arrays) -> Arrays:
    def one(found: Arrays) -> Arrays:
        drawn, valid = bands.measures(found["tables"], found["live"]), found["valid"]
        parts = band(bands.draws.interval, bands.level, found["estimate"], drawn, valid, bands.limits(found["live"]))
        return parts | {"failed": jnp.sum(~valid), "explosive": jnp.sum(found["explosive"])}

    return jax.vmap(one)(windows)


def windows_job(
    data: Float[np.ndarray, "rows columns"], window: int, step: int, live: np.ndarray | None, bands: WindowBands
) -> Job:
    """The bands of every window. A window's draws are reduced on the device and then dropped."""
    views = window_view(data, window, step)

    def plan(most: int, on_cpu: bool) -> Plan:
        size, batches = max(1, most // bands.count), -(-bands.count // most)
        draws = bands.draws.suited_to(on_cpu, window, responses=False)
        if on_cpu and suits_lanes(draws.fitter.layout):
            draws = draws.in_lanes()
        suited = dataclasses.replace(bands, draws=draws)
        stages = [Stage(_of_windows, _Batches(suited, -(-bands.count // batches)))]
        if bands.draws.interval != "double":
            stages.append(Stage(_quantile_bands, suited))
        return Plan(
            stages,
            lambda first: (
                padded(views[first:], size),
                step * (first + np.arange(size)),
                live_in(live, first, size),
            ),
            size,
        )

    return Job("windows-bands", len(views), plan, bands.draws.pace(), _REMEDY, models=bands.count)
