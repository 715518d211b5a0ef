"""How bootstrap draws are to be made."""

from collections.abc import Mapping
from typing import Any

from scojax._errors import InputError, Keyword, check_choice, check_integer, check_number
from scojax._options import MOST_DRAWS, BandOptions, check_seed
from scojax.batch.draws import Draws
from scojax.batch.functions import Function
from scojax.inference.intervals import GENERATIONS
from scojax.inference.resample import RESAMPLES, Resampler
from scojax.spec.specification import Specification
from scojax.var.fitter import Fitter


def band_settings(options: BandOptions, *others: str) -> dict[str, Any]:
    resample, length = options.resample, options.block_length
    check_choice("resample", resample, RESAMPLES)
    check_choice("interval", options.interval, ("robust", *GENERATIONS, *others))
    if length is not None and resample != "block":
        raise InputError(
            "block_length applies to ", Keyword("resample", "block"), f", not to {resample!r}. Leave it out."
        )
    return {
        "draws": check_integer("draws", options.draws, 2, MOST_DRAWS),
        "level": check_number("level", options.level, 0, 1),
        "seed": check_seed(options.seed),
        "resample": resample,
        "interval": options.interval,
        "block_length": None if length is None else check_integer("block_length", length),
    }


def make_resampler(fitter: Fitter, rows: int, kind: str, length: int | None) -> Resampler:
    if not fitter.can.draws:
        raise InputError(
            "Drawing residuals needs plain least squares. It assumes that they do not depend on the regressors, "
            "which a quantile VAR denies; and it cannot reproduce the bias of a penalty or of shrinkage. A function "
            "may do either, so the band would only look valid. Leave estimator and shrinkage out, or use the jackknife."
        )
    usable = rows - fitter.layout.lags
    length = length or round(usable ** (1 / 3))
    if length > usable // 2:
        raise InputError(
            Keyword("block_length", length), f" is too long for {usable} residuals. Use at most {usable // 2}."
        )
    return Resampler(kind, length)


def make_draws(spec: Specification, settings: Mapping[str, Any], function: Function) -> Draws:
    resampler = make_resampler(spec.fitter, spec.rows, settings["resample"], settings["block_length"])
    interval = "double" if settings["interval"] == "robust" else settings["interval"]
    return Draws(spec.fitter, function, resampler, settings["seed"], interval)


def draw_inputs(makers: list[Draws], settings: dict[str, Any]) -> dict[str, Any]:
    """What decides the draws and their bands, beside the data, the fitter and the pipeline."""
    drawing = {
        "resamplers": [each.resampler for each in makers],
        "seed": makers[0].seed,
        "interval": makers[0].interval,
    }
    return drawing | {"draws": settings["draws"], "level": settings["level"]}
