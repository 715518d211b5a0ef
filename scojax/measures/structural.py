"""The shocks themselves, and what each of them did."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from scojax._errors import InputError
from scojax._options import Options, check_horizon
from scojax.identification.identify import Identification
from scojax.linalg.basics import as_floats, diagonal, matmul
from scojax.measures.aggregate import members_of
from scojax.measures.responses import check_identified
from scojax.var.forecast import forecast_variances
from scojax.var.model import VAR, advance, propagate, side_by_side


def _checked_residuals(ident: Identification, residuals: ArrayLike) -> Float[Array, "usable n"]:
    if not isinstance(ident, Identification):
        raise InputError(f"ident must come from identify(), not be a {type(ident).__name__}.")
    errors = as_floats("residuals", residuals)
    if errors.ndim != 2 or errors.shape[1] != len(ident.q):
        raise InputError(f"residuals has shape {errors.shape}. Give it a row per date and {len(ident.q)} columns.")
    return errors


def standard_shocks(ident: Identification, errors: Float[Any, "usable n"]) -> Float[Any, "usable n"]:
    """`shocks` without its checks. NumPy's arrays stay NumPy's."""
    return matmul(errors, ident.q_inv.T) / diagonal(ident.omega)[None] ** 0.5


def shocks(ident: Identification, residuals: Float[ArrayLike, "usable n"]) -> Float[Array, "usable n"]:
    """The shocks Q⁻¹ u of each date, scaled to variance one.

    >>> import jax.numpy as jnp, scojax as sx
    >>> sx.measures.shocks(sx.identify(4 * jnp.eye(2), method="cholesky"), jnp.array([[2.0, 4.0]])).tolist()
    [[1.0, 2.0]]
    """
    return standard_shocks(ident, _checked_residuals(ident, residuals))


def contributions(
    coefs: Float[Array, "lags n n"],
    ident: Identification,
    errors: Float[Array, "usable n"],
    members: Float[Array, "n groups"] | None,
) -> Float[Array, "usable n groups"]:
    """`history` without its checks. One recursion runs on each group's part of the residuals."""
    slopes = side_by_side(coefs)

    def step(past: Array, shock: Array) -> tuple[Array, Array]:
        parts = ident.q * shock[None]
        return advance(slopes, past, parts if members is None else matmul(parts, members))

    groups = len(ident.q) if members is None else members.shape[1]
    at_rest = jnp.zeros((slopes.shape[1], groups), jnp.result_type(slopes, ident.q, errors))
    return lax.scan(step, at_rest, matmul(errors, ident.q_inv.T))[1]


def history(
    var: VAR,
    ident: Identification,
    residuals: Float[ArrayLike, "usable n"],
    clusters: Sequence[Hashable] | None = None,
) -> Float[Array, "usable n shocks"]:
    """The historical decomposition: what each shock so far adds to each series at each date, Σ_h (A_h Q)_ij eps_j.

    The data less their sum is the VAR run on from its first rows without shocks.

    Args:
        clusters: one label per variable, static under `jit`, to add up each cluster's shocks.

    >>> import jax.numpy as jnp, scojax as sx
    >>> var = sx.VAR(0.5 * jnp.eye(2)[None], jnp.zeros(2), jnp.eye(2))
    >>> sx.measures.history(var, sx.identify(var.sigma, method="cholesky"), jnp.eye(2))[:, 0, 0].tolist()
    [1.0, 0.5]
    """
    check_identified(var, ident)
    errors = _checked_residuals(ident, residuals)
    members = None if clusters is None else members_of(clusters, len(var.sigma)).astype(errors.dtype)
    return contributions(var.coefs, ident, errors, members)  # type: ignore[arg-type]


def cluster_variances(
    moved: Float[Any, "horizon n n"], omega: Float[Any, "n n"], members: Float[Any, "n clusters"]
) -> Float[Any, "n clusters"]:
    """What each cluster's shocks add to each variable's variance, from the A_h Q. NumPy's arrays stay NumPy's."""
    rows, inside = moved.reshape(-1, len(members)), omega * matmul(members, members.T)
    return matmul(rows * matmul(rows, inside), members).reshape(-1, *members.shape).sum(axis=0)


def variance_by_cluster(
    var: VAR, ident: Identification, clusters: Sequence[Hashable], horizon: int = Options.horizon
) -> Float[Array, "n clusters"]:
    """The share of each variable's forecast error variance that each cluster's shocks make, as fractions.

    Cluster d makes Σ_h (A_h Q_d Omega_d Q_dᵀ A_hᵀ)_ii. Nothing is rescaled: rows add up to one where the shocks are
    orthogonal across these clusters.

    >>> import jax.numpy as jnp, scojax as sx
    >>> var = sx.VAR(jnp.zeros((1, 2, 2)), jnp.zeros(2), jnp.array([[1.0, 0.5], [0.5, 1.0]]))
    >>> round(float(sx.measures.variance_by_cluster(var, sx.identify(var.sigma, method="cholesky"), [0, 1])[1, 0]), 4)
    0.25
    """
    check_identified(var, ident)
    members = members_of(clusters, len(var.sigma)).astype(ident.q.dtype)
    parts = cluster_variances(propagate(var.coefs, ident.q, check_horizon(horizon)), ident.omega, members)
    return parts / forecast_variances(var, horizon)[-1][:, None]
