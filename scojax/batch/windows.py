"""The pipeline over rolling windows."""

import dataclasses
import zlib
from typing import Protocol

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from scojax.batch.moments import Windows, window_moments
from scojax.batch.pace import ROOM_REMEDY, fit_numbers, model_numbers
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, padded
from scojax.engine.runner import Runner
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Status, status_unless
from scojax.var.fit import Fitter, fit_data
from scojax.var.least_squares import fit_moments
from scojax.var.model import VAR

_MOST_NUMBERS = 3_000_000  # up to which a chunk may grow for the sake of long windows


class Outcome(Protocol):
    """What is kept of each model."""

    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays: ...


class Tables(eqx.Module):
    pipeline: Pipeline
    stability: bool = eqx.field(static=True, default=False)

    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays:
        tables = self.pipeline.tables(var)
        finite = jnp.isfinite(jnp.sum(tables))
        status = jnp.where(status == Status.OK, status_unless(finite, Status.OVERFLOW), status)
        found = {"tables": jnp.where(finite, tables, jnp.nan), "status": status}
        return found | {"stable": var.is_stable()} if self.stability else found


class Stability(eqx.Module):
    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays:
        return {"stable": var.is_stable(), "status": status}


class _Shared(eqx.Module):
    fitter: Fitter
    outcome: Outcome
    dtype: str = eqx.field(static=True)
    windows: Windows | None = None


def _from_moments(shared: _Shared, data: Float[Array, "span columns"]) -> Arrays:
    fitter, outcome, windows = shared.fitter, shared.outcome, shared.windows
    assert windows is not None
    # Moments lose digits as the inverse of the smallest pivot. This keeps two thirds of them.
    tolerance = float(jnp.finfo(shared.dtype).eps) ** (1 / 3)

    def one(moments: Array) -> Arrays:
        usable = windows.window - fitter.layout.lags
        return outcome(*fitter.finish(fit_moments(moments, usable, fitter.layout, tolerance, Status.DELICATE)))

    return jax.vmap(one)(window_moments(data, windows, fitter.layout, shared.dtype))


def _from_rows(shared: _Shared, data: Float[Array, "count window columns"]) -> Arrays:
    def one(rows: Array) -> Arrays:
        return shared.outcome(*fit_data(shared.fitter, shared.fitter.layout.centred(rows, shared.dtype)))

    return jax.vmap(one)(data)


def window_view(
    data: Float[np.ndarray, "rows columns"], window: int, step: int
) -> Float[np.ndarray, "count window columns"]:
    """Every window, without a copy."""
    return np.lib.stride_tricks.sliding_window_view(data, window, axis=0)[::step].mT


def run_windows(
    data: Float[np.ndarray, "rows columns"],
    window: int,
    step: int,
    hopeless: Bool[np.ndarray, " count"],
    fitter: Fitter,
    outcome: Outcome,
    runner: Runner,
) -> Arrays:
    """The outcome of every window. Those known to be `hopeless` get no second attempt."""
    layout, views = fitter.layout, window_view(data, window, step)
    shared = _Shared(fitter, outcome, runner.dtype)

    def from_rows(chosen: Int[np.ndarray, " chosen"]) -> Arrays:
        def plan(size: int) -> Plan:
            return Plan([Stage(_from_rows, shared)], lambda first: padded(views[chosen[first:][:size]], size), size)

        name = f"windows-{zlib.crc32(chosen.astype('<i8').tobytes())}"
        return runner.run(Job(name, len(chosen), plan, Pace(fit_numbers(fitter, window)), ROOM_REMEDY))

    if not fitter.is_least_squares or step >= window:
        return from_rows(np.arange(len(views)))

    def plan(size: int) -> Plan:
        windows = Windows(window, step, size)
        stages = [Stage(_from_moments, dataclasses.replace(shared, windows=windows))]
        return Plan(stages, lambda first: padded(data[first * step :], windows.span), size)

    # A chunk sums its shared rows once, so longer windows need more of them to keep that a small part of the work.
    numbers = model_numbers(layout, 3 * step)
    pace = Pace(numbers, least=max(8, min(2 * window // (step * layout.variables), _MOST_NUMBERS // numbers)))
    results = runner.run(Job("windows", len(views), plan, pace, ROOM_REMEDY))
    delicate = np.flatnonzero((results["status"] == Status.DELICATE) & ~hopeless)
    if len(delicate):
        for name, values in from_rows(delicate).items():
            results[name][delicate] = values
    return results
