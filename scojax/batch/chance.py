"""The pipeline over every window of many samples whose links are broken. Draws come first."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np
from jaxtyping import Float

from scojax.batch.functions import VALUES, Outcome, Table
from scojax.batch.rolling import run_windows
from scojax.batch.stack import Stack, after_gaps
from scojax.engine.progress import progress
from scojax.engine.runner import Runner
from scojax.measures.pipeline import Pipeline
from scojax.var.fitter import Fitter

Samples = Callable[[slice], Float[np.ndarray, "draws rows columns"]]  # these rows of every draw
_HELD = 200 << 20  # bytes of tables and samples at once


def _dates_at_once(stack: Stack, fitter: Fitter, pipeline: Pipeline, draws: int) -> int:
    n = fitter.layout.variables
    most = max(1, _HELD // (8 * draws * n * (pipeline.layers.count * n + stack.step)))
    period = fitter.estimator.period
    return -(-most // period) * period


def over_draws_and_windows(
    samples: Samples, draws: int, stack: Stack, fitter: Fitter, pipeline: Pipeline, runner: Runner
) -> Iterator[Float[np.ndarray, "draws dates layers n n"]]:
    """The tables of all draws, for as many dates at a time as are worth holding."""
    size, before = _dates_at_once(stack, fitter, pipeline, draws), stack.reach
    with progress(draws * stack.each, "fits") as advance:
        for first in range(0, stack.each, size):
            dates = slice(first, min(first + size, stack.each))
            start, end = first * stack.step - before, (dates.stop - 1) * stack.step + stack.window - before
            data = after_gaps(samples(slice(max(start, 0), end)), max(-start, 0))
            live = None if stack.live is None else stack.live[dates]
            some = dataclasses.replace(stack, data=data, hopeless=stack.hopeless[dates], live=live)
            counting = dataclasses.replace(runner, advance=advance)
            tables = run_windows(some, fitter, Outcome(Table(pipeline)), counting)[VALUES]
            yield tables.reshape(draws, some.each, *tables.shape[1:])
