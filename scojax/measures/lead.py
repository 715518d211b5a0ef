"""The part of a table that comes from who moves first."""

from __future__ import annotations

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from scojax.measures.pipeline import Pipeline
from scojax.var.model import VAR
from scojax.var.reversed import run_backwards, with_arrows_turned


def lead_tables(pipeline: Pipeline, var: VAR) -> Float[Array, "2 layers n n"]:
    """Half of: the tables less those of turned arrows, and less those of reversed time. Nets are linear in them."""
    models = jax.tree.map(lambda *parts: jnp.stack(parts), var, with_arrows_turned(var), run_backwards(var))
    tables = jax.vmap(pipeline.tables)(models)
    return (tables[:1] - tables[1:]) / 2
