"""Identification under any of the five schemes, in the units of the data."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, cast

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from scojax._errors import InputError, check_choice
from scojax._options import Options
from scojax.identification import kernels
from scojax.identification.scheme import METHODS, Scheme, make_scheme, partition_of
from scojax.linalg.basics import (
    as_floats,
    as_square,
    check_same_order,
    correlation_and_scale,
    refuse_unless,
    rows_of,
    symmetric_part,
)


class Identification(eqx.Module):
    """Structural shocks eps = Q⁻¹ u of residuals u.

    Attributes:
        q: the paper's Q_C.
        q_inv: its inverse, X_C.
        omega: the covariance of the shocks, Omega_C.
        impact: Q Omega diag(Omega)^(-1/2); column j is the effect of one standard deviation of shock j.
        objective: the sum of corr(u_i, eps_i), which SCO maximises.
    """

    q: Float[Array, "n n"]
    q_inv: Float[Array, "n n"]
    omega: Float[Array, "n n"]
    impact: Float[Array, "n n"]
    objective: Float[Array, ""]


def identify(
    sigma: Float[ArrayLike, "n n"],
    clusters: Sequence[Hashable] | None = None,
    method: str = cast(str, Options.method),
    order: Sequence[Hashable] | None = None,
    *,
    shock_scale: str | Float[ArrayLike, " n"] = "residual",
    target: Float[ArrayLike, "n n"] | None = None,
) -> Identification:
    """Find shocks that are orthogonal across clusters: X Sigma Xᵀ = Omega, with Omega block diagonal.

    SCO takes X = D_C Z D_1⁻¹, where Z is the symmetric positive definite solution of Z R_1 Z = R_C
    (Buchwalter, Diebold and Yilmaz 2026, Theorem 1).

    Args:
        sigma: the residual covariance. One that is not positive definite gives NaN.
        clusters: one label per variable, static under `jit`.
        method: "sco", "oasis", "sequential", "cholesky" or "generalized".
        order: cluster labels for "sequential", variable positions for "cholesky".
        shock_scale: the shocks' standard deviations D_C: "residual", "unit" or a positive vector.
        target: for SCO, a block-diagonal correlation matrix R_C in place of the empirical one.

    >>> import scojax as sx
    >>> shocks = sx.identify([[1.0, 0.6], [0.6, 1.0]], ["a", "b"])
    >>> round(float(shocks.objective), 3)
    1.897
    """
    return apply_scheme(*checked_arguments(sigma, clusters, method, order, shock_scale, target))


def checked_arguments(
    sigma: ArrayLike, clusters: Any, method: str, order: Any, shock_scale: Any, target: ArrayLike | None
) -> tuple[Array, Scheme, Array | None, Array | None]:
    """Those of `identify`, as `apply_scheme` takes them."""
    check_same_order(
        rows_of_sigma=rows_of(sigma),
        clusters=rows_of(clusters),
        shock_scale=rows_of(shock_scale),
        rows_of_target=rows_of(target),
    )
    sigma = as_square("sigma", sigma)
    if method == "joint":
        raise InputError("method='joint' makes a table, not shocks. Use measures.joint_table(var), or a study.")
    if method == "diagonal":
        raise InputError("method='diagonal' makes a table, not shocks. Pass the diagonal of sigma, or use a study.")
    check_choice("method", method, METHODS)
    if isinstance(order, str) and order == "average":
        raise InputError("order='average' averages tables, not shocks. Pass it to connectedness().")
    scheme = make_scheme(method, partition_of(method, clusters, range(len(sigma))), order)
    if target is not None:
        if method != "sco":
            raise InputError(f"target applies to method='sco' only, not to {method!r}. Leave it out.")
        target = _checked_target(as_square("target", target), scheme).astype(sigma.dtype)
    return sigma, scheme, _checked_scale(shock_scale, sigma), target


@jax.jit
def apply_scheme(
    sigma: Float[Array, "n n"],
    scheme: Scheme,
    shock_scale: Float[Array, " n"] | None = None,
    target: Float[Array, "n n"] | None = None,
) -> Identification:
    """`identify` without its checks."""
    correlation, scale = correlation_and_scale(symmetric_part(sigma))
    if scheme.stages is not None:
        solution = kernels.staged(correlation, scheme.stages, scheme.ranks)
    elif scheme.kernel == "simultaneous":
        target = kernels.within_clusters(correlation if target is None else target, scheme.ranks)
        solution = kernels.simultaneous(correlation, target)
    elif scheme.kernel == "sequential":
        solution = kernels.sequential(correlation, scheme.ranks)
    else:
        solution = kernels.unchanged(correlation)
    shock_scale = scale if shock_scale is None else shock_scale
    objective = jnp.trace(solution.impact)
    return Identification(
        q=scale[:, None] * solution.z_inverse / shock_scale[None, :],
        q_inv=shock_scale[:, None] * solution.z / scale[None, :],
        omega=jnp.where(jnp.isnan(objective), jnp.nan, solution.target * jnp.outer(shock_scale, shock_scale)),
        impact=scale[:, None] * solution.impact,
        objective=objective,
    )


def _checked_scale(shock_scale: str | ArrayLike, sigma: Array) -> Float[Array, " n"] | None:
    if isinstance(shock_scale, str):
        check_choice("shock_scale", shock_scale, ("residual", "unit"))
        return None if shock_scale == "residual" else jnp.ones(len(sigma), sigma.dtype)
    scale = as_floats("shock_scale", shock_scale).astype(sigma.dtype)
    if scale.shape != (len(sigma),):
        raise InputError(f"shock_scale has shape {scale.shape}. Give {len(sigma)} numbers, one per variable.")
    valid = jnp.all((scale > 0) & jnp.isfinite(scale))
    return refuse_unless(valid, scale, "shock_scale holds standard deviations. Make them all positive.")


def _checked_target(target: Float[Array, "n n"], scheme: Scheme) -> Float[Array, "n n"]:
    size = np.size(scheme.ranks)
    if len(target) != size:
        raise InputError(f"target has shape {target.shape}. Give a {size} x {size} matrix, like sigma.")
    admissible = kernels.within_clusters(correlation_and_scale(symmetric_part(target))[0], scheme.ranks)
    return refuse_unless(
        jnp.all(jnp.abs(target - admissible) <= jnp.finfo(target.dtype).eps ** 0.5),
        admissible,
        "target must be a block-diagonal correlation matrix: symmetric, one on the diagonal and zero "
        "between variables of different clusters.",
    )
