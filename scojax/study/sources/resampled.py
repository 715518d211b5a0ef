"""A source that is made from another, and gives its numbers a band."""

from __future__ import annotations

import abc
import dataclasses
from collections.abc import Callable
from typing import Any

from scojax._errors import Absent
from scojax.batch.functions import Function
from scojax.engine.runner import Runner
from scojax.measures.flat import EVERY
from scojax.results.bands import BandParts
from scojax.spec.labels import Labels
from scojax.spec.specification import Specification
from scojax.study._bands import Banded, Target, Targets
from scojax.study.sources.base import Finish, Source
from scojax.var.model import VAR

# Runs what has begun to compile, given the estimates and which dates have one.
FinishBands = Callable[[Targets, Any], Banded]


@dataclasses.dataclass(frozen=True, eq=False)
class Resampled(Source, abc.ABC):
    spec: Specification
    fits: Source

    @property
    def labels(self) -> Labels:
        return self.fits.labels

    @abc.abstractmethod
    def begin_bands(self, function: Function, runner: Runner) -> FinishBands: ...

    def begin(self, function: Function) -> Finish:
        estimate, bands = self.fits.begin(function), self.begin_bands(function, self.spec.running.alone())

        def finish(fitted: Any) -> BandParts:
            found = estimate(fitted)
            target = Target(found["estimate"], function.limits(self.labels.members))
            return found | bands(Targets(lambda _: target, {}), fitted).measures(EVERY)

        return finish

    def blank_model(self) -> VAR:
        return self.fits.blank_model()

    def models(self) -> VAR:
        if self.spec.windows is None:
            raise Absent("These bands are of one model, which is estimate.var. Only a bootstrap has draws.")
        return self.fits.models()
