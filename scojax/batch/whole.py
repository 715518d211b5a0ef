"""The pipeline for one model."""

from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays
from scojax.engine.programs import Call
from scojax.identification.identify import apply_scheme
from scojax.identification.scheme import Scheme
from scojax.measures.pipeline import Pipeline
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
