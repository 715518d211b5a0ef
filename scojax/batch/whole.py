"""The pipeline for one model."""

import jax
from jaxtyping import Array

from scojax.identification.identify import Identification, apply_scheme
from scojax.identification.scheme import Scheme
from scojax.measures.pipeline import Pipeline
from scojax.var.model import VAR


@jax.jit
def tables_and_shocks(pipeline: Pipeline, var: VAR) -> tuple[Array, Array | None, Identification | None]:
    if not isinstance(pipeline.scheme, Scheme):
        return pipeline.tables(var), None, None
    return pipeline.tables(var), pipeline.responses(var, pipeline.scheme), apply_scheme(var.sigma, pipeline.scheme)
