"""The pipeline over bootstrap draws."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from scojax.batch.resample import STRETCH, Resampler, Source, make_source
from scojax.batch.runner import Arrays, Job, Runner
from scojax.batch.windows import Tables
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Fit
from scojax.var.fit import Fitter


class _Shared(NamedTuple):
    fitter: Fitter
    pipeline: Pipeline
    source: Source
    fit: Fit
    key: Array


def _draws(shared: _Shared, numbers: Int[Array, " size"]) -> Arrays:
    def one(number: Array) -> Arrays:
        key = jax.random.fold_in(shared.key, number)
        fit = Resampler("residual", jnp.int32(1)).refit(shared.fit, shared.source, shared.fitter.layout, key)
        return Tables(shared.pipeline)(*shared.fitter.finish(fit))

    return jax.vmap(one)(numbers)


def run_draws(
    data: Float[np.ndarray, "rows columns"],
    fitter: Fitter,
    pipeline: Pipeline,
    draws: int,
    seed: int,
    runner: Runner,
) -> Arrays:
    layout = fitter.layout
    source, fit = jax.jit(make_source, static_argnums=2)(data, layout, len(data))
    shared = _Shared(fitter, pipeline, source, fit, jax.random.key(seed))
    size = runner.size(8 * 4 * (STRETCH + layout.width) * layout.width, most=100)
    return runner.run(Job("draws", _draws, shared, lambda first: first + np.arange(size), draws, size))
