"""The jackknife's refits."""

import dataclasses
import functools
from typing import Any, NamedTuple

import numpy as np

from scojax._errors import InputError, warn
from scojax._options import Options
from scojax._text import counted
from scojax.batch.blocks import CUMULATIVE, Blocks, blocks_job
from scojax.batch.functions import Function, Table
from scojax.batch.reduce import spread_band_on_host
from scojax.engine.context import own_settings
from scojax.engine.job import Job
from scojax.engine.runner import Runner
from scojax.inference.blocks import kept_blocks
from scojax.inference.spread import Spread
from scojax.measures.flat import EVERY, Group
from scojax.results.bands import BandParts, Bands, Later
from scojax.results.measures import Measures, numbers_of
from scojax.results.parts import Choice, part_of
from scojax.spec.blocks import rows_for_blocks
from scojax.spec.specification import Specification
from scojax.study._bands import Banded, Target, Targets, assemble, by_group, targets_of, tested
from scojax.study.sources.resampled import FinishBands, Resampled


class Refits(NamedTuple):
    """Of each window, or of a whole sample without that axis."""

    spreads: dict[str, Spread]  # of the "measures" side by side, and of the responses if there are any
    failed: Any
    explosive: Any

    def banded(self, level: float, targets: Targets) -> Banded:
        def band(target: Target, spread: Spread) -> BandParts:
            return spread_band_on_host(level, target.values, [spread], target.limits)

        def measures(group: Group) -> BandParts:
            return band(targets.measures(group), self.spreads["measures"].of(group.entries))

        responses: dict[str, Later] = {
            kind: functools.partial(band, target, self.spreads[kind])
            for kind, target in targets.responses.items()
            if kind in self.spreads
        }
        return Banded(measures, self.failed, self.explosive, responses)


@dataclasses.dataclass(frozen=True, eq=False)
class Jackknife(Resampled):
    blocks: int
    level: float
    tests: bool

    def begin_bands(self, function: Function, runner: Runner) -> FinishBands:
        job = runner.expect(refits_job(self.spec, function, self.blocks))

        def finish(targets: Targets, fitted: Any) -> Banded:
            refits = run_refits(self.spec, job, self.blocks, runner)
            check_refits(refits, fitted, self.blocks)
            if not self.tests:
                return refits.banded(self.level, targets)
            found = tested(self.level, targets.measures(EVERY), [refits.spreads["measures"]], runner.dtype)
            return Banded(by_group(found), refits.failed, refits.explosive, {})

        return finish

    @own_settings()
    def of_part(self, bands: Bands, choice: Choice) -> Bands:
        spec, estimate = self.spec, Measures(part_of(choice, numbers_of(bands.estimate)))
        job = refits_job(spec, Table(spec.pipeline, part=choice.part), self.blocks)
        found = run_refits(spec, job, self.blocks, spec.running.alone()).banded(self.level, targets_of(estimate))
        return assemble(estimate, found, bands.settings | {"part": choice.words})


def table_of(spec: Specification) -> Table:
    """What gets bands in the studies of a table. Only a whole sample has them for its responses."""
    return Table(spec.pipeline, responses=spec.windows is None)


def refits_job(
    spec: Specification,
    function: Function,
    blocks: int,
    stream: int = 0,
    less: Specification | None = None,
    room: int = 0,
) -> Job:
    """Of a function's numbers, or of those less the ones of a second system with the same rows."""
    stack = spec.stack
    if less is not None:
        stack = dataclasses.replace(stack, data=np.concatenate([stack.data, less.stack.data], axis=-1))
    maker = Blocks(
        spec.fitter, function, spec.labels.members, blocks, spec.running.dtype, less is not None, stack.weights
    )
    return blocks_job(spec.to_band(stack.views[0]), spec.to_band(spec.live), maker, stream, room)


def run_refits(spec: Specification, job: Job, blocks: int, runner: Runner) -> Refits:
    found = runner.run(job)
    if spec.windows is None:
        found = {name: values[0] for name, values in found.items()}
    spreads = {"measures": Spread(found["bias"], found["std_error"], blocks - 1)}
    if "responses bias" in found:
        spreads["responses"] = Spread(found["responses bias"], found["responses std_error"], blocks - 1)
    if CUMULATIVE in found and (found["failed"] or not np.isnan(found[CUMULATIVE]).all()):  # a checkpoint may lack it
        bias = found["responses bias"].cumsum(axis=0)
        spreads["cumulative_responses"] = Spread(bias, found[CUMULATIVE], blocks - 1)
    return Refits(spreads, found["failed"], found["explosive"])


def robust_refits(
    spec: Specification, function: Function, runner: Runner, fitted: Any = True, stream: int = 0
) -> dict[str, Spread]:
    """The jackknife's half of the robust interval. Where there is none, a warning says so."""
    rows, needed = spec.rows, rows_for_blocks(spec.fitter, Options.blocks)
    narrow = "so the band rests on the draws alone, and is too narrow if volatility clusters."
    if rows < needed:
        warn(
            f"The robust interval needs {needed} rows to leave blocks out, and there are {rows}, {narrow}",
            needed=needed,
        )
        return {}
    refits = run_refits(spec, refits_job(spec, function, Options.blocks, stream), Options.blocks, runner)
    if count := np.sum((refits.failed > 0) & fitted):
        where = f" in {counted(count, 'window')}" if spec.windows else ""
        warn(f"The VAR could not be fitted with blocks left out{where}, {narrow}")
    return refits.spreads


def check_refits(refits: Refits, fitted: Any, blocks: int) -> None:
    """A band needs every refit: a whole sample without one is an error, and a window is NaN."""
    cause = "a series is constant or collinear outside them, the estimator has not converged, or a result is NaN"
    failed = (refits.failed > 0) & fitted
    if np.ndim(failed) == 0 and failed:
        raise InputError(
            f"The model cannot be fitted with blocks left out: {cause}. Leave that series out, or raise blocks."
        )
    if failed.any():
        warn(f"{failed.sum()} of {failed.size} windows have no band, as a fit without blocks fails: {cause}.")
    if count := np.sum(2 * refits.explosive * fitted > len(kept_blocks(blocks))):
        where = f" in {counted(count, 'window')}" if np.ndim(failed) else ""
        warn(f"Most refits were explosive{where}. Bands are unreliable so near a unit root, so consider differences.")
