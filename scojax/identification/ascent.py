"""Maximising the paper's criterion by gradient ascent, as evidence that owes nothing to the closed form.

With Cholesky factors R_1 = L Lᵀ and R_C = G Gᵀ, the admissible Z are G U L⁻¹ for orthogonal U. If the
residuals are L w for white noise w, the shocks are G U w.
"""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jax import lax
from jaxtyping import Array, Float, Int

from scojax.linalg.basics import matmul
from scojax.linalg.factor import cholesky, solve_lower

# Gradient norms, of the criterion divided by `Problem.scale`.
_HANDOVER = 1e-5  # the optimizer stops here
_NEAR = 5e-2  # Newton steps refine a start that came this close; they do not search
STATIONARY = 1e-12
_NEWTON_STEPS = 20

DEFAULT_OPTIMIZER = optax.sgd(1.0, momentum=0.95, nesterov=True)


class Problem(NamedTuple):
    residual: Float[Array, "n n"]  # L
    shock: Float[Array, "n n"]  # G
    scale: Float[Array, ""]  # a bound on the curvature, so that a step size of one suits every problem

    def criterion(self, rotation: Float[Array, "n n"]) -> Float[Array, ""]:
        """The sum of corr(u_i, eps_i), from each one's loadings on the white noise."""
        loadings = matmul(self.shock, rotation)
        variances = jnp.sum(loadings**2, axis=1) * jnp.sum(self.residual**2, axis=1)
        return jnp.sum(jnp.sum(loadings * self.residual, axis=1) / jnp.sqrt(variances))

    def nearby(self, rotation: Float[Array, "n n"], step: Float[Array, "n n"]) -> Float[Array, ""]:
        """The criterion at U exp(A), with A the skew part of `step`: exact to second order in it."""
        turn = _skew(step)
        turned = matmul(rotation, turn)
        return self.criterion(rotation + turned + matmul(turned, turn) / 2)

    def loss(self, rotation: Float[Array, "n n"]) -> Float[Array, ""]:
        return -self.criterion(rotation) / self.scale


class _Point(NamedTuple):
    rotation: Float[Array, "n n"]
    loss: Float[Array, ""]
    gradient: Float[Array, "n n"]
    slope: Float[Array, ""]


class Ascent(NamedTuple):
    z: Float[Array, "starts n n"]
    objectives: Float[Array, " starts"]
    slopes: Float[Array, " starts"]
    history: Float[Array, "most starts"]  # the criterion at each step; only the first `steps` + 1 rows count
    steps: Int[Array, ""]


def _skew(step: Float[Array, "n n"]) -> Float[Array, "n n"]:
    return (step - step.T) / 2


def _moved(rotation: Float[Array, "n n"], step: Float[Array, "n n"]) -> Float[Array, "n n"]:
    """U (I + A) made orthogonal again. Its determinant keeps its sign, so a start stays in its component."""
    turned = rotation + matmul(rotation, _skew(step))
    return solve_lower(cholesky(matmul(turned, turned.T)), turned, False)


def _point(problem: Problem, rotation: Float[Array, "n n"]) -> _Point:
    loss, free = jax.value_and_grad(problem.loss)(rotation)
    gradient = _skew(matmul(rotation.T, free))
    return _Point(rotation, loss, gradient, jnp.linalg.norm(gradient))


def _choose(condition: Array, yes: Any, no: Any) -> Any:
    return jax.tree.map(functools.partial(jnp.where, condition), yes, no)


def _newton_step(problem: Problem, point: _Point) -> _Point:
    slope_at = jax.grad(lambda step: -problem.nearby(point.rotation, step) / problem.scale)
    _, curvature = jax.linearize(slope_at, jnp.zeros_like(point.rotation))
    step, _ = jax.scipy.sparse.linalg.cg(curvature, -point.gradient, tol=1e-4, maxiter=1000)
    new = _point(problem, _moved(point.rotation, step / jnp.maximum(1, 2 * jnp.linalg.norm(step))))
    return _choose((new.slope < point.slope) | (new.loss < point.loss), new, point)


def ascend(
    problem: Problem, starts: Float[Array, "starts n n"], optimizer: optax.GradientTransformation | None, max_steps: int
) -> Ascent:
    """Climb from every start at once, until all have stopped or `max_steps` is reached."""
    optimizer = optimizer or DEFAULT_OPTIMIZER
    update = optax.with_extra_args_support(optimizer).update

    def climb(point: _Point, best: _Point, travelled: Array, state: Any) -> tuple[_Point, _Point, Array, Any]:
        # The optimizer's parameters are the sum of its steps, each taken in the frame of the current point.
        step, state = update(
            point.gradient,
            state,
            travelled,
            value=point.loss,
            grad=point.gradient,
            value_fn=lambda ahead: problem.loss(_moved(point.rotation, ahead - travelled)),
        )
        step = jnp.asarray(step)
        new = _choose(point.slope > _HANDOVER, _point(problem, _moved(point.rotation, step)), point)
        return new, _choose(new.loss < best.loss, new, best), travelled + step, state

    def unpolished(points: _Point) -> Array:
        return (points.slope > STATIONARY) & (points.slope < _NEAR)

    def polish(point: _Point) -> tuple[_Point]:
        # A zero gradient ends the conjugate gradients at once for a start that needs none.
        wanted = unpolished(point)
        return (_choose(wanted, _newton_step(problem, point._replace(gradient=wanted * point.gradient)), point),)

    def repeat(step: Any, active: Any, limit: Any, loop: tuple[Any, ...]) -> tuple[Any, ...]:
        def body(loop: tuple[Any, ...]) -> tuple[Any, ...]:
            state, history, count = loop
            state = jax.vmap(step)(*state)
            return state, history.at[count + 1].set(state[0].loss), count + 1

        return lax.while_loop(lambda loop: active(loop[0][0]).any() & (loop[2] < limit), body, loop)

    points, still = jax.vmap(functools.partial(_point, problem))(starts), jnp.zeros_like(starts)
    history = jnp.zeros((1 + max_steps + _NEWTON_STEPS, len(starts)), starts.dtype).at[0].set(points.loss)
    state = (points, points, still, jax.vmap(optimizer.init)(still))
    state, history, count = repeat(climb, lambda points: points.slope > _HANDOVER, max_steps, (state, history, 0))
    (points,), history, count = repeat(polish, unpolished, count + _NEWTON_STEPS, ((state[1],), history, count))
    z = jax.vmap(lambda u: solve_lower(problem.residual, matmul(problem.shock, u).T, True).T)(points.rotation)
    return Ascent(z, -points.loss * problem.scale, points.slope, -history * problem.scale, count)
