"""Scaled impulse responses."""

from __future__ import annotations

from jaxtyping import Array, Float

from scojax._errors import InputError
from scojax._options import Options, check_horizon
from scojax.identification.identify import Identification
from scojax.linalg.basics import warn_if_narrowed
from scojax.var.model import VAR, check_shapes, propagate


def check_identified(var: VAR, ident: Identification) -> None:
    check_shapes(var)
    if not isinstance(ident, Identification) or ident.impact.shape != var.sigma.shape:
        raise InputError(f"ident must identify this VAR's {len(var.sigma)} variables. Use identify(var.sigma, ...).")
    warn_if_narrowed("The VAR", var.coefs)


def impulse_responses(
    var: VAR, ident: Identification, horizon: int = Options.horizon, *, cumulative: bool = False
) -> Float[Array, "horizon n n"]:
    """The paper's psi_j(h) = A_h Q Omega e_j / sqrt(omega_jj), as [h, responder, shock] for h < horizon.

    With `cumulative`, their sums up to each h.

    >>> import jax.numpy as jnp, scojax as sx
    >>> var = sx.VAR(0.5 * jnp.eye(2)[None], jnp.zeros(2), 4 * jnp.eye(2))
    >>> sx.impulse_responses(var, sx.identify(var.sigma, method="cholesky"), 3)[:, 0, 0].tolist()
    [2.0, 1.0, 0.5]
    """
    check_identified(var, ident)
    responses = propagate(var.coefs, ident.impact, check_horizon(horizon))
    return responses.cumsum(axis=0) if cumulative else responses
