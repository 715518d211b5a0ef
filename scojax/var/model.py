"""The model and what follows from its coefficients."""

from __future__ import annotations

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from scojax._errors import InputError
from scojax._options import Options, check_horizon
from scojax.linalg.basics import diagonal, matmul, narrowed, warn_if_narrowed
from scojax.linalg.loops import repeat_while


class VAR(eqx.Module):
    """y_t = intercept + trend_coefs t + exog_coefs x_t + Σ_k coefs[k − 1] y_(t−k) + u_t, with Var(u_t) = sigma.

    The time t counts rows of the data from 1. `trend_coefs` and `exog_coefs` are None where not fitted, and so
    is `penalty`, which `ElasticNet` used for each equation. Only a fit of statsmodels with trend="ctt" has
    `quadratic_coefs`, which multiply t².

    >>> import jax.numpy as jnp, scojax as sx
    >>> var = sx.VAR(coefs=0.5 * jnp.eye(2)[None], intercept=jnp.zeros(2), sigma=jnp.eye(2))
    >>> bool(var.is_stable()), float(var.ma_coefficients(3)[2, 0, 0])
    (True, 0.25)
    """

    coefs: Float[Array, "lags n n"]
    intercept: Float[Array, " n"]
    sigma: Float[Array, "n n"]
    trend_coefs: Float[Array, " n"] | None = None
    exog_coefs: Float[Array, "n exog"] | None = None
    penalty: Float[Array, " n"] | None = None
    quadratic_coefs: Float[Array, " n"] | None = None

    @property
    def lags(self) -> int:
        return self.coefs.shape[-3]

    def ma_coefficients(self, horizon: int = Options.horizon) -> Float[Array, "horizon n n"]:
        """The moving-average matrices A_0 = I to A_(horizon − 1)."""
        check_shapes(self)
        warn_if_narrowed("The VAR", self.coefs)
        identity = jnp.eye(len(self.sigma), dtype=jnp.result_type(self.coefs, float))
        return propagate(self.coefs, identity, check_horizon(horizon))

    def is_stable(self) -> Bool[Array, ""]:
        """Whether every root of the companion matrix lies inside the unit circle."""
        check_shapes(self)
        if not (narrowed(self.coefs) and narrowed(self.sigma)):
            return _is_stable(self.coefs, self.sigma)
        # The answer is no float, so a study's float64 model keeps its digits whatever JAX is set to.
        with jax.enable_x64(True), jax.ensure_compile_time_eval():
            return _is_stable(self.coefs, self.sigma)


def check_shapes(var: VAR, batch: bool = False) -> None:
    if not isinstance(var, VAR):
        raise InputError(f"var must be a scojax.VAR, not {type(var).__name__}. Get one from fit_var().")
    coefs, sigma = (tuple(getattr(part, "shape", ())) for part in (var.coefs, var.sigma))
    front = coefs[:-3] if batch else ()
    if len(coefs) != len(front) + 3 or coefs[-3] < 1 or coefs[-2] != coefs[-1] or sigma != front + coefs[-2:]:
        raise InputError(
            f"A VAR needs arrays coefs of shape [lags, N, N] and sigma of shape [N, N], not {coefs} and "
            f"{sigma}. {'Give both the same leading axes.' if batch else 'Use jax.vmap for a batch.'}"
        )


def standardised_slopes(coefs: Float[Any, "lags n n"], scale: Float[Any, " n"]) -> Float[Any, "lags n n"]:
    """B = D⁻¹ Phi D: the slopes of the series over `scale`."""
    return coefs * (scale[None, :] / scale[:, None])[None]


def side_by_side(coefs: Float[Array, "lags n n"]) -> Float[Array, "n lags*n"]:
    """[Phi_1 ... Phi_p], which acts on the past stacked newest first."""
    return jnp.transpose(coefs, (1, 0, 2)).reshape(coefs.shape[1], -1)


def companion(slopes: Float[Any, "n past"]) -> Float[Any, "past past"]:
    n, size = slopes.shape
    return slopes.__array_namespace__().concatenate([slopes, np.eye(size - n, size, dtype=slopes.dtype)])


def root_moduli(coefs: Float[Any, "lags n n"]) -> Float[np.ndarray, " past"]:
    """Of the companion matrix's eigenvalues, largest first. In NumPy."""
    slopes = np.hstack(list(np.asarray(coefs)))
    return np.sort(np.abs(np.linalg.eigvals(companion(slopes))))[::-1]


def at_rest(slopes: Float[Array, "n past"], impact: Float[Array, "n k"]) -> Float[Array, "past k"]:
    """The past of a system that was at rest until `impact`."""
    return jnp.pad(impact, ((0, slopes.shape[1] - len(impact)), (0, 0)))


def advance(
    slopes: Float[Array, "n past"], past: Float[Array, "past k"], shock: Float[Array, "n k"] | float = 0.0
) -> tuple[Float[Array, "past k"], Float[Array, "n k"]]:
    """One step of the recursion: the new past, and its newest value."""
    newest = matmul(slopes, past) + shock
    return jnp.concatenate([newest, past[: -len(newest)]]), newest


@eqx.filter_jit
def propagate(
    coefs: Float[Array, "lags n n"], impact: Float[Array, "n k"], horizon: int
) -> Float[Array, "horizon n k"]:
    """A_h times `impact`. The recursion runs on the impact itself, which saves a product at each step."""
    slopes = side_by_side(coefs)
    impact = impact.astype(jnp.result_type(slopes, impact))
    _, later = lax.scan(lambda past, _: advance(slopes, past), at_rest(slopes, impact), length=horizon - 1)
    return jnp.concatenate([impact[None], later])


@jax.jit
def _is_stable(coefs: Float[Array, "lags n n"], sigma: Float[Array, "n n"]) -> Bool[Array, ""]:
    """Square the companion matrix until its norm shows that it dies out or blows up.

    A norm below one proves stability. Nonsymmetric eigenvalues would be the plain way, but a GPU has no
    batched routine for them. Roots within about 1e-12 of the unit circle (1e-5 in float32) count as unstable.
    """
    scale = jnp.sqrt(diagonal(sigma))
    slopes = lax.stop_gradient(side_by_side(standardised_slopes(coefs, scale)))
    first, precision = companion(slopes), jnp.finfo(slopes.dtype)

    def undecided(state: tuple[Array, Array]) -> Array:
        return (state[1] >= 0.5) & (state[1] < precision.eps**-2)

    def square(state: tuple[Array, Array]) -> tuple[Array, Array]:
        power = matmul(state[0], state[0])
        return power, jnp.where(undecided(state), jnp.sum(power**2), state[1])

    return repeat_while(undecided, square, (first, jnp.sum(first**2)), 3 * precision.nmant // 4 + 1)[1] < 0.5
