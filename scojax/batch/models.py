"""An outcome over models that are at hand. Their arrays may lie on disk, and are read chunk by chunk."""

from __future__ import annotations

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from scojax._tree import Node, static
from scojax.batch.functions import Outcome
from scojax.batch.kernels import choose_kernels
from scojax.batch.pace import model_numbers
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, padded
from scojax.linalg.basics import correlation_and_scale
from scojax.linalg.factor import cholesky
from scojax.var.design import Layout
from scojax.var.estimator import Status, status_unless
from scojax.var.model import VAR

SYMMETRY = 1e-6  # how far a correlation may lie from its mirror image


class _Shared(Node):
    outcome: Outcome
    factor: bool = static()


def _of_models(shared: _Shared, models: VAR) -> Arrays:
    def one(var: VAR) -> Arrays:
        correlation = correlation_and_scale(var.sigma)[0]
        sound = jnp.isfinite(jnp.sum(var.coefs)) & jnp.all(jnp.abs(correlation - correlation.T) <= SYMMETRY)
        if shared.factor:
            sound &= jnp.isfinite(cholesky(correlation)).all()
        return shared.outcome(var, status_unless(sound, Status.SINGULAR))

    return jax.vmap(one)(models)


def without_intercepts(coefs: Float[np.ndarray, "*count lags n n"], sigma: Float[np.ndarray, "*count n n"]) -> VAR:
    """Models of which no more is known. Nothing is copied."""
    parts: list[Any] = [coefs, np.broadcast_to(0.0, sigma.shape[:-1]), sigma]
    return VAR(*parts)


def models_job(models: VAR, outcome: Outcome, factor: bool = False) -> Job:
    """Along their first axis. A model that is not finite, or whose sigma is no covariance, fails.

    Args:
        factor: whether to test for that, where the outcome does not factor sigma itself.
    """
    count, lags, n, _ = models.coefs.shape

    def plan(size: int, on_cpu: bool) -> Plan:
        def chunk(first: int) -> VAR:
            return jax.tree.map(lambda part: padded(np.asarray(part[first : first + size], float), size), models)

        shared = _Shared(outcome.suited_to(choose_kernels(on_cpu)), factor)
        return Plan([Stage(_of_models, shared, Effort.IN_ORDER)], chunk, size)

    return Job("models", count, plan, Pace(model_numbers(Layout(n, lags))), "Lower horizon, or give fewer dates.")
