"""The pipeline for one model."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays, bucket, padded
from scojax.engine.programs import Call
from scojax.identification.identify import apply_scheme
from scojax.identification.scheme import Scheme
from scojax.measures.pipeline import Pipeline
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


def _fit_padded(fitter: Fitter, data: Float[Array, "capacity columns"], usable: Int[Array, ""]) -> tuple[VAR, Array]:
    rows = fitter.layout.rows(data)
    weights = (jnp.arange(len(rows)) < usable).astype(rows.dtype)
    return fitter.finish(fitter.estimator.fit_weighted(rows, fitter.layout, weights))


def fit_call(fitter: Fitter, data: Float[np.ndarray, "rows columns"]) -> Call:
    """Gives the model and its status. For least squares, samples of similar lengths share one program."""
    if not fitter.is_least_squares:
        return Call(fit_data, fitter, data, effort=Effort.USUAL)
    return Call(_fit_padded, fitter, padded(data, bucket(len(data), 1024)), np.int32(len(data) - fitter.layout.lags))
