"""A function of one model over bootstrap draws, of a whole sample or of every window.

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
from jaxtyping import Array, Float, Int, PRNGKeyArray

from scojax._tree import Node, static
from scojax.batch.functions import VALUES, Function
from scojax.batch.kernels import Kernels, choose_kernels
from scojax.batch.pace import model_numbers
from scojax.batch.sample import origin_of
from scojax.batch.windows import live_in
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, padded
from scojax.inference.intervals import GENERATIONS, Level, Limits, Sums, band, double_band
from scojax.inference.resample import STRETCH, Origin, Resampler, draw_keys, make_origin, refitted
from scojax.linalg.loops import over_each
from scojax.var.estimator import Fit
from scojax.var.fitter import Fitter
from scojax.var.model import VAR

_REMEDY = "Lower draws or horizon, raise step, or use fewer variables."


class Draws(Node):
    """How draws are made."""

    fitter: Fitter
    function: Function
    resampler: Resampler
    seed: int | Int[Array, ""]
    interval: str = static()
    kernels: Kernels = dataclasses.field(default_factory=Kernels)

    @property
    def generations(self) -> int:
        return GENERATIONS[self.interval]

    def pace(self) -> Pace:
        layout = self.fitter.layout
        numbers = self.generations * model_numbers(layout) + 10 * STRETCH * layout.variables
        # Simulation runs along the draws and needs enough of them. Each of its rows is copied several times.
        return Pace(numbers, least=16 if layout.width < 100 else 1, most=128)

    def suited_to(self, kernels: Kernels) -> "Draws":
        return dataclasses.replace(self, function=self.function.suited_to(kernels), kernels=kernels)

    def _redraw(self, origin: Origin, keys: PRNGKeyArray, again: bool) -> Origin:
        """For each key, fit a VAR to an artificial sample. With `again`, those can be drawn from in their turn."""
        layout, kernels, keep = self.fitter.layout, self.kernels, again and self.resampler.kind != "gaussian"
        moments, y = kernels.samples(self.resampler, origin, layout, keys, keep)
        return refitted(origin, layout, moments, y if keep else None, kernels.regression, kernels.residuals)

    def fits(self, origin: Origin, stream: Array, numbers: Int[Array, " draws"]) -> Fit:
        """As [draw, generation]."""
        double = self.generations > 1
        keys = draw_keys(self.seed, stream, numbers[:, None], jnp.arange(self.generations)[None])
        parents = self._redraw(origin, keys[:, 0], again=double)
        fits = jax.tree.map(lambda part: part[:, None], parents.fit)
        if not double:
            return fits
        children = lax.map(lambda keys: self._redraw(parents, keys, False).fit, keys[:, 1:].T)
        return jax.tree.map(lambda one, two: jnp.concatenate([one, two.swapaxes(0, 1)], 1), fits, children)

    def model(self, origin: Origin, fit: Fit) -> VAR:
        return self.fitter.finish(fit._replace(centre=origin.centre))[0]

    def measure(self, origin: Origin, fits: Fit) -> Arrays:
        """The values as [draw, generation, ...], and whether each draw is valid and its first fit explosive."""
        models = over_each(functools.partial(self.model, origin), fits, axes=2)
        found = over_each(self.function, models, axes=2)
        valid = jnp.isfinite(found[VALUES]).reshape(len(fits.beta), -1).all(axis=1)
        stable = jax.vmap(VAR.is_stable)(jax.tree.map(lambda part: part[:, 0], models))
        return found | {"valid": valid, "explosive": valid & ~stable}


class _Sample(Node):
    draws: Draws
    origin: Origin
    stream: int


def _fits_of_sample(sample: _Sample, numbers: Int[Array, " size"]) -> Fit:
    return sample.draws.fits(sample.origin, jnp.asarray(sample.stream), numbers)


def _values_of_sample(sample: _Sample, fits: Fit) -> Arrays:
    return sample.draws.measure(sample.origin, fits)


def sample_job(data: Float[np.ndarray, "rows columns"], draws: Draws, count: int, dtype: str, stream: int) -> Job:
    """The draws of a whole sample. They are all kept."""

    def plan(size: int, on_cpu: bool, outline: bool = False) -> Plan:
        origin = origin_of(data, draws.fitter, dtype, outline)
        sample = _Sample(draws.suited_to(choose_kernels(on_cpu, len(data))), origin, stream)
        # Two programs compile side by side.
        return Plan(
            [Stage(kernel, sample, Effort.IN_ORDER) for kernel in (_fits_of_sample, _values_of_sample)],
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

    def banded(self, values: Array, live: Array | None) -> Array:
        return self.draws.function.banded(values, self.members.astype(self.dtype), live)

    def limits(self, live: Array | None) -> Limits:
        members = self.members.astype(self.dtype)
        return self.draws.function.limits(members if live is None else members * live[:, None])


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
        origin = make_origin(data, draws.fitter, bands.dtype, live)
        own = jax.vmap(lambda fit: draws.function(draws.model(origin, fit)))(origin.fit)
        estimate = bands.banded(own[VALUES][0], live)

        def drawn(numbers: Array) -> Arrays:
            return draws.measure(origin, draws.fits(origin, first_row, numbers))

        if draws.interval != "double":
            found = lax.map(drawn, numbers)
            found = {name: part.reshape(-1, *part.shape[2:])[:count] for name, part in found.items()}
            return found | {"estimate": estimate, "live": live}

        def add(total: tuple[Sums, Array], numbers: Array) -> tuple[tuple[Sums, Array], None]:
            found, wanted = drawn(numbers), numbers < count
            sums = Sums.of(estimate, bands.banded(found[VALUES], live), found["valid"] & wanted)
            return jax.tree.map(jnp.add, total, (sums, jnp.sum(found["explosive"] & wanted))), None

        nothing = Sums(jnp.zeros((), bands.dtype), *[jnp.zeros_like(estimate)] * 5)
        (sums, explosive), _ = lax.scan(add, (nothing, jnp.zeros((), int)), numbers)
        parts = double_band(bands.level, estimate, sums, count, bands.limits(live))
        return parts | {"failed": count - sums.draws.astype(int), "explosive": explosive}

    return over_each(one, *chunk)


def _quantile_bands(bands: WindowBands, windows: Arrays) -> Arrays:
    def one(found: Arrays) -> Arrays:
        drawn, valid = bands.banded(found[VALUES], found["live"]), found["valid"]
        parts = band(bands.draws.interval, bands.level, found["estimate"], drawn, valid, bands.limits(found["live"]))
        return parts | {"failed": jnp.sum(~valid), "explosive": jnp.sum(found["explosive"])}

    return jax.vmap(one)(windows)


def windows_job(
    views: Float[np.ndarray, "count window columns"],
    starts: Int[np.ndarray, " count"],
    live: np.ndarray | None,
    bands: WindowBands,
) -> Job:
    """The bands of the windows that start at these rows. Their draws are reduced on the device, and then dropped."""
    window = views.shape[1]

    def plan(most: int, on_cpu: bool) -> Plan:
        size, batches = max(1, most // bands.count), -(-bands.count // most)
        draws = bands.draws.suited_to(choose_kernels(on_cpu, window, long_job=bands.draws.fitter.layout))
        suited = dataclasses.replace(bands, draws=draws)
        stages = [Stage(_of_windows, _Batches(suited, -(-bands.count // batches)))]
        if bands.draws.interval != "double":
            stages.append(Stage(_quantile_bands, suited))
        return Plan(
            stages,
            lambda first: (
                padded(views[first:], size),
                padded(starts[first:], size),
                live_in(live, first, size),
            ),
            size,
        )

    return Job("windows-bands", len(views), plan, bands.draws.pace(), _REMEDY, models=bands.count)
