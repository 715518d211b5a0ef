"""The bootstrap's draws, and warnings about them."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from scojax._errors import Keyword, warn
from scojax._options import Options
from scojax.batch.draws import Draws, WindowBands, sample_job, windows_job
from scojax.batch.functions import MODEL, VALUES, Function, WholeModel, model_among
from scojax.batch.reduce import band_on_host, banded_on_host, spread_band_on_host
from scojax.engine.context import own_settings, serial_blas
from scojax.engine.job import Arrays
from scojax.engine.runner import Runner
from scojax.inference.dependence import shows_dependence
from scojax.inference.intervals import Level
from scojax.inference.regression import var_residuals
from scojax.inference.spread import Spread
from scojax.measures.flat import EVERY, Group
from scojax.results.bands import BandParts, Later
from scojax.spec.drawing import make_draws
from scojax.spec.specification import Specification
from scojax.study._bands import Banded, Target, Targets, by_group
from scojax.study.sources.refits import refits_job, robust_refits
from scojax.study.sources.resampled import FinishBands, Resampled
from scojax.var.model import VAR

_HELD = 128 << 20  # bytes of drawn responses, and of tables, that a result may keep for bands that are not yet read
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

        def finish(targets: Targets, fitted: Any) -> Banded:
            drawn = runner.run(job)
            found = self._of_sample(drawn, maker, targets) if spec.windows is None else _by_window(drawn, fitted)
            warn_about_draws(found.failed * fitted, found.explosive * fitted, count)
            return _robust(found, robust_refits(spec, function, runner, fitted), level, targets) if robust else found

        return finish

    def _of_sample(self, drawn: Arrays, maker: Draws, targets: Targets) -> Banded:
        band = functools.partial(band_on_host, maker.interval, Level.of(self.settings["level"]), valid=drawn["valid"])
        function, members, values = maker.function, self.labels.members, drawn[VALUES]

        def measures(group: Group) -> BandParts:
            estimate, limits = targets.measures(group)
            return band(estimate, banded_on_host(function.only(group.names), values, members), limits=limits)

        responses: dict[str, Later] = {}
        for kind, (estimate, limits) in targets.responses.items():
            later = functools.partial(band, estimate, drawn["responses"], limits=limits, summed=kind != "responses")
            responses[kind] = later if drawn["responses"].nbytes <= _HELD else later().copy
        failed, explosive = (~drawn["valid"]).sum(), drawn["explosive"].sum()
        return Banded(measures if values.nbytes <= _HELD else by_group(measures(EVERY)), failed, explosive, responses)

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
    return Banded(by_group(found), failed, explosive, {})


def _robust(double: Banded, of_blocks: dict[str, Spread], level: float, targets: Targets) -> Banded:
    """The double interval joined to the jackknife, if there is one."""

    def joined(target: Target, drawn: BandParts, refits: list[Spread]) -> BandParts:
        spreads = [Spread(drawn["bias"], drawn["std_error"]), *refits]
        return spread_band_on_host(level, target.values, spreads, target.limits)

    def of_measures(drawn: Callable[[Group], BandParts], group: Group) -> BandParts:
        refits = [of_blocks["measures"].of(group.entries)] if of_blocks else []
        return joined(targets.measures(group), drawn(group), refits)

    def of_responses(drawn: Later, kind: str) -> BandParts:
        return joined(targets.responses[kind], drawn(), [of_blocks[kind]] if of_blocks else [])

    responses: dict[str, Later] = {
        kind: functools.partial(of_responses, drawn, kind)
        for kind, drawn in double.responses.items()
        if kind in of_blocks or not of_blocks
    }
    return double._replace(measures=functools.partial(of_measures, double.measures), responses=responses)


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
