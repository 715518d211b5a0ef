"""An elastic net over rolling windows: penalties chosen now and then, and each fit begun from the last."""

import math
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from scojax._tree import Node
from scojax.batch.pace import ROOM_REMEDY, fit_numbers
from scojax.batch.windows import Outcome, Shared, job_name, live_in, run_rows
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, padded
from scojax.engine.runner import Runner
from scojax.var import admm
from scojax.var.absent import window_rows
from scojax.var.elastic_net import ElasticNet
from scojax.var.estimator import Status
from scojax.var.fit import Fitter, checked_model
from scojax.var.model import VAR

_RUN = 8  # windows that follow each other; runs are computed side by side


class Penalties(Node):
    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays:
        return {"penalty": var.penalty, "status": status}

    def suited_to(self, on_cpu: bool) -> Self:
        return self


def _in_runs(
    shared: Shared, chunk: tuple[Float[Array, "size window columns"], Float[Array, "size n"], Array | None]
) -> Arrays:
    fitter, layout, size = shared.fitter, shared.fitter.layout, len(chunk[0])
    estimator = fitter.estimator
    assert isinstance(estimator, ElasticNet)

    def step(start: admm.Iterate, window: tuple[Any, ...]) -> tuple[admm.Iterate, tuple[VAR, Array]]:
        data, penalty, live = window
        rows, absent = window_rows(layout, data, live, shared.dtype)
        fit, end = estimator.fit_from(rows, layout, absent, penalty, start)
        # A window that failed leaves no trace in the next.
        return jax.tree.map(lambda part: jnp.where(fit.status == Status.OK, part, 0), end), checked_model(
            fitter, rows, fit
        )

    nothing = jnp.zeros((1, layout.regressors - layout.fixed, layout.variables), shared.dtype)
    runs = jax.tree.map(lambda part: part.reshape(-1, math.gcd(size, _RUN), *part.shape[1:]), chunk)
    models = jax.vmap(lambda run: lax.scan(step, admm.Iterate(nothing, nothing), run)[1])(runs)
    return jax.vmap(shared.outcome)(*jax.tree.map(lambda part: part.reshape(size, *part.shape[2:]), models))


def _sets(live: Bool[np.ndarray, "count n"] | None, count: int) -> list[Int[np.ndarray, " some"]]:
    """The windows of each set of series."""
    which = np.zeros(count, int) if live is None else np.unique(live, axis=0, return_inverse=True)[1].ravel()
    return [np.flatnonzero(which == number) for number in range(which.max() + 1)]


def _tuned(
    views: np.ndarray, hopeless: np.ndarray, live: np.ndarray | None, fitter: Fitter, retune: int, runner: Runner
) -> tuple[Float[np.ndarray, "count n"], Int[np.ndarray, " count"]]:
    """Each window's penalties, and the status of their tuning. Each set of series has its own."""
    sets, firsts = _sets(live, len(views)), []
    for windows in sets:
        # Each period's first window that has no gap tunes it, so no penalty comes from later rows.
        usable = windows[~hopeless[windows]]
        firsts.append(usable[np.unique(usable // retune, return_index=True)[1]] if len(usable) else windows[:1])
    tuning = np.sort(np.concatenate(firsts))
    found, source = run_rows(views, tuning, fitter, Penalties(), runner, "tunings", live), np.empty(len(views), int)
    for windows, own in zip(sets, firsts, strict=True):
        # Where that fails, the last penalties stay; before any succeeds, windows fail as their tuning did.
        places = np.searchsorted(tuning, own)
        good = np.maximum.accumulate(np.where(found["status"][places] == Status.OK, places, -1))
        latest = np.maximum(np.searchsorted(own, windows, side="right") - 1, 0)
        source[windows] = np.where(good[latest] >= 0, good[latest], places[latest])
    status = found["status"][source]
    return np.where((status == Status.OK)[:, None], found["penalty"][source].astype(float), np.nan), status


def run_penalised(
    views: Float[np.ndarray, "count window columns"],
    hopeless: Bool[np.ndarray, " count"],
    live: Bool[np.ndarray, "count n"] | None,
    fitter: Fitter,
    outcome: Outcome,
    runner: Runner,
) -> Arrays:
    estimator, count = fitter.estimator, len(views)
    assert isinstance(estimator, ElasticNet)
    if isinstance(estimator.penalty, str):
        penalties, tuned = _tuned(views, hopeless, live, fitter, estimator.retune, runner)
    else:
        penalties, tuned = np.full((count, fitter.layout.variables), estimator.penalty), np.full(count, Status.OK)

    def plan(size: int, on_cpu: bool) -> Plan:
        def chunk(first: int) -> tuple[Any, ...]:
            return padded(views[first:], size), padded(penalties[first:], size), live_in(live, first, size)

        return Plan([Stage(_in_runs, Shared(fitter, outcome.suited_to(on_cpu), runner.dtype))], chunk, size)

    pace = Pace(fit_numbers(fitter, views.shape[1]), least=_RUN)
    results = runner.run(Job(job_name("windows", np.arange(count)), count, plan, pace, ROOM_REMEDY))
    failed = tuned != Status.OK
    results["status"][failed] = tuned[failed]  # their penalties, and so their models, are NaN
    return results
