"""A model for each date, all at hand: given ones, a DCC's, the filter's, or windows that are slow to fit."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable

import jax
import numpy as np

from scojax.batch.chance import Samples
from scojax.batch.dates import filters_job
from scojax.batch.functions import VALUES, Outcome
from scojax.batch.models import models_job
from scojax.data.sample import Sample
from scojax.engine.job import Arrays
from scojax.engine.runner import Runner
from scojax.spec.filtering import FilterSpecification
from scojax.spec.labels import Labels
from scojax.spec.running import Running
from scojax.study.sources.base import Source
from scojax.study.sources.held import Held
from scojax.var.kalman import Filter
from scojax.var.model import VAR


@dataclasses.dataclass(frozen=True, eq=False)
class Dated(Source):
    held: Held
    dated: Labels
    running: Running

    @property
    def labels(self) -> Labels:
        return self.dated

    def over_models(self, outcome: Outcome, runner: Runner | None = None) -> Arrays:
        job = models_job(self.held.read(), outcome, not self.spec.pipeline.factors_sigma)
        return (runner or self.running.alone()).run(job)

    def model_at(self, place: int) -> VAR:
        var: VAR = jax.tree.map(lambda part: np.array(part[0], float), self.held.read(slice(place, place + 1)))
        return var


@dataclasses.dataclass(frozen=True, eq=False)
class Filtered(Dated):
    spec: FilterSpecification
    filter: Filter

    @property
    def sample(self) -> Sample:
        return self.spec.sample

    def over_samples(self, samples: Samples, draws: int, running: Running) -> Iterable[np.ndarray]:
        job = filters_job(samples(slice(None)), self.spec.start, self.filter, self.spec.pipeline)
        return [running.runner().run(job)[VALUES]]
