"""The pipeline for one model."""

from scojax.engine.job import Arrays
from scojax.engine.programs import run_once
from scojax.identification.identify import apply_scheme
from scojax.identification.scheme import Scheme
from scojax.measures.pipeline import Pipeline
from scojax.var.model import VAR

MODEL_REMEDY = "Lower horizon or lags, or use fewer variables."


def _everything(pipeline: Pipeline, var: VAR) -> Arrays:
    found: Arrays = pipeline.outcome(var, responses=True) | {"stable": var.is_stable()}
    if isinstance(pipeline.scheme, Scheme):
        found["identification"] = apply_scheme(var.sigma, pipeline.scheme)
    return found


def run_model(pipeline: Pipeline, var: VAR) -> Arrays:
    """Its `tables` and whether it is `stable`; under one ordering, its `responses` and `identification` too."""
    return run_once(_everything, pipeline, var, remedy=MODEL_REMEDY)
