"""One model that was fitted elsewhere."""

from __future__ import annotations

import dataclasses

import numpy as np

from scojax.batch.functions import Outcome
from scojax.batch.whole import MODEL_REMEDY
from scojax.engine.job import Arrays
from scojax.engine.programs import Call
from scojax.engine.runner import Runner
from scojax.spec.analysis import Observed
from scojax.study.sources.base import Source
from scojax.var.estimator import Status
from scojax.var.model import VAR


class Single(Source):
    """A source without dates."""

    def _call(self, outcome: Outcome) -> Call:
        return Call(Outcome.__call__, outcome, self.model_at(0), np.int8(Status.OK))

    def expect(self, outcome: Outcome, runner: Runner | None = None) -> None:
        self._call(outcome)

    def over_models(self, outcome: Outcome, runner: Runner | None = None) -> Arrays:
        return dict(self._call(outcome).result(MODEL_REMEDY))


@dataclasses.dataclass(frozen=True, eq=False)
class OneModel(Single):
    var: VAR
    rows: Observed | None = None  # if it came with its data

    def model_at(self, place: int) -> VAR:
        return self.var

    def observed(self) -> Observed:
        return self.rows or super().observed()
