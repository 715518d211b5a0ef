"""Running a VAR forward."""

from __future__ import annotations

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float, PRNGKeyArray

from scojax._errors import InputError, check_integer
from scojax.linalg.basics import as_floats, diagonal, matmul, warn_if_narrowed
from scojax.linalg.factor import cholesky, solve_factored
from scojax.var.design import Layout
from scojax.var.forecast import fixed_part
from scojax.var.model import VAR, advance, check_shapes, companion, side_by_side, standardised_slopes

_SQUARINGS = 2  # of the companion matrix, which set the length of a stretch
_MOST_STATES = 128  # beyond this, one row is work enough for a step, and the powers cost more than the rows


Recursion = Callable[[Array, Array, Array], Array]  # from the slopes, the past and each row's inputs to the rows


def run_on(
    layout: Layout,
    beta: Float[Array, "regressors n"],
    start: Float[Array, "lags n"],
    shocks: Float[Array, "steps n"],
    fixed: Float[Array, "steps fixed"],
    recursion: Recursion,
) -> Float[Array, "lags+steps n"]:
    """The rows `start`, continued by the regression with these shocks and these regressors beside the lags."""
    inputs = sum((fixed[:, k, None] * beta[k] for k in range(layout.fixed)), shocks)
    return jnp.concatenate([start, recursion(beta[layout.fixed :], start[::-1].ravel(), inputs)])


def row_by_row(
    slopes: Float[Array, "past n"], past: Float[Array, " past"], inputs: Float[Array, "steps n"]
) -> Float[Array, "steps n"]:
    return lax.scan(lambda past, now: advance(slopes.T, past, now[:, None]), past[:, None], inputs)[1][..., 0]


def _side_by_side(
    slopes: Float[Array, "past n"], pasts: Float[Array, "runs past"], inputs: Float[Array, "runs steps n"]
) -> tuple[Float[Array, "runs past"], Float[Array, "runs steps n"]]:
    """Short runs at once, written out. Gives their last states and their rows."""
    rows = []
    for step in range(inputs.shape[1]):
        # As a sum, the product and its input are one kernel.
        rows.append(jnp.sum(pasts[:, :, None] * slopes[None], axis=1) + inputs[:, step])
        pasts = jnp.hstack([rows[-1], pasts[:, : -slopes.shape[1]]])
    return pasts, jnp.stack(rows, axis=1)


def in_levels(
    slopes: Float[Array, "past n"], past: Float[Array, " past"], inputs: Float[Array, "steps n"]
) -> Float[Array, "steps n"]:
    """The same in a few large steps, at twice the arithmetic, as suits an accelerator.

    Run all short stretches from rest, carry the state across them, and run them again from their true starts.
    The carrying is itself a recursion, by a power of the companion matrix. That power spans no more rows than there
    are, so it overflows only where the sample would.
    """
    if len(past) > _MOST_STATES:
        return row_by_row(slopes, past, inputs)
    (steps, n), length = inputs.shape, 2**_SQUARINGS
    if steps <= 2 * length:
        return _side_by_side(slopes, past[None], inputs[None])[1][0]
    stretches = jnp.pad(inputs, ((0, -steps % length), (0, 0))).reshape(-1, length, n)
    ends = _side_by_side(slopes, jnp.zeros((len(stretches) - 1, len(past)), past.dtype), stretches[:-1])[0]
    power = companion(slopes.T).T
    for _ in range(_SQUARINGS):
        power = matmul(power, power)
    starts = jnp.concatenate([past[None], in_levels(power, past, ends)])
    return _side_by_side(slopes, starts, stretches)[1].reshape(-1, n)[:steps]


def _mean(var: VAR) -> Float[Array, " n"]:
    """The level at which the intercept alone holds a stable VAR. Any other has none, and gets zeros."""
    stable, scale = var.is_stable(), lax.stop_gradient(jnp.sqrt(diagonal(var.sigma)))
    scale = jnp.where(scale > 0, scale, 1)
    pull = jnp.eye(len(scale), dtype=scale.dtype) - jnp.where(stable, standardised_slopes(var.coefs, scale).sum(0), 0)
    level = solve_factored(cholesky(matmul(pull.T, pull)), matmul(pull.T, (var.intercept / scale)[:, None]))
    return jnp.where(stable, scale * level[:, 0], 0)


@jax.jit
def _from_its_mean(var: VAR, shocks: Float[Array, "rows n"]) -> Float[Array, "rows n"]:
    inputs = fixed_part(var, 0, len(shocks), None) + shocks
    return row_by_row(side_by_side(var.coefs).T, jnp.tile(_mean(var), var.lags).astype(inputs.dtype), inputs)


def simulate(
    var: VAR, key: PRNGKeyArray | None, rows: int, *, shocks: Float[ArrayLike, "rows n"] | None = None
) -> Float[Array, "rows n"]:
    """Rows of data from a VAR. Those before the first stand at its mean, or at zero if it is unstable.

    Args:
        key: for normal shocks with the covariance `var.sigma`. It may be None if `shocks` are given.
        rows: how many, static under `jit`.
        shocks: the residuals u_t, in the data's units. Add the effect of any exogenous series to them.

    >>> import jax.numpy as jnp, scojax as sx
    >>> var = sx.VAR(0.5 * jnp.eye(2)[None], jnp.zeros(2), jnp.eye(2))
    >>> sx.simulate(var, None, 3, shocks=jnp.ones((3, 2)))[:, 0].tolist()
    [1.0, 1.5, 1.75]
    """
    check_shapes(var)
    warn_if_narrowed("The VAR", var.coefs)
    var, shape = (
        jax.tree.map(lambda part: as_floats("var", jnp.asarray(part)), var),
        (check_integer("rows", rows), len(var.sigma)),
    )
    if shocks is not None:
        if (errors := as_floats("shocks", shocks)).shape != shape:
            raise InputError(
                f"shocks has shape {errors.shape}. Give it {shape}: a row for each, and a column per series."
            )
        return _from_its_mean(var, errors)
    if var.exog_coefs is not None:
        raise InputError(
            "This VAR has exogenous series. Give shocks that include their effect, exog @ var.exog_coefs.T."
        )
    if not isinstance(key, jax.Array):
        raise InputError(f"key must be a JAX key, such as jax.random.key(0), not {key!r}.")
    return _from_its_mean(var, matmul(jax.random.normal(key, shape, var.sigma.dtype), cholesky(var.sigma).T))
