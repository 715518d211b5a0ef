"""The pipeline over rolling windows."""

import zlib
from typing import NamedTuple, Protocol

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from scojax.batch.moments import Windows, window_moments
from scojax.engine.devices import Arrays, Stage
from scojax.engine.runner import Job, Runner, padded
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Status, status_unless
from scojax.var.fit import Fitter, fit_data
from scojax.var.least_squares import fit_moments
from scojax.var.model import VAR

_MOST_NUMBERS = 3_000_000  # up to which a chunk may grow for the sake of long windows


class Outcome(Protocol):
    """What is kept of each model."""

    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays: ...

    def working_numbers(self, variables: int, lags: int) -> int: ...


class Tables(eqx.Module):
    pipeline: Pipeline
    stability: bool = eqx.field(static=True, default=False)

    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays:
        tables = self.pipeline.tables(var)
        finite = jnp.isfinite(jnp.sum(tables))
        status = jnp.where(status == Status.OK, status_unless(finite, Status.OVERFLOW), status)
        found = {"tables": jnp.where(finite, tables, jnp.nan), "status": status}
        return found | {"stable": var.is_stable()} if self.stability else found

    def working_numbers(self, variables: int, lags: int) -> int:
        return self.pipeline.working_numbers(variables, lags)


class Stability(eqx.Module):
    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays:
        return {"stable": var.is_stable(), "status": status}

    def working_numbers(self, variables: int, lags: int) -> int:
        return 3 * (variables * lags) ** 2


class _Shared(NamedTuple):
    fitter: Fitter
    outcome: Outcome
    windows: Windows


def _from_moments(shared: _Shared, data: Float[Array, "span columns"]) -> Arrays:
    fitter, outcome, windows = shared
    # Moments lose digits as the inverse of the smallest pivot. This keeps two thirds of them.
    tolerance = float(jnp.finfo(data.dtype).eps) ** (1 / 3)

    def one(moments: Array) -> Arrays:
        usable = windows.window - fitter.layout.lags
        return outcome(*fitter.finish(fit_moments(moments, usable, fitter.layout, tolerance, Status.DELICATE)))

    return jax.vmap(one)(window_moments(data, windows, fitter.layout))


def _from_rows(shared: _Shared, data: Float[Array, "count window columns"]) -> Arrays:
    return jax.vmap(lambda rows: shared.outcome(*fit_data(shared.fitter, rows)))(data)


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
    data = runner.cast(data)
    layout, views = fitter.layout, window_view(data, window, step)
    numbers = outcome.working_numbers(layout.variables, layout.lags) + 4 * layout.width**2

    def from_rows(chosen: Int[np.ndarray, " chosen"]) -> Arrays:
        size = runner.size(numbers + 4 * window * layout.width + fitter.estimator.working_numbers(layout, window))
        shared = _Shared(fitter, outcome, Windows(window, step, size))

        def chunk(first: int) -> np.ndarray:
            return padded(views[chosen[first : first + size]], size)

        return runner.run(
            Job(
                f"windows-{zlib.crc32(chosen.astype('<i8').tobytes())}",
                [Stage(_from_rows, shared)],
                chunk,
                len(chosen),
                size,
            )
        )

    if not fitter.is_least_squares or step >= window:
        return from_rows(np.arange(len(views)))

    # A chunk sums its shared rows once, so longer windows need more of them to keep that a small part of the work.
    least = max(8, min(2 * window // (step * layout.variables), _MOST_NUMBERS // numbers))
    windows = Windows(window, step, runner.size(numbers + 3 * step * layout.width, least))
    results = runner.run(
        Job(
            "windows",
            [Stage(_from_moments, _Shared(fitter, outcome, windows))],
            lambda first: padded(data[first * step :], windows.span),
            len(views),
            windows.count,
        )
    )
    delicate = np.flatnonzero((results["status"] == Status.DELICATE) & ~hopeless)
    if len(delicate):
        for name, values in from_rows(delicate).items():
            results[name][delicate] = values
    return results
