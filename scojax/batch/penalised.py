"""An elastic net over rolling windows: penalties chosen now and then, and each fit begun from the last."""

from __future__ import annotations

import math
from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from scojax.batch.functions import Outcome
from scojax.batch.kernels import choose_kernels
from scojax.batch.pace import ROOM_REMEDY, fit_numbers
from scojax.batch.stack import Stack
from scojax.batch.windows import Shared, job_name, run_rows
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, padded
from scojax.engine.runner import Runner
from scojax.linalg.loops import over_each
from scojax.var import admm
from scojax.var.elastic_net import ElasticNet
from scojax.var.estimator import Status
from scojax.var.fitter import Fitter
from scojax.var.model import VAR

_RUN = 8  # windows that follow each other; runs are computed side by side
_PENALTIES = Outcome(parts=("penalty",))


def _net(fitter: Fitter) -> ElasticNet:
    """Its estimator, which has said that it takes warm starts."""
    return cast(ElasticNet, fitter.estimator)


def _fit_from(
    fitter: Fitter, window: tuple[Any, ...], start: admm.Iterate | None, dtype: str
) -> tuple[admm.Iterate, tuple[VAR, Array]]:
    """Of a window's data, penalties and live series: where the next one starts, and its model and status."""
    data, penalties, live = window
    design = fitter.design(data, live, dtype)
    rows, absent = fitter.present(design, live)
    fit, end = _net(fitter).fit_from(rows, fitter.layout, absent, penalties, start)
    end = jax.tree.map(lambda part: jnp.where(fit.status == Status.OK, part, 0), end)  # a failure leaves no trace
    return end, fitter.checked(rows, fit._replace(centre=design.centre))


def _in_runs(
    shared: Shared, chunk: tuple[Float[Array, "size window columns"], Float[Array, "size n"], Array | None]
) -> Arrays:
    layout, size = shared.fitter.layout, len(chunk[0])

    def step(start: admm.Iterate, window: tuple[Any, ...]) -> tuple[admm.Iterate, tuple[VAR, Array]]:
        return _fit_from(shared.fitter, window, start, shared.dtype)

    nothing = jnp.zeros((1, layout.regressors - layout.fixed, layout.variables), shared.dtype)
    runs = jax.tree.map(lambda part: part.reshape(-1, math.gcd(size, _RUN), *part.shape[1:]), chunk)
    models = over_each(lambda run: lax.scan(step, admm.Iterate(nothing, nothing), run)[1], runs)
    return jax.vmap(shared.outcome)(*jax.tree.map(lambda part: part.reshape(size, *part.shape[2:]), models))


def fit_at(fitter: Fitter, data: Array, live: Array | None, penalties: Float[Array, " n"]) -> tuple[VAR, Array]:
    return _fit_from(fitter, (data, penalties, live), None, "float64")[1]


def _tunings(stack: Stack, retune: int) -> list[tuple[Int[np.ndarray, " some"], Int[np.ndarray, " few"]]]:
    """For each set of series in a sample, its windows and those that tune it."""
    live, found = stack.live, []
    which = np.zeros(stack.each, int) if live is None else np.unique(live, axis=0, return_inverse=True)[1].ravel()
    for number in range(which.max() + 1):
        windows = np.flatnonzero(which == number)
        # Each period's first window that has no gap tunes it, so no penalty comes from later rows.
        usable = windows[~stack.hopeless[windows]]
        found.append(
            (windows, usable[np.unique(usable // retune, return_index=True)[1]] if len(usable) else windows[:1])
        )
    return found


def penalties_at(stack: Stack, fitter: Fitter, place: int) -> Float[np.ndarray, " n"]:
    """Those of one window: of the last tuning that succeeded."""
    estimator = _net(fitter)
    if not isinstance(estimator.penalty, str):
        return np.full(fitter.layout.variables, estimator.penalty)
    tuners = next(own for windows, own in _tunings(stack, estimator.retune) if place in windows)
    for tuner in tuners[tuners <= place][::-1]:
        found = run_rows(stack, np.array([tuner]), fitter, _PENALTIES, Runner().alone(), "tunings")
        if found["status"][0] == Status.OK:
            return np.asarray(found["penalty"][0])
    return np.full(fitter.layout.variables, np.nan)


def _tuned(
    stack: Stack, fitter: Fitter, retune: int, runner: Runner
) -> tuple[Float[np.ndarray, "count n"], np.ndarray]:
    """Each window's penalties, and the status of their tuning."""
    starts = range(0, stack.count, stack.each)
    sets = [(start + windows, start + own) for windows, own in _tunings(stack, retune) for start in starts]
    tuning = np.sort(np.concatenate([own for _, own in sets]))
    found, source = run_rows(stack, tuning, fitter, _PENALTIES, runner, "tunings"), np.empty(stack.count, int)
    for windows, own in sets:
        # Where that fails, the last penalties stay; before any succeeds, windows fail as their tuning did.
        places = np.searchsorted(tuning, own)
        good = np.maximum.accumulate(np.where(found["status"][places] == Status.OK, places, -1))
        latest = np.maximum(np.searchsorted(own, windows, side="right") - 1, 0)
        source[windows] = np.where(good[latest] >= 0, good[latest], places[latest])
    status = found["status"][source]
    return np.where((status == Status.OK)[:, None], found["penalty"][source].astype(float), np.nan), status


def run_penalised(stack: Stack, fitter: Fitter, outcome: Outcome, runner: Runner) -> Arrays:
    estimator, every = _net(fitter), np.arange(stack.count)
    if isinstance(estimator.penalty, str):
        penalties, tuned = _tuned(stack, fitter, estimator.retune, runner)
    else:
        penalties = np.full((stack.count, fitter.layout.variables), estimator.penalty)
        tuned = np.full(stack.count, Status.OK)

    def plan(size: int, on_cpu: bool) -> Plan:
        def chunk(first: int) -> tuple[Any, ...]:
            windows, live = stack.take(every[first : first + size], size)
            return windows, padded(penalties[first:], size), live

        return Plan(
            [Stage(_in_runs, Shared(fitter, outcome.suited_to(choose_kernels(on_cpu)), runner.dtype))], chunk, size
        )

    pace = Pace(fit_numbers(fitter, stack.window), least=_RUN)
    results = runner.run(Job(job_name("windows", every), stack.count, plan, pace, ROOM_REMEDY))
    failed = tuned != Status.OK
    results["status"][failed] = tuned[failed]  # their penalties, and so their models, are NaN
    return results
