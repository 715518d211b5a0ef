"""Draws from a posterior, at each date or without dates. They are read chunk by chunk, and may lie on disk."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any, NoReturn

import jax
import numpy as np

from scojax._errors import InputError
from scojax.batch.functions import VALUES, Function, Outcome
from scojax.batch.models import models_job, without_intercepts
from scojax.batch.posterior import PARTS, summarise
from scojax.engine import memory
from scojax.engine.progress import progress
from scojax.engine.runner import Runner
from scojax.results.bands import BandParts
from scojax.spec.analysis import Analysis
from scojax.spec.given import Given
from scojax.spec.labels import Labels
from scojax.spec.running import Running
from scojax.study.sources.base import Finish, Source
from scojax.study.sources.held import Held
from scojax.var.estimator import Status
from scojax.var.model import VAR

_BYTES_AT_ONCE = 32 << 20  # of a function's numbers. Draws of up to this size are also copied


@dataclasses.dataclass(frozen=True, eq=False)
class PosteriorDraws(Source):
    given: Given
    held: Held  # its arrays
    running: Running
    level: float

    @staticmethod
    def of(spec: Analysis, given: Given, running: Running, level: float) -> PosteriorDraws:
        held = Held(without_intercepts(given.coefs, given.sigma)).kept(_BYTES_AT_ONCE)
        own = dataclasses.replace(given, coefs=np.asarray(held.models.coefs), sigma=np.asarray(held.models.sigma))
        return PosteriorDraws(spec, own, held, running, level)

    @property
    def labels(self) -> Labels:
        dates = self.given.dates
        return dataclasses.replace(self.spec.labels, dates=None if dates is None else dates[self.given.order])

    @property
    def survives_pickling(self) -> bool:
        return super().survives_pickling and self.held.seals is None

    def blank_model(self) -> VAR:
        first: VAR = jax.tree.map(lambda part: np.array(part[0, 0], float), self.held.models)
        return first

    def begin(self, function: Function) -> Finish:
        def finish(fitted: Any) -> BandParts:
            self.held.read()
            parts = self.summary(function, self.running.alone())[0]
            return parts | {"corrected": parts["estimate"]}

        return finish

    def summary(self, function: Function, runner: Runner, stride: int = 1) -> tuple[BandParts, Any]:
        """The median and the band of a function's numbers in every so many draws, and how many are explosive."""
        given, outcome = self.given, Outcome(function, ("stable",), self.labels.members)
        models = without_intercepts(given.coefs[:, ::stride], given.sigma[:, ::stride])
        draws, one = models.sigma.shape[1], jax.eval_shape(outcome, self.blank_model(), np.int8(Status.OK))[VALUES]
        memory.require(3 * len(PARTS) * len(given.places) * memory.size_of(one), "Give fewer dates.")
        at_once = max(1, _BYTES_AT_ONCE // memory.size_of(one))
        groups = np.array_split(given.places, -(-len(given.places) // max(1, at_once // draws)))
        explosive = np.zeros(len(given.places), int)

        def numbers_of(dates: np.ndarray, some: slice) -> np.ndarray:
            chosen = dates if len(dates) > 1 else dates[0]  # which needs no copy
            flat = jax.tree.map(lambda part: part[chosen, some].reshape(-1, *part.shape[2:]), models)
            found = counting.run(models_job(flat, outcome, not self.spec.pipeline.factors_sigma))
            if (failed := found["status"].reshape(len(dates), -1) != Status.OK).any():
                date, draw = np.argwhere(failed)[0]
                _refuse(given, dates[date], stride * (some.start + draw))
            explosive[dates] += (~found["stable"]).reshape(failed.shape).sum(axis=1)
            return found[VALUES].reshape(*failed.shape, -1).swapaxes(0, 1).reshape(failed.shape[1], -1)

        with progress(len(given.places) * draws, "models") as advance:
            counting = dataclasses.replace(runner, advance=advance)
            found = [summarise(functools.partial(numbers_of, dates), draws, at_once, self.level) for dates in groups]
        values, kept = np.hstack(found).reshape(len(PARTS), -1, *one.shape), 0 if given.dates is None else slice(None)
        return dict(zip(PARTS, values[:, kept], strict=True)), explosive[given.places][kept]

    def models(self) -> VAR:
        """The draws, after an axis of dates if there are any."""
        places = 0 if self.given.dates is None else self.given.order
        models = self.held.read()
        memory.require(memory.size_of(models), "Use the arrays that were given.")
        found: VAR = jax.tree.map(lambda part: np.array(part[places], float), models)
        return found


def _refuse(given: Given, date: int, draw: int) -> NoReturn:
    given.check(date, draw)
    raise InputError(
        f"The model{given.where(date, draw)} gives NaN: it is so explosive that its responses overflow, its sigma is "
        "all but singular, or a function of your own has no value there. Leave it out."
    )
