"""The part of a table that comes from who moves first."""

from __future__ import annotations

import dataclasses

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from scojax.linalg.basics import diagonal
from scojax.measures.pipeline import Pipeline
from scojax.var.model import VAR, standardised_slopes


def without_direction(var: VAR) -> VAR:
    """The model whose standardised slopes are (B + Bᵀ) / 2. Correlations are symmetric already."""
    scale = jnp.sqrt(diagonal(var.sigma))
    slopes = standardised_slopes(var.coefs, scale)
    return dataclasses.replace(var, coefs=standardised_slopes((slopes + slopes.mT) / 2, 1 / scale))


def lead_tables(pipeline: Pipeline, var: VAR) -> Float[Array, "layers n n"]:
    """The tables, less those of the same model without direction. Every net is linear in them."""
    both = jnp.stack([var.coefs, without_direction(var).coefs])
    fitted, symmetric = jax.vmap(lambda coefs: pipeline.tables(dataclasses.replace(var, coefs=coefs)))(both)
    return fitted - symmetric
