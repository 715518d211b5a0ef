"""The pipeline over models that were fitted elsewhere. Their arrays may lie on disk, and are read chunk by chunk."""

from __future__ import annotations

import dataclasses
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from scojax._tree import Node, static
from scojax.batch.pace import model_numbers
from scojax.batch.windows import Outcome, TablesOf
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, padded
from scojax.linalg.basics import correlation_and_scale
from scojax.linalg.factor import cholesky
from scojax.measures.flat import flat_measures
from scojax.measures.pipeline import Pipeline
from scojax.var.design import Layout
from scojax.var.estimator import Status, status_unless
from scojax.var.model import VAR

SYMMETRY = 1e-6  # how far a correlation may lie from its mirror image


class Responses(Node):
    pipeline: Pipeline

    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays:
        return {"responses": self.pipeline.outcome(var, responses=True)["responses"]}

    def suited_to(self, on_cpu: bool) -> Self:
        return self


class Measured(Node):
    """Every number that gets a band."""

    tables: TablesOf
    members: Float[np.ndarray, "n clusters"]

    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays:
        found = self.tables(var, status)
        return {"measures": flat_measures(found.pop("tables"), self.members, self.tables.pipeline.layers)} | found

    def suited_to(self, on_cpu: bool) -> Self:
        return dataclasses.replace(self, tables=self.tables.suited_to(on_cpu))


class _Shared(Node):
    outcome: Outcome
    factor: bool = static()


def _of_models(shared: _Shared, chunk: tuple[Float[Array, "size lags n n"], Float[Array, "size n n"]]) -> Arrays:
    def one(coefs: Array, sigma: Array) -> Arrays:
        correlation = correlation_and_scale(sigma)[0]
        sound = jnp.isfinite(jnp.sum(coefs)) & jnp.all(jnp.abs(correlation - correlation.T) <= SYMMETRY)
        if shared.factor:
            sound &= jnp.isfinite(cholesky(correlation)).all()
        return shared.outcome(VAR(coefs, jnp.zeros(len(sigma)), sigma), status_unless(sound, Status.SINGULAR))

    return jax.vmap(one)(*chunk)


def models_job(
    coefs: Float[np.ndarray, "count lags n n"],
    sigma: Float[np.ndarray, "count n n"],
    outcome: Outcome,
    factor: bool = False,
) -> Job:
    """A model that is not finite, or whose sigma is no covariance, fails.

    Args:
        factor: whether to test for that, where the outcome does not factor sigma itself.
    """
    count, lags, n, _ = coefs.shape

    def plan(size: int, on_cpu: bool) -> Plan:
        def chunk(first: int) -> tuple[np.ndarray, ...]:
            return tuple(padded(np.asarray(part[first : first + size], float), size) for part in (coefs, sigma))

        return Plan([Stage(_of_models, _Shared(outcome.suited_to(on_cpu), factor), Effort.IN_ORDER)], chunk, size)

    return Job("models", count, plan, Pace(model_numbers(Layout(n, lags))), "Lower horizon, or give fewer dates.")
