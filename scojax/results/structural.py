"""A model's shocks and what they did, as frames."""

from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import Absent, Keyword, check_choice
from scojax.identification.identify import Identification
from scojax.linalg.basics import correlation_and_scale
from scojax.measures.structural import cluster_variances
from scojax.results.source import Source
from scojax.spec.labels import Labels
from scojax.var.model import VAR

START = "start"
_ROUNDING = 1e-6  # of a correlation


def why_no_shocks(settings: dict[str, Any]) -> Absent:
    if settings["method"] == "joint":
        return Absent("The joint method makes a table without identifying shocks. Use another, such as 'sco'.")
    if settings.get("order") == "average":
        return Absent(
            "Each ordering has shocks of its own, so ",
            Keyword("order", "average"),
            " has no single set. Give one order, or use 'sco'.",
        )
    return Absent(
        "This method's impact matrix P does not make P Pᵀ the residual covariance, so it implies no single set of "
        "shocks. Use another, such as 'sco'."
    )


def from_impact(impact: np.ndarray, sigma: np.ndarray) -> Identification | None:
    """Orthogonal shocks of variance one, if that is what this impact matrix gives."""
    correlation, scale = correlation_and_scale(sigma)
    standard = impact / scale[:, None]
    if not np.allclose(standard @ standard.T, correlation, rtol=0, atol=_ROUNDING):
        return None
    parts: list[Any] = [impact, np.linalg.inv(impact), np.eye(len(impact)), impact, np.trace(standard)]
    return Identification(*parts)


def history_frame(var: VAR, ident: Identification, source: Source, labels: Labels, by: str) -> pd.DataFrame:
    check_choice("by", by, ("shock", "cluster"))
    members, names = (None, labels.variables) if by == "shock" else (labels.members, labels.clusters)
    observed = source.observed()
    parts = source.history(var, ident, observed.residuals, members).reshape(-1, len(names))
    start = observed.series.ravel() - parts @ np.ones(len(names))
    (places, dates), n = pd.factorize(observed.dates, use_na_sentinel=False), len(labels.variables)
    # From codes, since sorting the labels would take longer than the recursion.
    rows = pd.MultiIndex(
        [dates, labels.variables],
        [places.repeat(n), np.tile(np.arange(n), len(places))],
        names=["date", "variable"],
        verify_integrity=False,
    )
    frame = pd.DataFrame(parts, rows, names, copy=False)
    frame.insert(len(names), START, start, allow_duplicates=True)
    return frame


def variance_frame(ident: Identification, responses: np.ndarray, labels: Labels) -> pd.DataFrame:
    across = labels.membership[:, None] != labels.membership
    if np.abs(correlation_and_scale(ident.omega)[0][across]).max(initial=0) > _ROUNDING:
        raise Absent(
            "Under this method the clusters' shocks are correlated, so their variances do not add up. Use 'sco'."
        )
    parts = cluster_variances(responses @ np.linalg.solve(ident.impact, ident.q), ident.omega, labels.members)
    return pd.DataFrame(100 * parts / parts.sum(axis=1, keepdims=True), labels.variables, labels.clusters)
