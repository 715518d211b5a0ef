"""Results with bands, and what `bootstrap` and `compare` share in making them."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, check_choice, check_integer, check_number, warn
from scojax.batch import memory
from scojax.batch.draws import Draws
from scojax.batch.intervals import GENERATIONS
from scojax.batch.resample import RESAMPLES, Resampler
from scojax.measures.aggregate import flat_size, unflatten
from scojax.study.labels import Labels
from scojax.study.measures import Measures, Selection, tidy
from scojax.study.result import SCHEME_NAMES, Result, model_text
from scojax.study.setup import Analysis, Estimation

PARTS = ("corrected", "lower", "upper", "std_error", "bias")
DEFAULT_RESAMPLE = "residual"
_MANY = 0.05  # the share of failed or explosive draws that is worth a warning


@dataclasses.dataclass(eq=False, repr=False)
class Bands(Result):
    """The result of `bootstrap`. Each of the first six attributes has all the measures: `b.lower.total`.

    Attributes:
        estimate: the result of `connectedness`, or of `rolling` where there are windows.
        corrected: `estimate` less `bias`, kept within each measure's possible range.
        lower, upper: the band.
        std_error: of `corrected` for the double interval, of `estimate` for the other two.
        bias: the mean of the draws less `estimate`.
        failed: how many draws could not be fitted and were left out; by date where there are windows.
        explosive: how many draws had an explosive fit. They are kept.
    """

    estimate: Measures
    corrected: Measures
    lower: Measures
    upper: Measures
    std_error: Measures
    bias: Measures
    failed: Any
    explosive: Any
    settings: dict[str, Any]

    @property
    def by_frequency(self) -> dict[str, "Bands"]:
        """The same for each frequency band, short to long."""
        return self._split("by_frequency")

    @property
    def within_band(self) -> dict[str, "Bands"]:
        """The same for each frequency band's renormalised table."""
        return self._split("within_band")

    def _split(self, kind: str) -> dict[str, "Bands"]:
        parts = {name: getattr(part, kind) for name, part in self._parts().items()}
        return {
            band: dataclasses.replace(
                self, **{name: part[band] for name, part in parts.items()}, settings=self.settings | {"band": band}
            )
            for band in parts["lower"]
        }

    def _parts(self) -> dict[str, Measures]:
        return {name: getattr(self, name) for name in ("estimate", *PARTS)}

    def to_frame(self, measures: Selection = None) -> pd.DataFrame:
        """As for `connectedness` and `rolling`, with a column for the estimate, each bound and so on."""
        return tidy(self._parts(), measures)

    def _sheets(self, measures: Selection = None) -> dict[str, pd.DataFrame]:
        by_part = {name: Measures._sheets(part, measures) for name, part in self._parts().items()}
        sheets = {}
        for sheet in by_part["lower"]:
            both = pd.concat({name: found[sheet] for name, found in by_part.items()}, names=["part"])
            sheets[sheet] = both.swaplevel(0, 1) if self.lower._labels.dates is not None else both
        return sheets

    def _title(self) -> str:
        scheme, level = SCHEME_NAMES[self.settings["method"]], 100 * self.settings["level"]
        band = f" at {self.settings['band']}" if "band" in self.settings else ""
        return f"{scheme} connectedness{band} with {level:g}% bands: {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        shown = {name: part._headline() for name, part in self._parts().items() if name != "bias"}
        caption = "Means over all windows, in percent" if self.settings.get("window") else "In percent"
        return {caption: pd.DataFrame({name: rows.mean() for name, rows in shown.items()})}

    def _notes(self) -> list[str]:
        return [f"{self._draws_note()} Noise raises an estimate, so it may lie above its own band."]

    def _draws_note(self) -> str:
        settings = self.settings
        each = f" in each of {np.size(self.failed):,} windows" * bool(settings.get("window"))
        return (
            f"{settings['interval'].capitalize()} interval from {settings['draws']:,} {settings['resample']} "
            f"draws{each}: {np.sum(self.failed):,} failed and {np.sum(self.explosive):,} were explosive."
        )


def band_settings(
    draws: int, level: float, seed: int, resample: str, interval: str, block_length: int | None
) -> dict[str, Any]:
    check_choice("resample", resample, RESAMPLES)
    check_choice("interval", interval, GENERATIONS)
    if block_length is not None and resample != "block":
        raise InputError(f"block_length applies to resample='block', not to {resample!r}. Leave it out.")
    if check_integer("seed", seed, 0) >= 2**63:
        raise InputError(f"seed must be below 2**63, not {seed}.")
    return {
        "draws": check_integer("draws", draws, 2),
        "level": check_number("level", level, 0, 1),
        "seed": int(seed),
        "resample": resample,
        "interval": interval,
        "block_length": None if block_length is None else check_integer("block_length", block_length),
    }


def make_draws(estimation: Estimation, analysis: Analysis, rows: int, settings: dict[str, Any]) -> Draws:
    if not estimation.fitter.is_least_squares:
        raise InputError(
            "Bands need plain least squares. Drawing residuals assumes that they do not depend on the regressors, "
            "which a quantile VAR denies; and it cannot reproduce the bias of a penalty or of shrinkage, so the "
            "band would only look valid. Leave estimator and shrinkage out, or report the estimate without a band."
        )
    usable = rows - estimation.fitter.layout.lags
    length = settings["block_length"] or round(usable ** (1 / 3))
    if length > usable // 2:
        raise InputError(f"block_length={length} is too long for {usable} residuals. Use at most {usable // 2}.")
    resampler = Resampler(settings["resample"], length)
    return Draws(estimation.fitter, analysis.pipeline, resampler, settings["seed"], settings["interval"])


def as_measures(labels: Labels, parts: dict[str, np.ndarray]) -> dict[str, Any]:
    return {part: Measures(labels, unflatten(values, labels.members)) for part, values in parts.items()}


def require_memory(analysis: Analysis, settings: dict[str, Any], windows: int = 0, responses: bool = False) -> None:
    """Room for the draws of a sample while they are reduced, and for the bands of all windows."""
    labels, pipeline = analysis.labels, analysis.pipeline
    entries = pipeline.layers * flat_size(labels.members)
    kept = (pipeline.layers + responses * pipeline.horizon) * len(labels.variables) ** 2
    drawn = settings["draws"] * GENERATIONS[settings["interval"]] * (kept + 2 * entries)
    remedy = "Lower draws, use fewer variables" + (", or raise step." if windows else ", or use interval='basic'.")
    memory.require(drawn + windows * (len(PARTS) + 1) * entries, remedy)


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
