"""The bootstrap's draws, and warnings about them."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from scojax._errors import Keyword, warn
from scojax._options import Options
from scojax.batch.draws import Draws, WindowBands, sample_job, windows_job
from scojax.batch.functions import MODEL, NO_LIMITS, VALUES, Function, WholeModel, model_among
from scojax.batch.reduce import band_on_host, banded_on_host, spread_band_on_host
from scojax.engine.context import own_settings, serial_blas
from scojax.engine.job import Arrays
from scojax.engine.runner import Runner
from scojax.inference.dependence import shows_dependence
from scojax.inference.intervals import Level
from scojax.inference.regression import var_residuals
from scojax.inference.spread import Spread
from scojax.spec.drawing import make_draws
from scojax.spec.specification import Specification
from scojax.study._bands import RESPONSES, Banded, BandParts, Later, Target
from scojax.study.sources.refits import refits_job, robust_refits
from scojax.study.sources.resampled import FinishBands, Resampled
from scojax.var.model import VAR

_HELD = 128 << 20  # bytes of drawn responses that a result may keep, for bands that nobody has asked for yet
_MANY = 0.05  # the share of failed or explosive draws that is worth a warning


@dataclasses.dataclass(frozen=True, eq=False)
class Bootstrap(Resampled):
    settings: Mapping[str, Any]

    def begin_bands(self, function: Function, runner: Runner) -> FinishBands:
        spec, maker = self.spec, make_draws(self.spec, self.settings, function)
        count, level, robust = self.settings["draws"], self.settings["level"], self.settings["interval"] == "robust"
        if spec.windows is None:
            job = sample_job(spec.sample.data, maker, count, runner.dtype, 0)
        else:
            bands = WindowBands(maker, Level.of(level), spec.labels.members, count, runner.dtype)
            views, starts, live = map(spec.to_band, (spec.stack.views[0], spec.windows.starts(spec.sample), spec.live))
            job = windows_job(views, starts, live, bands)
        runner.expect(job)
        if robust:
            runner.expect(refits_job(spec, function, Options.blocks))

        def finish(targets: dict[str, Target], fitted: Any) -> Banded:
            drawn = runner.run(job)
            found = self._of_sample(drawn, maker, targets) if spec.windows is None else _by_window(drawn, fitted)
            warn_about_draws(found.failed * fitted, found.explosive * fitted, count)
            return _robust(found, robust_refits(spec, function, runner, fitted), level, targets) if robust else found

        return finish

    def _of_sample(self, drawn: Arrays, maker: Draws, targets: dict[str, Target]) -> Banded:
        band = functools.partial(band_on_host, maker.interval, Level.of(self.settings["level"]), valid=drawn["valid"])
        values, limits = targets["measures"]
        draws = banded_on_host(maker.function, drawn[VALUES], self.labels.members)
        found = Banded(band(values, draws, limits=limits), (~drawn["valid"]).sum(), drawn["explosive"].sum(), {})
        if "responses" in targets:
            responses = drawn["responses"]
            for name, summed in zip(RESPONSES, (False, True), strict=True):
                later = functools.partial(band, targets[name].values, responses, limits=NO_LIMITS, summed=summed)
                found.responses[name] = later if responses.nbytes <= _HELD else functools.partial(dict, later())
        return found

    @own_settings()
    def models(self) -> VAR:
        """Of a whole sample, the draws from its fit. The double interval also draws from each of those."""
        if self.spec.windows is not None:
            return super().models()
        maker = make_draws(self.spec, {**self.settings, "interval": "percentile"}, WholeModel())
        runner = self.spec.running.alone()
        found = runner.run(sample_job(self.spec.sample.data, maker, self.settings["draws"], runner.dtype, 0))
        drawn = {name: found[name][:, 0] for name in found.keys() & MODEL}
        return self.labels.of_present(model_among(drawn), np.where(found["valid"], 1.0, np.nan))


def _by_window(found: Arrays, fitted: np.ndarray) -> Banded:
    failed, explosive = found.pop("failed"), found.pop("explosive")
    for values in found.values():
        values[~fitted] = np.nan
    return Banded(found, failed, explosive, {})


def _robust(double: Banded, of_blocks: dict[str, Spread], level: float, targets: dict[str, Target]) -> Banded:
    """The double interval joined to the jackknife, if there is one."""

    def joined(name: str, drawn: Later) -> BandParts:
        parts = drawn()
        spreads = [Spread(parts["bias"], parts["std_error"]), *([of_blocks[name]] if of_blocks else [])]
        return spread_band_on_host(level, targets[name].values, spreads, targets[name].limits)

    kinds = [name for name in double.responses if name in of_blocks or not of_blocks]
    responses: dict[str, Later] = {name: functools.partial(joined, name, double.responses[name]) for name in kinds}
    return Banded(joined("measures", lambda: double.measures), double.failed, double.explosive, responses)


def warn_about_draws(failed: Any, explosive: Any, draws: int) -> None:
    """One warning, if any sample has many draws of either kind."""
    kinds = {
        "could not be fitted and were left out (a band is NaN once half are)": failed,
        "were explosive and were kept; bands are unreliable so near a unit root, so consider differences": explosive,
    }
    sentences = []
    for what, counts in kinds.items():
        if many := np.sum(np.asarray(counts) > _MANY * draws):
            where = f"In {many} of {np.size(counts)} windows, up to " if np.ndim(counts) else ""
            sentences.append(f"{where}{np.max(counts)} of {draws} draws {what}.")
    if sentences:
        warn(" ".join(sentences))


def warn_of_dependence(specs: list[Specification], makers: list[Draws], interval: str) -> None:
    """Only the robust interval allows for it."""
    if interval == "robust":
        return
    for spec, maker in zip(specs, makers, strict=True):
        kept = int(maker.resampler.block_length) - 1 if maker.resampler.kind == "block" else 0
        with serial_blas:
            dependent = shows_dependence(var_residuals(spec.fitter.layout, spec.sample.data), kept)
        if dependent:
            warn(
                "The residuals depend on their past, as when volatility clusters. ",
                Keyword("interval", interval),
                " ignores that, so its bands are too narrow. Use ",
                Keyword("interval", "robust"),
                ", or the jackknife.",
            )
            return
