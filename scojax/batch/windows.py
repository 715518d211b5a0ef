"""What is kept of each window, and its fit by least squares or from its rows."""

import dataclasses
import zlib
from typing import Any, Protocol, Self

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from scojax._tree import Node, static
from scojax.batch.neighbours import Neighbours, sure_tolerance
from scojax.batch.pace import ROOM_REMEDY, fit_numbers, model_numbers
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, bucket, padded
from scojax.engine.runner import Runner
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Status, status_unless
from scojax.var.fit import Fitter, fit_window
from scojax.var.model import VAR

_MOST_NUMBERS = 3_000_000  # up to which a chunk may grow for the sake of long windows


class Outcome(Protocol):
    """What is kept of each model."""

    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays: ...

    def suited_to(self, on_cpu: bool) -> Self: ...


class TablesOf(Node):
    pipeline: Pipeline
    stability: bool = static(default=False)
    covariance: bool = static(default=False)

    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays:
        tables = self.pipeline.tables(var)
        finite = jnp.isfinite(jnp.sum(tables))
        status = jnp.where(status == Status.OK, status_unless(finite, Status.OVERFLOW), status)
        found = {"tables": jnp.where(finite, tables, jnp.nan), "status": status}
        if self.covariance:
            found["sigma"] = jnp.where(finite, var.sigma, jnp.nan)
        if self.stability:
            found["stable"] = var.is_stable()
        return found

    def suited_to(self, on_cpu: bool) -> Self:
        return dataclasses.replace(self, pipeline=self.pipeline.for_any_horizon()) if on_cpu else self


class Models(Node):
    """What least squares leaves until it is asked for."""

    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays:
        return {"stable": var.is_stable(), "sigma": var.sigma, "status": status}

    def suited_to(self, on_cpu: bool) -> Self:
        return self


class Shared(Node):
    fitter: Fitter
    outcome: Outcome
    dtype: str = static()
    windows: Neighbours | None = None


def _from_moments(shared: Shared, data: Float[Array, "span columns"]) -> Arrays:
    assert shared.windows is not None
    fits = shared.windows.fit(data, shared.fitter.layout, shared.dtype, sure_tolerance(shared.dtype))
    return jax.vmap(lambda fit: shared.outcome(*shared.fitter.finish(fit)))(fits)


def _from_rows(
    shared: Shared, chunk: tuple[Float[Array, "count window columns"], Bool[Array, "count n"] | None]
) -> Arrays:
    return jax.vmap(lambda data, live: shared.outcome(*fit_window(shared.fitter, data, live, shared.dtype)))(*chunk)


def window_view(
    data: Float[np.ndarray, "rows columns"], window: int, step: int
) -> Float[np.ndarray, "count window columns"]:
    """Every window, without a copy."""
    return np.lib.stride_tricks.sliding_window_view(data, window, axis=0)[::step].mT


def job_name(unit: str, chosen: Int[np.ndarray, " chosen"]) -> str:
    return f"{unit}-{zlib.crc32(chosen.astype('<i8').tobytes())}"


def run_rows(
    views: Float[np.ndarray, "count window columns"],
    chosen: Int[np.ndarray, " chosen"],
    fitter: Fitter,
    outcome: Outcome,
    runner: Runner,
    unit: str = "windows",
    live: Bool[np.ndarray, "count n"] | None = None,
) -> Arrays:
    """The outcome of the chosen windows, each fitted from its own rows."""

    def plan(size: int, on_cpu: bool) -> Plan:
        def chunk(first: int) -> Any:
            some = chosen[first : first + size]
            return padded(views[some], size), None if live is None else padded(live[some], size)

        shared = Shared(fitter, outcome.suited_to(on_cpu), runner.dtype)
        return Plan([Stage(_from_rows, shared)], chunk, size)

    return runner.run(
        Job(job_name(unit, chosen), len(chosen), plan, Pace(fit_numbers(fitter, views.shape[1])), ROOM_REMEDY)
    )


def least_squares_job(
    data: Float[np.ndarray, "rows columns"], window: int, step: int, fitter: Fitter, outcome: Outcome, dtype: str
) -> Job:
    """For windows that overlap."""
    layout = fitter.layout

    def plan(size: int, on_cpu: bool) -> Plan:
        windows = Neighbours.about(size, window, step, layout)
        stages = [Stage(_from_moments, Shared(fitter, outcome.suited_to(on_cpu), dtype, windows), Effort.IN_ORDER)]
        return Plan(stages, lambda first: padded(data[first * step :], windows.span(layout.lags)), windows.count)

    # A chunk sums its shared rows once, so longer windows need more of them to keep that a small part of the work.
    numbers = model_numbers(layout, 3 * step)
    pace = Pace(numbers, least=max(8, min(2 * bucket(window) // (step * layout.variables), _MOST_NUMBERS // numbers)))
    return Job("windows", len(window_view(data, window, step)), plan, pace, ROOM_REMEDY)


def run_least_squares(
    data: Float[np.ndarray, "rows columns"],
    window: int,
    step: int,
    hopeless: Bool[np.ndarray, " count"],
    live: Bool[np.ndarray, "count n"] | None,
    fitter: Fitter,
    outcome: Outcome,
    runner: Runner,
) -> Arrays:
    """The outcome of every window, of the series that are `live`. The `hopeless` get no second attempt."""
    views = window_view(data, window, step)
    if step >= window:
        return run_rows(views, np.arange(len(views)), fitter, outcome, runner, live=live)

    results = runner.run(least_squares_job(data, window, step, fitter, outcome, runner.dtype))
    again = results["status"] == Status.DELICATE
    again = np.flatnonzero((again if live is None else again | ~live.all(axis=1)) & ~hopeless)
    if len(again):
        for name, values in run_rows(views, again, fitter, outcome, runner, live=live).items():
            results[name][again] = values
    return results


def live_in(live: Bool[np.ndarray, "count n"] | None, first: int, size: int) -> np.ndarray | None:
    return None if live is None else padded(live[first:], size)
