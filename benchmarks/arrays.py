"""The array functions and `statistic` beside the studies, against their targets: python -m benchmarks.arrays

All times are warm, in float64, on the embedded data in windows of 200, and with JAX's default compiler options.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
from numpy.testing import assert_allclose

import scojax as sx
from benchmarks.common import RELEASE, ROOT, load, release, timed, worker
from benchmarks.ratios import Row, beside, in_turns, report

WINDOW = 200


def finished(function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    return lambda: jax.block_until_ready(function(*arguments))


def windows() -> Iterator[Row]:
    returns, labels = load("euro")
    y, long = jax.numpy.asarray(returns), jax.numpy.tile(returns.to_numpy(), (10, 1))

    def rolled() -> Any:
        return sx.rolling(returns, labels, window=WINDOW).total

    @jax.jit
    def total(y: Any) -> Any:
        return sx.measures.connectedness(sx.fit_windows(y, WINDOW), labels)["total"]

    gradient = jax.jit(jax.grad(lambda y: total(y).mean()))
    assert_allclose(100 * total(y), rolled())
    yield beside("`fit_windows` and `measures.connectedness`", finished(total, y), "`rolling`", rolled, 3)
    yield beside("Its gradient in the data", finished(gradient, y), "its value", finished(total, y), 6)
    # A hundred would be quadratic. Memory beyond the cache costs a little more than ten.
    yield beside("That of ten times the rows", finished(gradient, long), "the gradient", finished(gradient, y), 15)
    small, large = (gradient.lower(each).compile().memory_analysis().temp_size_in_bytes for each in (y, long))
    print(f"The gradient's memory: {small / 1e6:.0f} MB, and {large / 1e6:.0f} MB for ten times the rows")
    assert large < 11 * small


def statistic() -> Iterator[Row]:
    returns, labels = load("euro")
    jackknife = functools.partial(sx.jackknife, returns, labels, window=WINDOW)
    bands = jackknife()

    def own() -> Any:
        return sx.statistic(bands, lambda var: 100 * sx.measures.connectedness(var, labels)["total"]).upper

    assert_allclose(own().clip(upper=100), bands.upper.total)
    yield beside("`statistic` of the total", own, "its `jackknife`", lambda: jackknife().upper, 1.3)


@functools.cache
def mapped_fits() -> Callable[[], Any]:
    jax.config.update("jax_enable_x64", True)
    y = load("euro")[0].to_numpy()
    batch = jax.numpy.asarray(y[np.arange(len(y) - WINDOW + 1)[:, None] + np.arange(WINDOW)])
    return finished(jax.jit(jax.vmap(sx.fit_var)), batch)


def run() -> tuple[np.ndarray, float]:
    return timed(lambda: np.asarray(mapped_fits()().coefs), 0)[:2]


def mapped() -> Iterator[Row]:
    call = ("benchmarks.arrays", "run()")
    before, now, _ = in_turns(worker(release(), *call), worker(ROOT, *call), 6)
    yield Row("`vmap(fit_var)` over the windows", now, f"the same at {RELEASE}", now / before, 0.5)


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    report((row for job in (windows, statistic, mapped) for row in job()), "arrays")
