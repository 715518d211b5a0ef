"""The fit of each window: by least squares from sums that windows share, or from its own rows."""

from __future__ import annotations

import dataclasses
import zlib

import jax
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from scojax._tree import Node, static
from scojax.batch.functions import Outcome
from scojax.batch.kernels import choose_kernels
from scojax.batch.pace import ROOM_REMEDY, fit_numbers, model_numbers
from scojax.batch.stack import Stack
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, bucket, padded
from scojax.engine.runner import Runner
from scojax.var.estimator import Status
from scojax.var.fitter import Fitter, fit_window
from scojax.var.moments import Summed, Windows, sure_tolerance
from scojax.var.neighbours import Neighbours, overlapping
from scojax.var.weights import Weights

_FEW = 4  # windows to a sample, which would leave its chunk nearly empty
_MOST_NUMBERS = 3_000_000  # up to which a chunk may grow for the sake of long windows


class Shared(Node):
    fitter: Fitter
    outcome: Outcome
    dtype: str = static()
    windows: Neighbours | Summed | None = None
    weights: Weights | None = None


def _from_moments(shared: Shared, data: Float[Array, "span columns"]) -> Arrays:
    assert shared.windows is not None
    fits = shared.windows.fit(data, shared.fitter.layout, shared.dtype, sure_tolerance(shared.dtype))
    return jax.vmap(lambda fit: shared.outcome(*shared.fitter.finish(fit)))(fits)


def _from_rows(
    shared: Shared, chunk: tuple[Float[Array, "count window columns"], Bool[Array, "count n"] | None]
) -> Arrays:
    def one(data: Array, live: Array | None) -> Arrays:
        return shared.outcome(*fit_window(shared.fitter, data, live, shared.weights, shared.dtype))

    return jax.vmap(one)(*chunk)


def job_name(unit: str, chosen: Int[np.ndarray, " chosen"]) -> str:
    return f"{unit}-{zlib.crc32(chosen.astype('<i8').tobytes())}"


def run_rows(
    stack: Stack,
    chosen: Int[np.ndarray, " chosen"],
    fitter: Fitter,
    outcome: Outcome,
    runner: Runner,
    unit: str = "windows",
) -> Arrays:
    """The outcome of the chosen windows, each fitted from its own rows."""

    def plan(size: int, on_cpu: bool) -> Plan:
        shared = Shared(fitter, outcome.suited_to(choose_kernels(on_cpu)), runner.dtype, weights=stack.weights)
        return Plan([Stage(_from_rows, shared)], lambda first: stack.take(chosen[first : first + size], size), size)

    pace = Pace(fit_numbers(fitter, stack.window))
    return runner.run(Job(job_name(unit, chosen), len(chosen), plan, pace, ROOM_REMEDY))


def share_moments(stack: Stack) -> bool:
    """Whether `least_squares_job` serves these windows."""
    return stack.step < stack.window and (stack.weights is None or stack.weights.geometric)


def least_squares_job(stack: Stack, fitter: Fitter, outcome: Outcome, dtype: str) -> Job:
    """For the first sample's windows, which overlap."""
    layout, window, step = fitter.layout, stack.window, stack.step
    usable = window - layout.lags

    def plan(size: int, on_cpu: bool) -> Plan:
        windows: Neighbours | Summed
        if stack.weights is None:
            windows = overlapping(size, usable, bucket(usable, 2), step, layout)
        else:
            windows = Summed(Windows.about(size, usable, step, usable), stack.weights)
        stages = [
            Stage(
                _from_moments,
                Shared(fitter, outcome.suited_to(choose_kernels(on_cpu)), dtype, windows),
                Effort.IN_ORDER,
            )
        ]
        return Plan(
            stages, lambda first: padded(stack.data[0, first * step :], windows.span(layout.lags)), windows.count
        )

    # A chunk sums its shared rows once, so longer windows need more of them to keep that a small part of the work.
    numbers = model_numbers(layout, 3 * step)
    pace = Pace(numbers, least=max(8, min(2 * bucket(window) // (step * layout.variables), _MOST_NUMBERS // numbers)))
    return Job("windows", stack.each, plan, pace, ROOM_REMEDY)


def _in_every_sample(stack: Stack, job: Job, runner: Runner) -> Arrays:
    """The first sample's job for all, by the same program. Each sample is padded to whole chunks."""
    one = job.plan(runner.first_size(job), runner.placement.on_cpu)
    room, span = stack.each + -stack.each % one.items, len(one.chunk(0))

    def chunk(first: int) -> np.ndarray:
        return padded(stack.data[first // room, first % room * stack.step :], span)

    every = dataclasses.replace(job, count=len(stack.data) * room, plan=lambda *_: one._replace(chunk=chunk))
    kept = np.arange(every.count) % room < stack.each
    return {name: values[kept] for name, values in runner.run(every).items()}


def run_least_squares(stack: Stack, fitter: Fitter, outcome: Outcome, runner: Runner) -> Arrays:
    several = len(stack.data) > 1
    if not share_moments(stack) or (several and stack.each < _FEW):
        return run_rows(stack, np.arange(stack.count), fitter, outcome, runner)
    job = least_squares_job(stack, fitter, outcome, runner.dtype)
    results = _in_every_sample(stack, job, runner) if several else runner.run(job)
    again = results["status"].reshape(-1, stack.each) == Status.DELICATE
    if stack.live is not None:
        again |= ~stack.live.all(axis=1)
    if len(chosen := np.flatnonzero(again & ~stack.hopeless)):
        for name, values in run_rows(stack, chosen, fitter, outcome, runner).items():
            results[name][chosen] = values
    return results


def live_in(live: Bool[np.ndarray, "count n"] | None, first: int, size: int) -> np.ndarray | None:
    return None if live is None else padded(live[first:], size)
