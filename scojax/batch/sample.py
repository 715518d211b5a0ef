"""The fit to a whole sample. Least squares takes its rows in blocks, so that one program serves every length."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import jax
import numpy as np
from jaxtyping import Array, Float

from scojax.batch.whole import MODEL_REMEDY
from scojax.engine.compiler import Effort
from scojax.engine.context import serial_blas
from scojax.engine.job import padded
from scojax.engine.programs import Call
from scojax.inference.resample import Origin, fitted_origin
from scojax.linalg.factor import factor_with_rows
from scojax.var.design import Layout
from scojax.var.estimator import Fit, Status
from scojax.var.fitter import Fitter, fit_data
from scojax.var.least_squares import fit_factor
from scojax.var.model import VAR

_ROWS = 1024


def _with_block(
    fitter: Fitter, factor: Float[Array, "width width"], rows: Float[Array, "block width"], centre: Array, usable: int
) -> tuple[Array, Fit, VAR]:
    factor = factor_with_rows(factor, rows)
    fit = fit_factor(factor, centre, usable, fitter.layout)
    return factor, fit, fitter.finish(fit)[0]


def _blocks(layout: Layout, data: Float[Any, "rows columns"]) -> Iterator[Float[Any, "some width"]]:
    fixed, y = layout.fixed_columns(data), data[:, : layout.variables]
    for first in range(0, len(fixed), _ROWS):
        yield layout.join(fixed[first:][:_ROWS], y[first:][: layout.lags + _ROWS])


def _least_squares(fitter: Fitter, data: Float[np.ndarray, "rows columns"]) -> tuple[Fit, VAR]:
    layout, usable = fitter.layout, len(data) - fitter.layout.lags
    centre = layout.centre(np.sum([rows.sum(axis=0) for rows in _blocks(layout, data)], axis=0) / usable)
    factor = np.zeros((layout.width, layout.width))
    for rows in _blocks(layout, data):
        call = Call(_with_block, fitter, factor, padded(rows - centre, _ROWS), centre, usable)
        factor, fit, var = call.result(MODEL_REMEDY)
    return fit, var


def begin_fit(fitter: Fitter, data: Float[np.ndarray, "rows columns"]) -> Call:
    """Begin to compile `whole_fit`."""
    if not fitter.can.moments:
        return Call(fit_data, fitter, data, effort=Effort.USUAL)
    width = fitter.layout.width
    return Call(_with_block, fitter, np.zeros((width, width)), np.zeros((_ROWS, width)), np.zeros(width), 0)


def whole_fit(fitter: Fitter, data: Float[np.ndarray, "rows columns"]) -> tuple[VAR, Any]:
    """The model and its status."""
    if not fitter.can.moments:
        return begin_fit(fitter, data).result(MODEL_REMEDY)
    fit, var = _least_squares(fitter, data)
    return var, fit.status


def origin_of(data: Float[np.ndarray, "rows columns"], fitter: Fitter, dtype: str, outline: bool = False) -> Origin:
    """What draws take from a whole sample, by the program that gives its estimate.

    An `outline` has only the right shapes, to compile with, and does not wait for that program.
    """
    layout, n = fitter.layout, fitter.layout.variables
    data, centre = layout.centred(data, "float64"), layout.centre_of(data.mean(axis=0))
    blank: list[Any] = [np.zeros((layout.regressors, n)), np.zeros((n, n)), np.int8(Status.OK)]
    fit = Fit(*blank) if outline else _least_squares(fitter, data)[0]
    with serial_blas:
        origin = fitted_origin(layout.rows(data), layout, fit, centre)
    return jax.tree.map(lambda part: part.astype(dtype) if part.dtype == np.float64 else part, origin)
