"""From a VAR, or a batch of them, to every measure."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Hashable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from scojax._errors import InputError, check_choice
from scojax._options import Method, Options, Periods, check_horizon
from scojax.identification.scheme import METHODS, make_scheme, partition_of
from scojax.linalg.basics import warn_if_narrowed
from scojax.linalg.loops import in_tiles
from scojax.measures.aggregate import MEASURES, members_of, of_layers
from scojax.measures.frequency import band_names, check_periods
from scojax.measures.pipeline import Pipeline, check_frequency_bands
from scojax.var.model import VAR, check_shapes

_NUMBERS = 12_000  # in the tables of a tile


def _tables(pipeline: Pipeline, coefs: Float[Array, "*batch lags n n"], sigma: Float[Array, "*batch n n"]) -> Array:
    def one(coefs: Array, sigma: Array) -> Array:
        return pipeline.tables(VAR(coefs, jnp.zeros(len(sigma), sigma.dtype), sigma))

    if not (batch := sigma.shape[:-2]):
        return one(coefs, sigma)
    flat = tuple(part.reshape(math.prod(batch), *part.shape[len(batch) :]) for part in (coefs, sigma))
    tables = in_tiles(lambda tile: jax.vmap(one)(*tile), flat, max(4, _NUMBERS // sigma.shape[-1] ** 2))
    return tables.reshape(*batch, *tables.shape[1:])


def _measures(pipeline: Pipeline, coefs: Array, sigma: Array, members: Array) -> list[dict[str, Array]]:
    """Of each layer."""
    tables, layers = _tables(pipeline, coefs, sigma), pipeline.layers
    with jax.numpy_rank_promotion("allow"):
        found = {name: jnp.moveaxis(of_layers(name, tables, members, layers), sigma.ndim - 2, 0) for name in MEASURES}
    return [{name: values[layer] for name, values in found.items()} for layer in range(layers.count)]


def connectedness(
    var: VAR,
    clusters: Sequence[Hashable] | None = None,
    *,
    method: Method = Options.method,
    order: Sequence[Hashable] | None = None,
    horizon: int = Options.horizon,
    periods: Periods = None,
) -> dict[str, Any]:
    """What `aggregate` gives of a VAR's table, which is under "pairwise". Leading axes of `var` are a batch.

    Args:
        clusters: one label per variable. Like all the keywords, it is static under `jit`.
        method: as in the studies.
        order: cluster labels for "sequential", variable positions for "cholesky".
        periods: such as (5, 22). "by_frequency" and "within_band" then hold the measures of each band, by its name.

    >>> import jax.numpy as jnp, scojax as sx
    >>> var = sx.VAR(jnp.zeros((1, 2, 2)), jnp.zeros(2), jnp.array([[1.0, 0.5], [0.5, 1.0]]))
    >>> round(float(sx.measures.connectedness(var, method="generalized")["total"]), 4)
    0.2
    """
    check_shapes(var, batch=True)
    warn_if_narrowed("The VAR", var.coefs)
    function, n, horizon = method if callable(method) else None, var.sigma.shape[-1], check_horizon(horizon)
    if function is None:
        check_choice("method", method, (*METHODS, "joint", "diagonal"))
    if isinstance(order, str) and order == "average":
        raise InputError("order='average' is for the studies. Here, take the mean of the tables of your orderings.")
    name = str(method) if function is None else "function"
    check_frequency_bands(name, periods)
    partition = partition_of(name, clusters, range(n))
    scheme = dataclasses.replace(make_scheme(name, partition, order), function=function)
    pipeline = Pipeline(scheme, horizon, check_periods(periods, horizon))
    dtype = jnp.result_type(var.coefs, var.sigma, 1.0)
    arrays = (var.coefs, var.sigma, members_of(partition if clusters is None else clusters, n))
    # A user's function is never cached, as what it reads may change or be traced.
    found = (_measures if function else jax.jit(_measures))(pipeline, *(jnp.asarray(each, dtype) for each in arrays))
    kinds = {"by_frequency": pipeline.layers.by_frequency, "within_band": pipeline.layers.within_band}
    bands = {
        kind: {band: found[layer] for band, layer in zip(band_names(pipeline.periods), layers, strict=True)}
        for kind, layers in kinds.items()
        if layers
    }
    return found[0] | bands
