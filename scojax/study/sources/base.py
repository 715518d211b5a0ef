"""What every source of models answers. One that cannot do a thing says why."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from scojax._errors import Absent, InputError
from scojax.batch.chance import Samples
from scojax.batch.functions import MODEL, VALUES, Function, Outcome, model_among
from scojax.batch.whole import MODEL_REMEDY, model_call
from scojax.data.sample import Sample
from scojax.engine.compiler import Effort
from scojax.engine.context import own_settings, serial_blas
from scojax.engine.job import Arrays
from scojax.engine.programs import Call
from scojax.engine.runner import Runner
from scojax.identification.identify import Identification
from scojax.measures.structural import contributions
from scojax.results.bands import NO_PARTS, BandParts, Bands
from scojax.results.parts import Choice
from scojax.results.result import Result, asked_of
from scojax.results.structural import why_no_shocks
from scojax.spec.analysis import Analysis, Observed
from scojax.spec.labels import Labels
from scojax.spec.running import Running
from scojax.var.estimator import Status
from scojax.var.model import VAR

# Runs what has begun to compile, given which dates have an estimate.
Finish = Callable[[Any], BandParts]


@dataclasses.dataclass(frozen=True, eq=False)
class Source:
    spec: Analysis

    @property
    def labels(self) -> Labels:
        """With the dates, and the series that each has."""
        return self.spec.labels

    @property
    def sample(self) -> Sample | None:
        """The data, if the models can be fitted to others like them."""
        return None

    @property
    def survives_pickling(self) -> bool:
        return self.spec.users_code is None

    def over_models(self, outcome: Outcome, runner: Runner | None = None) -> Arrays:
        """What the outcome keeps of each, by date if there are dates. Without a runner, on this host alone."""
        raise NotImplementedError

    def model_at(self, place: int) -> VAR:
        """That of one date, with stand-ins for any series that it lacks."""
        raise NotImplementedError

    def blank_model(self) -> VAR:
        """One with the parts and the shapes that its models have."""
        return self.model_at(0)

    def expect(self, outcome: Outcome, runner: Runner | None = None) -> None:
        """Begin to compile `over_models`, where that is known to pay."""

    def begin(self, function: Function) -> Finish:
        """Begin to compile a function's numbers: their "estimate", and the parts of their band if there is one."""
        self.expect(Outcome(function))

        def finish(fitted: Any) -> BandParts:
            values, labels = self.over_models(Outcome(function))[VALUES].astype(float), self.labels
            values[~fitted] = np.nan
            with serial_blas:
                return {"estimate": function.banded(values, labels.members, labels.live)}

        return finish

    def jackknife(self, blocks: int, level: float, tests: bool = False) -> Source:
        """Its refits. With `tests`, their bands come with the p-value that a number is zero."""
        raise InputError("A time-varying VAR and a DCC have no jackknife, and nor has a fitted model without its data.")

    def over_samples(self, samples: Samples, draws: int, running: Running) -> Iterable[np.ndarray]:
        """The tables of other samples like its own, as [draw, date, layer, n, n], for some dates at a time."""
        raise NotImplementedError

    # What results ask for.

    @own_settings()
    def models(self) -> VAR:
        found = self.over_models(Outcome(parts=MODEL))
        valid = np.where(found["status"] == Status.OK, 1.0, np.nan)
        return self.labels.of_present(model_among(found), valid)

    @own_settings()
    def stability(self) -> tuple[np.ndarray, np.ndarray]:
        """Whether each model is stable, and its sigma."""
        found = self.over_models(Outcome(parts=("stable", "sigma")))
        return found["stable"], found["sigma"]

    def observed(self) -> Observed:
        raise Absent("Residuals and shocks need the data, which this model came without. Pass the data to the study.")

    @own_settings()
    def responses(self, var: VAR) -> np.ndarray:
        if "responses" not in (found := model_call(self.spec.pipeline, var).result(MODEL_REMEDY)):
            raise why_no_shocks(dict(self.spec.measuring))
        return np.asarray(found["responses"])

    @own_settings()
    def history(self, var: VAR, ident: Identification, errors: np.ndarray, members: np.ndarray | None) -> np.ndarray:
        call = Call(contributions, var.coefs, ident, errors, members, effort=Effort.USUAL)
        return np.asarray(call.result("Use by='cluster', or fewer rows."))

    def forecast(self, steps: int, exog: Any) -> tuple[np.ndarray, np.ndarray, Sample]:
        """Its mean and standard error, and the sample that it goes on from."""
        raise InputError("A forecast needs the data. Pass them to the study, or use the fitted model's own forecast.")

    def of_part(self, bands: Bands, choice: Choice) -> Bands:
        raise InputError(NO_PARTS)


def source_of(result: Result, wanted: str) -> Source:
    source = asked_of(result, wanted)
    assert isinstance(source, Source)
    return source
