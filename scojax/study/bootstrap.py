"""Bootstrap bands."""

import dataclasses
from typing import Any, Unpack

import numpy as np
import pandas as pd

from scojax._errors import check_integer, check_number
from scojax.batch.context import double_precision
from scojax.batch.draws import run_draws
from scojax.measures.aggregate import MEASURES
from scojax.study.connectedness import measure_model
from scojax.study.fitted import fit_sample
from scojax.study.measures import Measures
from scojax.study.options import BatchOptions, Order, check_keywords
from scojax.study.result import Result
from scojax.study.setup import make_analysis, make_estimation, make_runner, read_sample


@dataclasses.dataclass(eq=False, repr=False)
class Bootstrap(Result):
    """The result of `bootstrap`. Each part has all the measures."""

    estimate: Measures
    corrected: Measures
    lower: Measures
    upper: Measures
    std_error: Measures
    settings: dict[str, Any]

    def _title(self) -> str:
        return f"{self.settings['level']:.0%} bootstrap bands from {self.settings['draws']:,} draws"

    def _sections(self) -> dict[str, pd.DataFrame]:
        parts = ("estimate", "corrected", "lower", "upper", "std_error")
        return {"In percent": pd.DataFrame({part: getattr(self, part)._headline().iloc[-1] for part in parts})}


@double_precision()
def bootstrap(
    data: Any,
    clusters: Any = None,
    *,
    draws: int = 1000,
    level: float = 0.90,
    seed: int = 0,
    method: str = "sco",
    order: Order = None,
    lags: int | str = 1,
    horizon: int = 10,
    **options: Unpack[BatchOptions],
) -> Bootstrap:
    """Basic (reflected) bands from a recursive residual bootstrap."""
    check_keywords("bootstrap", options, BatchOptions)
    draws, seed = check_integer("draws", draws, 2), check_integer("seed", seed, 0)
    level = check_number("level", level, 0, 1)
    sample = read_sample(data, options)
    analysis = make_analysis(sample.variables, clusters, method, order, horizon, options)
    estimation = make_estimation(sample, lags, options)
    estimate = measure_model(fit_sample(estimation), estimation.settings, analysis)
    drawn = run_draws(sample.data, estimation.fitter, analysis.pipeline, draws, seed, make_runner(options))
    parts: list[dict[str, np.ndarray]] = [{}, {}, {}, {}]
    for name, measure in MEASURES.items():
        values = measure.formula(drawn["tables"], analysis.labels.members)
        twice = 2 * measure.formula(estimate._values["pairwise"], analysis.labels.members)
        low, high = np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0)
        found = (twice - values.mean(axis=0), twice - high, twice - low, values.std(axis=0, ddof=1))
        for part, value in zip(parts, found, strict=True):
            part[name] = value
    corrected, lower, upper, std_error = (Measures(analysis.labels, part) for part in parts)
    return Bootstrap(estimate, corrected, lower, upper, std_error, estimate.settings | {"draws": draws, "level": level})
