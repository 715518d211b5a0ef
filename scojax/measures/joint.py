"""Joint connectedness (Lastrapes and Wiesen 2021) and its extension to a table (Balcilar, Gabauer and Umar 2021)."""

from __future__ import annotations

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from scojax._options import Options, check_horizon
from scojax.linalg.basics import correlation_and_scale, matmul, warn_if_narrowed
from scojax.linalg.factor import cholesky, invert_lower
from scojax.measures.accumulate import accumulated
from scojax.measures.aggregate import ratio
from scojax.measures.shares import row_shares
from scojax.var.model import VAR, check_shapes, standardised_slopes


def joint_layers(var: VAR, horizon: int | Int[Array, ""]) -> Float[Array, "2 n n"]:
    """The extended joint table, and the generalized table's spillovers scaled to the same total."""
    correlation, scale = correlation_and_scale(var.sigma)
    identity = jnp.eye(len(scale), dtype=scale.dtype)

    def term(moving: Array) -> tuple[Array, Array, Array]:
        responses = matmul(moving, correlation)  # the generalized ones, in units of each residual
        return responses**2, jnp.sum(responses * moving, axis=1), jnp.diagonal(moving) ** 2

    energy, variance, own = accumulated(term, standardised_slopes(var.coefs, scale), identity, horizon)
    precision = jnp.sum(invert_lower(cholesky(correlation)) ** 2, axis=0)
    received = 1 - own / (precision * variance)
    others = row_shares(energy, energy) * (1 - identity)
    extended = others * ratio(received, jnp.sum(others, axis=1))[:, None] + jnp.diag(1 - received)
    return jnp.stack([extended, others * ratio(jnp.sum(received), jnp.sum(others))])


def joint_table(var: VAR, horizon: int = Options.horizon) -> Float[Array, "n n"]:
    """The extended joint table, as fractions.

    Off its diagonal, row i adds up to the share of i's forecast error variance that all other residuals together
    explain. That share is divided among them as the generalized table divides it.

    >>> import jax.numpy as jnp, scojax as sx
    >>> var = sx.VAR(jnp.zeros((1, 2, 2)), jnp.zeros(2), jnp.array([[1.0, 0.5], [0.5, 1.0]]))
    >>> round(float(sx.measures.joint_table(var)[0, 1]), 4)
    0.25
    """
    check_shapes(var)
    warn_if_narrowed("The VAR", var.coefs)
    return joint_layers(jax.tree.map(jnp.asarray, var), check_horizon(horizon))[0]
