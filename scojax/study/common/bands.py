"""What studies share in making bands."""

from typing import Any

import numpy as np
from jaxtyping import Float

from scojax._errors import InputError, Keyword, check_choice, check_integer, check_number, warn
from scojax._options import MOST_DRAWS, BandOptions, Options, WindowOptions, check_seed
from scojax.batch.draws import Draws
from scojax.engine.context import serial_blas
from scojax.inference.dependence import shows_dependence
from scojax.inference.intervals import GENERATIONS
from scojax.inference.resample import RESAMPLES, Resampler
from scojax.study.common.analysis import Analysis
from scojax.study.common.estimation import Estimation

_MANY = 0.05  # the share of failed or explosive draws that is worth a warning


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


def window_settings(options: WindowOptions) -> dict[str, Any]:
    """Nothing for a whole sample."""
    if options.window is not None:
        return {"window": check_integer("window", options.window), "step": check_integer("step", options.step)}
    if options.step != Options.step:
        raise InputError("step is the distance between windows. Give window too, or leave step out.")
    return {}


def make_resampler(estimation: Estimation, rows: int, kind: str, length: int | None) -> Resampler:
    if not estimation.fitter.is_least_squares:
        raise InputError(
            "Drawing residuals needs plain least squares. It assumes that they do not depend on the regressors, "
            "which a quantile VAR denies; and it cannot reproduce the bias of a penalty or of shrinkage, so the "
            "band would only look valid. Leave estimator and shrinkage out, or use the jackknife for a quantile VAR."
        )
    usable = rows - estimation.fitter.layout.lags
    length = length or round(usable ** (1 / 3))
    if length > usable // 2:
        raise InputError(
            Keyword("block_length", length), f" is too long for {usable} residuals. Use at most {usable // 2}."
        )
    return Resampler(kind, length)


def make_draws(estimation: Estimation, analysis: Analysis, rows: int, settings: dict[str, Any]) -> Draws:
    resampler = make_resampler(estimation, rows, settings["resample"], settings["block_length"])
    interval = "double" if settings["interval"] == "robust" else settings["interval"]
    return Draws(estimation.fitter, analysis.pipeline, resampler, settings["seed"], interval)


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


def warn_of_dependence(estimations: list[Estimation], makers: list[Draws], interval: str) -> None:
    """Only the robust interval allows for it."""
    if interval == "robust":
        return
    for estimation, maker in zip(estimations, makers, strict=True):
        kept = int(maker.resampler.block_length) - 1 if maker.resampler.kind == "block" else 0
        with serial_blas:
            dependent = shows_dependence(_residuals(estimation), kept)
        if dependent:
            warn(
                "The residuals depend on their past, as when volatility clusters. ",
                Keyword("interval", interval),
                " ignores that, so its bands are too narrow. Use ",
                Keyword("interval", "robust"),
                ", or the jackknife.",
            )
            return


def _residuals(estimation: Estimation) -> Float[np.ndarray, "complete n"]:
    layout = estimation.fitter.layout
    rows = np.asarray(layout.rows(estimation.sample.data))
    rows = rows[np.isfinite(rows).all(axis=1)]
    rows = rows - rows.mean(axis=0) * (np.ptp(rows, axis=0) > 0) if layout.constant else rows
    basis = np.linalg.qr(rows[:, : layout.regressors]).Q
    return rows[:, layout.regressors :] - basis @ (basis.T @ rows[:, layout.regressors :])
