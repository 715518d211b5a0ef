"""A change between two models, split among their parameters by the rule of Aumann and Shapley.

Each parameter gets its own change times the mean gradient of the measure along the straight line between the models.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from scojax._tree import Node, static
from scojax.batch.each import each_job
from scojax.engine.job import Arrays, Job, Pace
from scojax.engine.runner import Runner
from scojax.linalg.basics import correlation_and_scale
from scojax.linalg.loops import BATCHES_MAY_HANG, looped_on_cpu
from scojax.measures.aggregate import MEASURES, among
from scojax.measures.layers import Layers
from scojax.measures.pipeline import Pipeline
from scojax.var.model import VAR, standardised_slopes

_AT_ONCE = 6  # points
_MOST_PIECES = 256


class Standard(NamedTuple):
    """All that a share depends on. A series that is not `live` has no slopes and no correlations."""

    slopes: Float[np.ndarray, "lags n n"]
    correlation: Float[np.ndarray, "n n"]
    live: Bool[np.ndarray, " n"]

    @staticmethod
    def of(var: VAR, live: Bool[np.ndarray, " n"]) -> "Standard":
        correlation, scale = correlation_and_scale(np.array(var.sigma, float))
        return Standard(standardised_slopes(np.array(var.coefs, float), scale), np.asarray(correlation), live).among(
            live
        )

    def among(self, live: Bool[np.ndarray, " n"]) -> "Standard":
        both = np.outer(live, live)
        return Standard(np.where(both, self.slopes, 0), np.where(both, self.correlation, np.eye(len(live))), live)

    def towards(self, other: "Standard", share: float) -> "Standard":
        moved = (here + share * (there - here) for here, there in zip(self[:2], other[:2], strict=True))
        return Standard(*moved, self.live)  # type: ignore[call-arg]


class Split(NamedTuple):
    """Of a measure in percent. Each entry of a matrix has its own part."""

    ends: tuple[float, float]
    slopes: Float[np.ndarray, "n n"]
    correlations: Float[np.ndarray, "n n"]

    @property
    def gap(self) -> float:
        return float(abs(self.slopes.sum() + self.correlations.sum() - (self.ends[1] - self.ends[0])))


class Gradient(Node):
    """Of entry `place` of the measure `name`."""

    pipeline: Pipeline
    members: Float[np.ndarray, "n clusters"]
    place: tuple[int | Int[Array, ""], ...]
    name: str = static()

    def __call__(self, slopes: Array, correlation: Array, live: Array) -> Arrays:
        # The derivatives of a user's function may call LAPACK in batches.
        may_hang = BATCHES_MAY_HANG and self.pipeline.users_function is not None
        return (looped_on_cpu(self._at) if may_hang else self._at)(slopes, correlation, live)

    def _at(self, slopes: Array, correlation: Array, live: Array) -> Arrays:
        def measure(slopes: Array, correlation: Array) -> Array:
            table = self.pipeline.tables(VAR(slopes, jnp.zeros(len(live)), correlation))[Layers.WHOLE]
            return 100 * MEASURES[self.name].formula(*among(live, table, self.members))[self.place]

        value, gradients = jax.value_and_grad(measure, (0, 1))(slopes, correlation)
        return {"value": value, "slopes": gradients[0], "correlation": gradients[1]}

    def job(self, models: Sequence[Standard]) -> Job:
        items = tuple(np.stack(part) for part in zip(*models, strict=True))
        lags, n = models[0].slopes.shape[:2]
        pace = Pace((10 + lags * self.pipeline.horizon) * 4 * n**2, most=_AT_ONCE)
        return each_job("points", self, items, pace)


def _along(
    lines: Sequence[tuple[Standard, Standard]], gradient: Gradient, points: int, pieces: int, runner: Runner
) -> list[Split]:
    """By Gauss-Legendre quadrature with so many points in each piece of a line."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    # The pieces are shortest at the ends, the only places where correlations can be near singular.
    edges = np.sin(np.pi / 2 * np.sin(np.linspace(0, np.pi / 2, pieces + 1)) ** 2) ** 2
    lengths = np.diff(edges)[:, None]
    shares = [0, 1, *(edges[:-1, None] + lengths * (nodes + 1) / 2).ravel()]
    weights = (lengths * weights / 2).ravel()
    found = runner.run(gradient.job([start.towards(end, share) for start, end in lines for share in shares]))
    values, slopes, correlations = (
        found[name].reshape(len(lines), len(shares), *found[name].shape[1:])
        for name in ("value", "slopes", "correlation")
    )
    return [
        Split(
            (values[number, 0], values[number, 1]),
            (np.tensordot(weights, slopes[number, 2:], 1) * (end.slopes - start.slopes)).sum(axis=0),
            np.tensordot(weights, correlations[number, 2:], 1) * (end.correlation - start.correlation),
        )
        for number, (start, end) in enumerate(lines)
    ]


def split_changes(
    lines: Sequence[tuple[Standard, Standard]], gradient: Gradient, points: int, tolerance: float, runner: Runner
) -> list[Split]:
    """Each line gets more points until its parts add up to its change. Both its ends have the same live series."""
    splits, pieces = _along(lines, gradient, points, 1, runner), 2
    while pieces <= _MOST_PIECES and (coarse := [number for number, each in enumerate(splits) if each.gap > tolerance]):
        for number, finer in zip(
            coarse, _along([lines[number] for number in coarse], gradient, points, pieces, runner), strict=True
        ):
            splits[number] = finer
        pieces *= 2
    return splits
