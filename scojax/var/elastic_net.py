"""Penalised least squares, with the penalty chosen for each equation."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import DTypeLike
from jaxtyping import Array, ArrayLike, Bool, Float

from scojax._errors import InputError, check_choice, check_integer, check_number
from scojax._options import L1_RATIO, MOST_SOLVER_STEPS, MOST_STARTS, RETUNE
from scojax.linalg.basics import check_parameter, diagonal, matmul
from scojax.linalg.factor import cholesky, solve_factored
from scojax.var import accelerated, admm
from scojax.var.absent import Absence, count_absent, with_stand_ins
from scojax.var.design import Layout
from scojax.var.estimator import Abilities, Estimator, Fit, Rows, RowWeights, fit_from_slopes, residuals
from scojax.var.implicit import differentiable

# Fits that only rank the penalties may miss their conditions by this much, or by this share of the lasso penalty.
_PATH_TOLERANCE, _PATH_SHARE = 1e-4, 0.01
# That is within reach of float32, whose products take half the time. It is used from this many slopes an equation
# on, unless the lasso penalty, and with it the tolerance, is tiny.
_SINGLE_FROM, _SINGLE_L1 = 100, 0.1


@jax.tree_util.register_static
class _Rule(str):
    """The name of a way to choose the penalty, which is compiled in."""


class ElasticNet(Estimator):
    """Minimise, for each equation, mean(error²) / 2 + penalty Σ w (l1_ratio |b| + (1 − l1_ratio) b² / 2).

    Lags and targets are standardised, so neither results nor penalties depend on units. The constant, the trend
    and exogenous series are not penalised. `VAR.penalty` holds each equation's penalty.

    Args:
        l1_ratio: 1 for the lasso, 0 for ridge.
        penalty: a number, which `jax.grad` and `jax.vmap` may trace; "cv" for the least error on contiguous folds; or
            "bic".
        adaptive: weights w = 1 / |b| from least squares, or from ridge where that does not exist; else w = 1.
        folds: for "cv".
        penalties: how many to try, from one that zeroes every slope down to a thousandth of it.
        tolerance: for the largest violation of the optimality (KKT) conditions, in standardised units.
        max_steps: for each solve. A fit that needs more is reported as not converged.
        retune: in rolling studies, choose the penalties anew every this many windows, and keep them in between.

    >>> import scojax as sx
    >>> returns, _ = sx.datasets.euro_rates()
    >>> float(abs(sx.fit_var(returns[:100].astype("float32"), estimator=sx.ElasticNet(1, penalty=1.0)).coefs).max())
    0.0
    """

    l1_ratio: float = eqx.field(static=True)
    penalty: Any  # a number is data, so it may be traced
    adaptive: bool = eqx.field(static=True)
    folds: int = eqx.field(static=True)
    penalties: int = eqx.field(static=True)
    tolerance: float = eqx.field(static=True)
    max_steps: int = eqx.field(static=True)
    retune: int = eqx.field(static=True, default=RETUNE)

    def __init__(
        self,
        l1_ratio: float = L1_RATIO,
        penalty: Float[ArrayLike, ""] | str = "cv",
        adaptive: bool = False,
        *,
        folds: int = 10,
        penalties: int = 50,
        tolerance: float = 1e-10,
        max_steps: int = 50_000,
        retune: int = RETUNE,
    ) -> None:
        self.l1_ratio = check_number("l1_ratio", l1_ratio, 0, 1, "[]")
        if isinstance(penalty, str):
            check_choice("penalty, if not a number,", penalty, ("cv", "bic"))
        self.penalty = _Rule(penalty) if isinstance(penalty, str) else check_parameter("penalty", penalty, 0, np.inf)
        if adaptive not in (True, False):
            raise InputError(f"adaptive must be True or False, not {adaptive!r}.")
        self.adaptive = bool(adaptive)
        self.folds, self.penalties = (
            check_integer("folds", folds, 2),
            check_integer("penalties", penalties, 2, MOST_STARTS),
        )
        self.tolerance = check_number("tolerance", tolerance, 0, 1)
        self.max_steps = check_integer("max_steps", max_steps, most=MOST_SOLVER_STEPS)
        self.retune = check_integer("retune", retune)
        if self.retune > 1 and not isinstance(self.penalty, str):
            raise InputError("retune says how often a penalty is chosen, and this one is a number. Leave retune out.")

    def rows_used(self, layout: Layout) -> int:
        return layout.fixed

    def fewest_rows(self, layout: Layout) -> int:
        return max(2 * (layout.fixed + 2), self.folds * (isinstance(self.penalty, str) and self.penalty == "cv"))

    @property
    def can(self) -> Abilities:
        return Abilities(penalties=True, warm_starts=self.retune > 1 or not isinstance(self.penalty, str))

    @property
    def period(self) -> int:
        return self.retune

    @property
    def settings(self) -> dict[str, Any]:
        return super().settings | {"penalty_choice": str(self.penalty) if isinstance(self.penalty, str) else None}

    def fit_weighted(self, rows: Rows, layout: Layout, weights: RowWeights, absent: Absence = None) -> Fit:
        return self.fit_from(rows, layout, absent, None, None)[0]

    def fit_from(
        self,
        rows: Float[Array, "usable width"],
        layout: Layout,
        absent: Absence,
        given: Float[Array, " n"] | None,
        start: admm.Iterate | None,
    ) -> tuple[Fit, admm.Iterate]:
        """The fit at the `given` penalties, if there are any. A `start` from a similar problem only saves steps."""
        d, k, usable = layout.fixed, layout.regressors, len(rows)
        centre = layout.centre(jnp.mean(rows, axis=0))
        scale = jnp.sqrt(jnp.mean((rows - centre[None]) ** 2, axis=0))
        scale = scale if absent is None else jnp.where(absent, 1, scale)
        standard = (rows - centre[None]) / scale[None]
        products = matmul(standard.T, standard)
        unpenalised, rest = _partial_out(products, d)
        gram, cross = rest[: k - d, : k - d] / usable, rest[: k - d, k - d :] / usable
        moments = admm.Moments.of(*lax.stop_gradient((gram[None], cross[None])))
        lags_absent, equations_absent = (None, None) if absent is None else (absent[d:k], absent[k:])
        freedom, weights = usable - d + count_absent(absent, d), jnp.ones_like(cross)
        if self.adaptive:
            weights = _adaptive_weights(gram, cross, moments, usable, freedom, lags_absent)
            weights = _typical(_typical(weights, lags_absent).T, equations_absent).T

        penalty, ranked = jnp.full(layout.variables, 1, rows.dtype), jnp.array(True)
        if given is not None:
            penalty = given.astype(rows.dtype)
        elif isinstance(self.penalty, str):
            grid = self._grid(_typical(jnp.max(jnp.abs(cross) / weights, axis=0), equations_absent))
            problems, score = self._criterion(*lax.stop_gradient((standard, products, weights)), moments, layout)
            given_to_path = (problems, *lax.stop_gradient((grid, weights)))
            if k - d >= _SINGLE_FROM and self.l1_ratio >= _SINGLE_L1:
                given_to_path = jax.tree.map(lambda part: part.astype(jnp.float32), given_to_path)
            scores, ranked = self._path(*given_to_path, score)
            penalty = jnp.take_along_axis(grid, jnp.argmin(scores, axis=0)[None], axis=0)[0]
        else:
            penalty *= jnp.asarray(self.penalty, rows.dtype)
        lasso, ridge = self._split(penalty, weights)
        stop = (_attainable(self.tolerance, rows.dtype), self.max_steps)
        fixed = lax.stop_gradient((lasso, ridge))
        found, converged = accelerated.solve(moments, min(usable, k - d), *fixed, start or _at_zero(moments), *stop)

        slopes = found.slopes[0]
        active = (slopes != 0).astype(slopes.dtype)
        slopes = differentiable(
            slopes,
            lambda b: active * matmul(gram, active * b) + (ridge + 1 - active) * b,
            active * (cross - lasso * jnp.sign(slopes)),
        )
        beta = jnp.concatenate([residuals(unpenalised, slopes), slopes]) * scale[None, k:] / scale[:k, None]
        beta = layout.uncentre(beta, centre)
        regular = jnp.isfinite(rest).all()
        fit = fit_from_slopes(beta, residuals(rows, beta), freedom, regular, converged & ranked, absent)
        return fit._replace(penalty=penalty), found

    def _split(self, penalty: Float[Array, " n"], weights: Float[Array, "k n"]) -> tuple[Array, Array]:
        return self.l1_ratio * penalty[None] * weights, (1 - self.l1_ratio) * penalty[None] * weights

    def _grid(self, largest: Float[Array, " n"]) -> Float[Array, "penalties n"]:
        """Ridge zeroes nothing, so near it the grid spans five orders of magnitude, not three."""
        steps = np.geomspace(1 / max(self.l1_ratio, 1e-3), 1e-3 / max(self.l1_ratio, 0.1), self.penalties)
        return jnp.asarray(steps, largest.dtype)[:, None] * largest[None]

    def _path(
        self, problems: admm.Moments, grid: Array, weights: Array, score: Callable[[Array, Array], Array]
    ) -> tuple[Float[Array, "penalties n"], Bool[Array, ""]]:
        def step(last: tuple[admm.Iterate, ...], penalty: Array) -> tuple[tuple[admm.Iterate, ...], tuple[Array, ...]]:
            # The path is piecewise smooth, so going on as it last went is a better start than standing still.
            start = jax.tree.map(lambda new, old: new + 0.87 * (new - old), *last)
            lasso, ridge = self._split(penalty, weights)
            tolerance = _attainable(jnp.maximum(_PATH_TOLERANCE, _PATH_SHARE * lasso), weights.dtype)
            found, converged = admm.solve_roughly(problems, lasso, ridge, start, tolerance, self.max_steps)
            return (found, last[0]), (score(found.slopes, penalty), converged)

        start: tuple[admm.Iterate, ...] = (_at_zero(problems),) * 2
        scores, converged = lax.scan(step, start, grid)[1]
        return scores, converged.all()

    def _criterion(
        self, standard: Array, products: Array, weights: Array, whole: admm.Moments, layout: Layout
    ) -> tuple[admm.Moments, Callable[[Array, Array], Array]]:
        """The problems to solve at each penalty, and a function that scores their slopes for each equation."""
        d, usable, size = layout.fixed, len(standard), layout.regressors - layout.fixed
        if self.penalty == "bic":
            rows = standard[:, d:] - matmul(standard[:, :d], _partial_out(products, d)[0])

            def bic(slopes: Array, penalty: Array) -> Array:
                values, ridge = whole.values[0][:, None], penalty * jnp.exp(jnp.mean(jnp.log(weights), axis=0))
                used = jnp.sum(slopes[0] != 0 if self.l1_ratio else values / (values + ridge[None]), axis=0)
                misfit = usable * jnp.log(jnp.mean(residuals(rows, slopes[0]) ** 2, axis=0))
                # The criterion falls without limit as a fit comes to pass through every row.
                return jnp.where(used <= usable / 2, misfit + used * float(np.log(usable)), jnp.inf)

            return whole, bic

        folds = np.array_split(np.arange(usable), self.folds)
        counts = jnp.array([len(fold) for fold in folds], standard.dtype)[:, None, None]
        held = jnp.stack([jnp.pad(standard[fold], ((0, len(folds[0]) - len(fold)), (0, 0))) for fold in folds])
        unpenalised, rest = jax.vmap(lambda rows: _partial_out(products - matmul(rows.T, rows), d))(held)
        held, rest = held[..., d:] - jax.vmap(matmul)(held[..., :d], unpenalised), rest / (usable - counts)

        def error(slopes: Array, _: Array) -> Array:
            return jnp.sum(jax.vmap(residuals)(held, slopes) ** 2 / counts, axis=(0, 1))

        return admm.Moments.of(rest[:, :size, :size], rest[:, :size, size:]), error


def _attainable(tolerance: Array | float, dtype: DTypeLike) -> Array:
    return jnp.maximum(tolerance, 200 * float(jnp.finfo(dtype).eps))


def _at_zero(moments: admm.Moments) -> admm.Iterate:
    return admm.Iterate(jnp.zeros_like(moments.cross), moments.cross)


def _partial_out(products: Float[Array, "width width"], count: int) -> tuple[Array, Array]:
    """The regression of the other columns on the first `count`, and the cross-product of what it leaves."""
    if count == 0:
        return products[:0], products
    # A dummy for one event is constant in the fold that leaves the event out.
    nudge = 100 * jnp.finfo(products.dtype).eps * jnp.max(diagonal(products)) * jnp.eye(count, dtype=products.dtype)
    slopes = solve_factored(cholesky(products[:count, :count] + nudge), products[:count, count:])
    return slopes, products[count:, count:] - matmul(products[count:, :count], slopes)


def _typical(values: Float[Array, "rows ..."], absent: Bool[Array, " rows"] | None) -> Array:
    """Absent rows take the others' geometric mean, which sets the solver's pace and so must not move."""
    if absent is None:
        return values
    gone = absent.reshape(-1, *[1] * (values.ndim - 1))
    return jnp.where(gone, jnp.exp(jnp.mean(jnp.log(values), axis=0, keepdims=True, where=~gone)), values)


def _adaptive_weights(
    gram: Array, cross: Array, moments: admm.Moments, usable: int, freedom: Any, absent: Bool[Array, " k"] | None
) -> Array:
    """Where least squares does not exist, ridge with the penalty regressors / rows takes its place."""
    eps, gone, values = jnp.finfo(gram.dtype).eps, count_absent(absent, len(gram)), moments.values[0]
    exists = (freedom > len(gram) - gone) & (values[gone] > eps**0.75 * values[-1])
    ridge = jnp.where(exists, 0, (len(gram) - gone) / usable).astype(gram.dtype) * jnp.eye(len(gram), dtype=gram.dtype)
    return 1 / jnp.maximum(jnp.abs(solve_factored(cholesky(with_stand_ins(gram, absent) + ridge), cross)), eps**0.5)
