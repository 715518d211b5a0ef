"""Warnings about bootstrap draws."""

from __future__ import annotations

from typing import Any

import numpy as np

from scojax._errors import Keyword, warn
from scojax.batch.draws import Draws
from scojax.engine.context import serial_blas
from scojax.inference.dependence import shows_dependence
from scojax.inference.regression import var_residuals
from scojax.spec.specification import Specification

_MANY = 0.05  # the share of failed or explosive draws that is worth a warning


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
