"""Functions of one model. Every job runs any of them, and their numbers get bands in one way."""

from __future__ import annotations

import abc
import dataclasses
from typing import Any, Self

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from scojax._tree import Node, static
from scojax.batch.kernels import Kernels
from scojax.engine.job import Arrays
from scojax.inference.intervals import Limits
from scojax.measures.aggregate import Numbers, without_stand_ins
from scojax.measures.flat import EVERY, flat_limits, flat_measures
from scojax.measures.parts import Part, Taken, take
from scojax.measures.pipeline import Pipeline
from scojax.var.estimator import Status, status_unless
from scojax.var.model import VAR

VALUES = "tables"  # what a function gives, by the name that checkpoints have for it
MODEL = tuple(field.name for field in dataclasses.fields(VAR))  # all its parts
NO_LIMITS = (-np.inf, np.inf)


class Function(Node, abc.ABC):
    @abc.abstractmethod
    def __call__(self, var: VAR) -> Arrays:
        """Its `VALUES`, which have three axes, and are NaN for a model that is."""

    def banded(
        self, values: Numbers, members: Numbers, live: Numbers = None
    ) -> Float[Numbers, "*batch layers entries"]:
        """The numbers that get a band, from those values with any axes in front. In NumPy or JAX."""
        return values.reshape(*values.shape[:-2], -1)

    def limits(self, members: Numbers) -> Limits:
        """Their possible range."""
        return NO_LIMITS

    def only(self, names: tuple[str, ...]) -> Self:
        """If those numbers are the measures of a table, the same function with these alone."""
        return self

    def suited_to(self, kernels: Kernels) -> Self:
        return self


class Table(Function):
    """The table in all its layers, and perhaps the responses. Bands are of its measures, or of those of a `part`."""

    pipeline: Pipeline
    responses: bool = static(default=False)
    part: Part | None = None
    names: tuple[str, ...] = static(default=EVERY.names)

    def __call__(self, var: VAR) -> Arrays:
        return self.pipeline.outcome(var, self.responses)

    def banded(self, values: Numbers, members: Numbers, live: Numbers = None) -> Numbers:
        layers = self.pipeline.layers
        given = Taken(*without_stand_ins(live, values, members, layers), layers)
        return flat_measures(*(given if self.part is None else take(self.part, given)), self.names)

    def limits(self, members: Numbers) -> Limits:
        return flat_limits(members, self.pipeline.layers)

    def only(self, names: tuple[str, ...]) -> Self:
        return dataclasses.replace(self, names=names)

    def suited_to(self, kernels: Kernels) -> Self:
        return dataclasses.replace(self, pipeline=kernels.pipeline(self.pipeline, not self.responses))


class Responses(Function):
    """The responses, followed by their sums up to each horizon."""

    pipeline: Pipeline

    def __call__(self, var: VAR) -> Arrays:
        responses = self.pipeline.outcome(var, responses=True)["responses"]
        return {VALUES: jnp.concatenate([responses, jnp.cumsum(responses, axis=0)])}


class WholeModel(Function):
    """The model itself, part by part. Its sigma stands for its values."""

    def __call__(self, var: VAR) -> Arrays:
        return {VALUES: var.sigma[None]} | {name: part for name in MODEL if (part := getattr(var, name)) is not None}


class Outcome(Node):
    """What a job keeps of each model beside its status: a function's values, and some of its own `parts`.

    Attributes:
        parts: "stable", or fields of the VAR.
        members: of the clusters, if the numbers that get a band are kept in place of the values.
    """

    function: Function | None = None
    parts: tuple[str, ...] = static(default=())
    members: Float[np.ndarray, "n clusters"] | None = None

    def __call__(self, var: VAR, status: Int[Array, ""]) -> Arrays:
        found = {name: var.is_stable() if name == "stable" else getattr(var, name) for name in self.parts}
        if self.function is not None:
            values = self.function(var)[VALUES]
            finite = jnp.isfinite(jnp.sum(values))
            status = jnp.where(status == Status.OK, status_unless(finite, Status.OVERFLOW), status)
            values = jnp.where(finite, values, jnp.nan)
            found[VALUES] = values if self.members is None else self.function.banded(values, self.members)
        return {name: part for name, part in found.items() if part is not None} | {"status": status}

    def suited_to(self, kernels: Kernels) -> Self:
        return dataclasses.replace(self, function=self.function and self.function.suited_to(kernels))


def model_among(found: Arrays) -> VAR:
    parts: dict[str, Any] = {name: found.get(name) for name in MODEL}
    return VAR(**parts)
