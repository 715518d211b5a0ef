"""The derivative of the pipeline with respect to the weight of each row."""

from __future__ import annotations

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from scojax.measures.aggregate import MEASURES
from scojax.measures.layers import Layers
from scojax.measures.pipeline import Pipeline
from scojax.var.fitter import Fitter, fit_data


def by_weight(
    fitter: Fitter, pipeline: Pipeline, data: Array, members: Array, place: tuple[int, ...], name: str
) -> Float[Array, " usable"]:
    def measure(weights: Array) -> Array:
        var, _ = fit_data(fitter, data, weights)
        return 100 * MEASURES[name].formula(pipeline.tables(var)[Layers.WHOLE], members)[place]

    return jax.grad(measure)(jnp.ones(len(data) - fitter.layout.lags, data.dtype))
