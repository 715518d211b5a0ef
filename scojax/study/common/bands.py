"""What studies share in making bands."""

from typing import Any

import numpy as np

from scojax._errors import InputError, Keyword, check_choice, check_integer, check_number, warn
from scojax._options import MOST_DRAWS, BandOptions, Options, WindowOptions
from scojax.batch.draws import Draws
from scojax.inference.intervals import GENERATIONS
from scojax.inference.resample import RESAMPLES, Resampler
from scojax.study.common.analysis import Analysis
from scojax.study.common.estimation import Estimation

_MANY = 0.05  # the share of failed or explosive draws that is worth a warning


def band_settings(options: BandOptions) -> dict[str, Any]:
    resample, length = options.resample, options.block_length
    check_choice("resample", resample, RESAMPLES)
    check_choice("interval", options.interval, GENERATIONS)
    if length is not None and resample != "block":
        raise InputError(
            "block_length applies to ", Keyword("resample", "block"), f", not to {resample!r}. Leave it out."
        )
    return {
        "draws": check_integer("draws", options.draws, 2, MOST_DRAWS),
        "level": check_number("level", options.level, 0, 1),
        "seed": check_integer("seed", options.seed, 0, 2**63 - 1),
        "resample": resample,
        "interval": options.interval,
        "block_length": None if length is None else check_integer("block_length", length),
    }


def window_settings(options: WindowOptions) -> dict[str, Any]:
    """Nothing for a whole sample."""
    if options.window is not None:
        return {"window": check_integer("window", options.window), "step": check_integer("step", options.step)}
    if options.step != Options.step:
        raise InputError("step is the distance between windows. Give window too, or leave step out.")
    return {}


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
        raise InputError(
            Keyword("block_length", length), f" is too long for {usable} residuals. Use at most {usable // 2}."
        )
    resampler = Resampler(settings["resample"], length)
    return Draws(estimation.fitter, analysis.pipeline, resampler, settings["seed"], settings["interval"])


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


def draw_inputs(makers: list[Draws], settings: dict[str, Any]) -> dict[str, Any]:
    """What decides the draws and their bands, beside the data, the fitter and the pipeline."""
    drawing = {
        "resamplers": [each.resampler for each in makers],
        "seed": makers[0].seed,
        "interval": makers[0].interval,
    }
    return drawing | {"draws": settings["draws"], "level": settings["level"]}
