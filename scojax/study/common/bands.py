"""What studies share in making bands."""

from typing import Any

import numpy as np

from scojax._errors import InputError, check_choice, check_integer, check_number, warn
from scojax.batch.draws import Draws
from scojax.engine import memory
from scojax.inference.intervals import GENERATIONS
from scojax.inference.resample import RESAMPLES, Resampler
from scojax.measures.aggregate import flat_size
from scojax.results.bands import PARTS
from scojax.study.common.analysis import Analysis
from scojax.study.common.estimation import Estimation

DEFAULT_RESAMPLE = "residual"
_MANY = 0.05  # the share of failed or explosive draws that is worth a warning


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
