"""Forecast error variance decompositions."""

from __future__ import annotations

import jax.numpy as jnp
from jaxtyping import Array, Float

from scojax._options import Options
from scojax.identification.identify import Identification
from scojax.measures.responses import impulse_responses
from scojax.var.forecast import forecast_variances
from scojax.var.model import VAR


def variance_decomposition(
    var: VAR, ident: Identification, horizon: int = Options.horizon, normalize: bool = True
) -> Float[Array, "n n"]:
    """The share of variable i's forecast error variance that comes from shock j, as fractions.

    Entry (i, j) is the sum over h < horizon of psi_ij(h)², over the forecast error variance of i. Where shocks
    are correlated these do not add up to one, so `normalize` divides by the row's sum instead (Diebold and
    Yilmaz 2012).

    >>> import jax.numpy as jnp, scojax as sx
    >>> var = sx.VAR(jnp.zeros((1, 2, 2)), jnp.zeros(2), jnp.array([[1.0, 0.5], [0.5, 1.0]]))
    >>> shares = sx.variance_decomposition(var, sx.identify(var.sigma, method="generalized"))
    >>> round(float(shares[0, 1]), 4)
    0.2
    """
    parts = energy(impulse_responses(var, ident, horizon))
    if normalize:
        return row_shares(parts, parts)
    return parts / forecast_variances(var, horizon)[-1][:, None]


def energy(responses: Float[Array, "horizon n n"]) -> Float[Array, "n n"]:
    return jnp.sum(responses**2, axis=0)


def row_shares(parts: Float[Array, "*batch n n"], whole: Float[Array, "*#batch n n"]) -> Float[Array, "*batch n n"]:
    return parts / jnp.sum(whole, axis=-1, keepdims=True)
