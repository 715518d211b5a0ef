"""The pipeline over bootstrap draws, of a whole sample or of every window.

A draw's random numbers depend only on the seed, its window's first row and its own number. So chunks, devices
and `step` change no result.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from scojax.batch.windows import window_view
from scojax.engine.devices import Arrays, Stage
from scojax.engine.runner import Job, Runner, padded
from scojax.identification.scheme import Scheme
from scojax.inference.intervals import GENERATIONS, Level, band
from scojax.inference.resample import STRETCH, Resampler, Source, capacity_for, make_source
from scojax.measures.aggregate import Numbers, flat_limits, flat_measures
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Fit
from scojax.var.fit import Fitter


class Draws(eqx.Module):
    """How draws are made."""

    fitter: Fitter
    pipeline: Pipeline
    resampler: Resampler
    seed: int | Int[Array, ""]
    interval: str = eqx.field(static=True)

    def at_once(self, usable: int, runner: Runner) -> int:
        layout, generations = self.fitter.layout, GENERATIONS[self.interval]
        rows = 3 * STRETCH + (generations > 1) * 2 * capacity_for(usable)
        numbers = rows * layout.variables + 4 * layout.width**2
        numbers += generations * self.pipeline.working_numbers(layout.variables, layout.lags)
        # Simulation runs along the draws and needs enough of them. Fewer do where each keeps its residuals.
        lanes = 32 if generations == 1 else 24
        return runner.size(numbers, least=lanes * (layout.width < 100), most=128)

    def tables(self, fit: Fit) -> Float[Array, "layers n n"]:
        return self.pipeline.tables(self.fitter.finish(fit)[0])

    def make(self, source: Source, stream: Array, numbers: Int[Array, " draws"], responses: bool) -> Arrays:
        """Each draw's tables for every generation, and whether its first fit is explosive."""
        layout, double = self.fitter.layout, GENERATIONS[self.interval] > 1
        key = jax.random.fold_in(jax.random.key(self.seed, impl="threefry2x32"), stream)
        fold = jax.vmap(jax.vmap(jax.random.fold_in, (0, None)), (None, 0))
        keys = fold(jax.vmap(jax.random.fold_in, (None, 0))(key, numbers), jnp.arange(3))
        parents = self.resampler.redraw(source, layout, keys[0], again=double)
        fits = jax.tree.map(lambda part: part[None], parents.fit)
        if double:
            children = lax.map(lambda keys: self.resampler.redraw(parents, layout, keys, again=False).fit, keys[1:])
            fits = jax.tree.map(lambda *parts: jnp.concatenate(parts), fits, children)

        def measure(fit: Fit) -> Arrays:
            scheme, found = self.pipeline.scheme, {"tables": self.tables(fit)}
            if responses and isinstance(scheme, Scheme):
                found["responses"] = self.pipeline.responses(self.fitter.finish(fit)[0], scheme)
            return found

        found = jax.vmap(jax.vmap(measure), 1)(fits)
        valid = jnp.isfinite(found["tables"]).reshape(len(numbers), -1).all(axis=1)
        stable = jax.vmap(lambda fit: self.fitter.finish(fit)[0].is_stable())(parents.fit)
        return found | {"valid": valid, "explosive": valid & ~stable}


def measure_draws(tables: Numbers, members: Numbers) -> Numbers:
    """All measures of tables [draw, generation, layer, n, n], as [generation, layer, entry, draw]."""
    return tables.__array_namespace__().moveaxis(flat_measures(tables, members), 0, -1)


class _Sample(eqx.Module):
    draws: Draws
    source: Source
    stream: int
    responses: bool = eqx.field(static=True)


def _of_sample(sample: _Sample, numbers: Int[Array, " size"]) -> Arrays:
    return sample.draws.make(sample.source, jnp.asarray(sample.stream), numbers, sample.responses)


def sample_job(
    data: Float[np.ndarray, "rows columns"],
    draws: Draws,
    count: int,
    runner: Runner,
    stream: int = 0,
    responses: bool = True,
) -> Job:
    """The draws of a whole sample. They are all kept."""
    layout = draws.fitter.layout
    source = jax.device_get(make_source(runner.cast(data), layout))
    size = draws.at_once(len(data) - layout.lags, runner)
    stages = [Stage(_of_sample, _Sample(draws, source, stream, responses))]
    return Job(f"draws-{stream}", stages, lambda first: first + np.arange(size), count, size)


class _Batches(eqx.Module):
    draws: Draws
    count: int = eqx.field(static=True)
    at_once: int = eqx.field(static=True)


class _Reduction(NamedTuple):
    draws: Draws
    level: Level
    members: Float[np.ndarray, "n clusters"]


def _of_windows(batches: _Batches, chunk: tuple[Float[Array, "size window columns"], Int[Array, " size"]]) -> Arrays:
    draws, count = batches.draws, batches.count
    numbers = jnp.arange(count + -count % batches.at_once).reshape(-1, batches.at_once)

    def one(data: Array, first_row: Array) -> Arrays:
        source = make_source(data, draws.fitter.layout)
        found = lax.map(lambda numbers: draws.make(source, first_row, numbers, responses=False), numbers)
        found = {name: part.reshape(-1, *part.shape[2:])[:count] for name, part in found.items()}
        return found | {"estimate": jax.vmap(draws.tables)(source.fit)[0]}

    return jax.vmap(one)(*chunk)


def _reduce_windows(reduction: _Reduction, windows: Arrays) -> Arrays:
    draws, level, members = reduction

    def one(found: Arrays) -> Arrays:
        estimate, drawn = flat_measures(found["estimate"], members), measure_draws(found["tables"], members)
        parts = band(draws.interval, level, estimate, drawn, found["valid"], flat_limits(members, len(estimate)))
        return parts | {"failed": jnp.sum(~found["valid"]), "explosive": jnp.sum(found["explosive"])}

    return jax.vmap(one)(windows)


def windows_job(
    data: Float[np.ndarray, "rows columns"],
    window: int,
    step: int,
    draws: Draws,
    count: int,
    level: Level,
    members: Float[np.ndarray, "n clusters"],
    runner: Runner,
) -> Job:
    """The bands of every window. A window's draws are reduced on the device and then dropped."""
    views = window_view(runner.cast(data), window, step)
    most = draws.at_once(window - draws.fitter.layout.lags, runner)
    size, batches = max(1, most // count), -(-count // most)
    stages = [
        Stage(_of_windows, _Batches(draws, count, -(-count // batches))),
        Stage(_reduce_windows, _Reduction(draws, level, runner.cast(members))),
    ]

    def chunk(first: int) -> tuple[np.ndarray, np.ndarray]:
        return padded(views[first : first + size], size), step * (first + np.arange(size))

    return Job("windows-bands", stages, chunk, len(views), size)
