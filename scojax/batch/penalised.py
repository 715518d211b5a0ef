"""An elastic net over rolling windows: penalties chosen now and then, and each fit begun from the last."""

import math
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from scojax._tree import Node
from scojax.batch.pace import ROOM_REMEDY, fit_numbers
from scojax.batch.windows import Outcome, Shared, job_name, run_rows
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, padded
from scojax.engine.runner import Runner
from scojax.var import admm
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


def _in_runs(shared: Shared, chunk: tuple[Float[Array, "size window columns"], Float[Array, "size n"]]) -> Arrays:
    fitter, layout, size = shared.fitter, shared.fitter.layout, len(chunk[0])
    estimator = fitter.estimator
    assert isinstance(estimator, ElasticNet)

    def step(start: admm.Iterate, window: tuple[Array, Array]) -> tuple[admm.Iterate, tuple[VAR, Array]]:
        rows = layout.rows(layout.centred(window[0], shared.dtype))
        fit, end = estimator.fit_from(rows, layout, window[1], start)
        # A window that failed leaves no trace in the next.
        return jax.tree.map(lambda part: jnp.where(fit.status == Status.OK, part, 0), end), checked_model(
            fitter, rows, fit
        )

    nothing = jnp.zeros((1, layout.regressors - layout.fixed, layout.variables), shared.dtype)
    runs = jax.tree.map(lambda part: part.reshape(-1, math.gcd(size, _RUN), *part.shape[1:]), chunk)
    models = jax.vmap(lambda run: lax.scan(step, admm.Iterate(nothing, nothing), run)[1])(runs)
    return jax.vmap(shared.outcome)(*jax.tree.map(lambda part: part.reshape(size, *part.shape[2:]), models))


def run_penalised(
    views: Float[np.ndarray, "all window columns"],
    chosen: Int[np.ndarray, " count"],
    hopeless: Bool[np.ndarray, " count"],
    fitter: Fitter,
    outcome: Outcome,
    runner: Runner,
) -> Arrays:
    estimator, count = fitter.estimator, len(chosen)
    assert isinstance(estimator, ElasticNet)
    penalties, untuned = np.ones((count, fitter.layout.variables)), np.full(count, Status.OK)
    if isinstance(estimator.penalty, str):
        # Each period's first window that has no gap tunes it, so no penalty comes from later rows.
        usable = chosen[~hopeless]
        tuning = usable[np.unique(usable // estimator.retune, return_index=True)[1]] if len(usable) else chosen[:1]
        found = run_rows(views, tuning, fitter, Penalties(), runner, "tunings")
        # Where that fails, the last penalties stay; before any succeeds, windows fail as their tuning did.
        good = np.maximum.accumulate(np.where(found["status"] == Status.OK, np.arange(len(tuning)), -1))
        latest = np.maximum(np.searchsorted(tuning, chosen, side="right") - 1, 0)
        source = np.where(good[latest] >= 0, good[latest], latest)
        penalties, untuned = found["penalty"][source].astype(float), found["status"][source]
        penalties[untuned != Status.OK] = np.nan
    else:
        penalties *= estimator.penalty

    def plan(size: int, on_cpu: bool) -> Plan:
        stages = [Stage(_in_runs, Shared(fitter, outcome.suited_to(on_cpu), runner.dtype))]
        return Plan(
            stages, lambda first: (padded(views[chosen[first:][:size]], size), padded(penalties[first:], size)), size
        )

    pace = Pace(fit_numbers(fitter, views.shape[1]), least=_RUN)
    results = runner.run(Job(job_name("windows", chosen), count, plan, pace, ROOM_REMEDY))
    failed = untuned != Status.OK
    results["status"][failed] = untuned[failed]  # their penalties, and so their models, are NaN
    return results
