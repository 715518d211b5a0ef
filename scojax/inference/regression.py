"""Least-squares residuals in NumPy, for tests that need nothing compiled."""

from __future__ import annotations

import numpy as np
from jaxtyping import Float

from scojax.var.design import Layout


def left_by(x: Float[np.ndarray, "rows k"], y: Float[np.ndarray, "rows n"]) -> Float[np.ndarray, "rows n"]:
    """What x leaves of y. Columns of x may be in any units, and collinear."""
    x = x / np.maximum(np.linalg.norm(x, axis=0), np.finfo(float).tiny)
    return np.asarray(y - x @ np.linalg.lstsq(x, y)[0])


def var_residuals(layout: Layout, data: Float[np.ndarray, "rows columns"]) -> Float[np.ndarray, "complete n"]:
    """Of the design rows that have no gap."""
    rows = np.asarray(layout.rows(data))
    rows = rows[np.isfinite(rows).all(axis=1)]
    rows = rows - layout.centre(rows.mean(axis=0))
    return left_by(rows[:, : layout.regressors], rows[:, layout.regressors :])
