"""A user's estimator: a function from regressors, targets and weights to slopes, and perhaps sigma."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from scojax._errors import InputError
from scojax._traced import name_of, traced
from scojax.linalg.basics import matmul
from scojax.var.absent import Absence, count_absent
from scojax.var.design import Layout
from scojax.var.estimator import Abilities, Estimator, Fit, Rows, RowWeights, Status, residuals, status_unless


def _checked(function: Callable[..., Any], x: Array, y: Array, weights: Array) -> tuple[Array, ...]:
    """The slopes, or those and sigma."""
    found, (rows, k), n = function(x, y, weights), x.shape, y.shape[1]
    parts = tuple(found) if isinstance(found, tuple | list) else (found,)
    shapes = [getattr(part, "shape", type(part).__name__) for part in parts]
    if shapes not in ([(k, n)], [(k, n), (n, n)]):
        raise InputError(
            f"The function given as estimator must return slopes of shape {(k, n)}, which is [regressors, N], or those "
            f"and a sigma of shape {(n, n)}. It returns {' and '.join(map(str, shapes[:3]))}."
        )
    if len(parts) == 1 and rows <= k:
        raise InputError(
            f"{rows} rows leave {k} regressors no degree of freedom for sigma. Let the function given as estimator "
            "return its own sigma too, or give it more rows."
        )
    return tuple(jnp.asarray(part, x.dtype) for part in parts)


class OwnEstimator(Estimator):
    """It gets the data as they are, since it may depend on their means."""

    function: Callable[..., Any] = eqx.field(static=True)

    @property
    def can(self) -> Abilities:
        return Abilities(weights=True, centring=False)

    @property
    def settings(self) -> dict[str, Any]:
        return {"estimator": f"function {name_of(self.function)}"}

    @property
    def is_users(self) -> bool:
        return True

    def rows_used(self, layout: Layout) -> int:
        """It may need few, as a ridge does."""
        return layout.fixed

    def traced_for(self, layout: Layout, usable: int) -> Estimator:
        blank = np.zeros((usable, layout.regressors)), np.zeros((usable, layout.variables)), np.zeros(usable)
        return OwnEstimator(traced("estimator", self.function, _checked, *blank))

    def fit_weighted(self, rows: Rows, layout: Layout, weights: RowWeights, absent: Absence = None) -> Fit:
        k = layout.regressors
        beta, *own = _checked(self.function, rows[:, :k], rows[:, k:], weights)
        if own:
            sigma, finite = (own[0] + own[0].T) / 2, jnp.isfinite(own[0]).all()
        else:
            errors = residuals(rows, beta)
            sigma = matmul(errors.T * weights[None], errors) / (jnp.sum(weights) - k + count_absent(absent, k))
            finite = jnp.array(True)
        return Fit(beta, sigma, status_unless(finite & jnp.isfinite(beta).all(), Status.NOT_FINITE))
