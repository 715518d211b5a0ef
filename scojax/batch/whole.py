"""The pipeline for one model."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from scojax.engine.compiler import Effort
from scojax.engine.context import serial_blas
from scojax.engine.job import Arrays, bucket, padded
from scojax.engine.programs import Call
from scojax.identification.identify import apply_scheme
from scojax.identification.scheme import Scheme
from scojax.inference.resample import Source, fitted_source
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Fit, Status
from scojax.var.fit import Fitter, fit_data
from scojax.var.model import VAR

MODEL_REMEDY = "Lower horizon or lags, or use fewer variables."


def _everything(pipeline: Pipeline, var: VAR) -> Arrays:
    found: Arrays = pipeline.outcome(var, responses=True) | {"stable": var.is_stable()}
    if pipeline.identifies:
        found["identification"] = apply_scheme(var.sigma, pipeline.scheme)
    return found


def model_call(pipeline: Pipeline, var: VAR) -> Call:
    """Gives its `tables` and whether it is `stable`; under one ordering, its `responses` and `identification` too."""
    few_steps = isinstance(pipeline.scheme, Scheme) and pipeline.horizon <= 10_000
    # Only the slopes and sigma count, so models with other parts share the program.
    core = VAR(var.coefs, var.intercept, var.sigma)
    return Call(_everything, pipeline, core, effort=Effort.LEAST if few_steps else Effort.USUAL)


def _fit_padded(
    fitter: Fitter, data: Float[Array, "capacity columns"], usable: Int[Array, ""]
) -> tuple[VAR, Array, Fit]:
    rows = fitter.layout.rows(data)
    fit = fitter.estimator.fit_weighted(rows, fitter.layout, (jnp.arange(len(rows)) < usable).astype(rows.dtype))
    return *fitter.finish(fit), fit


def fit_call(fitter: Fitter, data: Float[np.ndarray, "rows columns"]) -> Call:
    """Gives the model and its status. For least squares, the `Fit` too, from a program that similar lengths share."""
    if not fitter.is_least_squares:
        return Call(fit_data, fitter, data, effort=Effort.USUAL)
    return Call(_fit_padded, fitter, padded(data, bucket(len(data), 1024)), np.int32(len(data) - fitter.layout.lags))


def source_of(data: Float[np.ndarray, "rows columns"], fitter: Fitter, dtype: str, outline: bool = False) -> Source:
    """What draws take from a whole sample, by the program that gives its estimate.

    An `outline` has only the right shapes, to compile with, and does not wait for that program.
    """
    layout, data = fitter.layout, fitter.layout.centred(data, "float64")
    blank: list[Any] = [np.zeros((rows, layout.variables)) for rows in (layout.regressors, layout.variables)]
    fit = Fit(*blank, np.int8(Status.OK)) if outline else fit_call(fitter, data).result(MODEL_REMEDY)[2]
    with serial_blas:
        source = fitted_source(data, layout, fit)
    return jax.tree.map(lambda part: part.astype(dtype) if part.dtype == np.float64 else part, source)
