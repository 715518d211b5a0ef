"""Connectedness over a whole sample."""

import dataclasses
from typing import Any, Unpack

import jax
import numpy as np
import pandas as pd

from scojax._errors import InputError
from scojax.batch.context import double_precision, to_numpy
from scojax.batch.runner import Arrays
from scojax.identification.identify import Identification, apply_scheme
from scojax.measures.pipeline import Pipeline
from scojax.study.fitted import fit_sample, given_model, is_model, warn_if_unstable
from scojax.study.measures import Measures
from scojax.study.options import ModelOptions, Order, check_keywords
from scojax.study.result import SCHEME_NAMES, Result, model_text
from scojax.study.setup import Analysis, make_analysis, make_estimation, read_sample
from scojax.var.model import VAR


@dataclasses.dataclass(eq=False, repr=False)
class Connectedness(Measures, Result):
    """The result of `connectedness`.

    Attributes:
        var: the fitted `VAR`, in NumPy arrays.
        identification: its `Identification`, in NumPy arrays.
        stable: whether the VAR's responses die out.
        settings: the arguments as they were resolved, and facts about the sample.
    """

    _responses: np.ndarray
    var: VAR
    identification: Identification
    stable: bool
    settings: dict[str, Any]

    @property
    def responses(self) -> pd.DataFrame:
        """Responses to one standard deviation, in the data's units: rows (horizon, responder), columns shocks."""
        return self._labels.attach_responses(self._responses)

    @property
    def table(self) -> pd.DataFrame:
        """`pairwise` with a column FROM and rows TO and NET. `total` stands where TO meets FROM."""
        values = np.block(
            [
                [self._percent("pairwise"), self._percent("from_others")[:, None]],
                [self._percent("to_others"), self.total],
                [self._percent("net"), np.nan],
            ]
        )
        names = list(self._labels.variables)
        return pd.DataFrame(values, [*names, "TO", "NET"], [*names, "FROM"])

    def _title(self) -> str:
        return f"{SCHEME_NAMES[self.settings['method']]} connectedness: {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        sections = {"Variance shares in percent (rows receive, columns send)": self.table}
        if self._labels.grouped:
            sections["Clusters, in percent per member"] = self.cluster_shares
        return sections

    def _notes(self) -> list[str]:
        parts = f": {self.within:.1f} within clusters and {self.cross:.1f} across" * self._labels.grouped
        return [f"Total connectedness is {self.total:.1f}%{parts}."] + ["The VAR is unstable."] * (not self.stable)


@double_precision()
def connectedness(
    data: Any,
    clusters: Any = None,
    *,
    method: str = "sco",
    order: Order = None,
    lags: int | str = 1,
    horizon: int = 10,
    **options: Unpack[ModelOptions],
) -> Connectedness:
    """Measure how much of each series' forecast error variance comes from shocks to the others.

    Args:
        data: a pandas or Polars frame or a 2-D array with a row per date, or a fitted `VAR` or statsmodels
            `VARResults`. Dated rows may come in any order.
        clusters: {cluster: [variables]}, {variable: cluster}, a Series, or one label per column.
        method: "sco", "oasis", "sequential", "cholesky" or "generalized".
        order: clusters for "sequential" or variables for "cholesky", first to last.
        lags: a number, or "aic", "bic" or "hqic" to choose it from 1 to `max_lags`.
        horizon: how many responses count, from the impact on.
        max_lags: by default 10, or fewer in a short sample.
        trend: "c" (the default) for a constant, "ct" to add a linear trend, "n" for neither.
        exog: further regressors, matched by date, or by position if they have none.
        missing: "drop" drops incomplete rows and warns how many; otherwise they are an error.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> result = sx.connectedness(returns.loc[:"2024"], clusters)
    >>> round(result.total), result.cluster_net.idxmax()
    (39, 'Dollar bloc')
    """
    check_keywords("connectedness", options, ModelOptions)
    if is_model(data):
        var, variables = given_model(data, lags, options)
        return measure_model(var, make_analysis(variables, clusters, method, order, horizon, options), {})
    sample = read_sample(data, options)
    analysis = make_analysis(sample.variables, clusters, method, order, horizon, options)
    estimation = make_estimation(sample, lags, options)
    return measure_model(fit_sample(estimation), analysis, estimation.settings)


@jax.jit
def _everything(pipeline: Pipeline, var: VAR) -> Arrays:
    return {
        "tables": pipeline.tables(var),
        "responses": pipeline.responses(var),
        "identification": apply_scheme(var.sigma, pipeline.scheme),
    }


def measure_model(var: VAR, analysis: Analysis, settings: dict[str, Any]) -> Connectedness:
    parts = to_numpy(_everything(analysis.pipeline, var))
    if not np.isfinite(parts["tables"]).all():
        raise InputError(
            f"The VAR is so explosive that its responses overflow within horizon={analysis.pipeline.horizon}. "
            "Use returns or differences, or a shorter horizon."
        )
    return Connectedness(
        analysis.labels,
        {"pairwise": parts["tables"]},
        parts["responses"],
        var,
        parts["identification"],
        warn_if_unstable(var),
        analysis.settings | {"lags": var.lags} | settings,
    )
