"""Whether a VAR suits the data."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import held_warnings, listed, warn
from scojax._options import Options
from scojax.engine.context import serial_blas
from scojax.inference.diagnostics import Test, arch_test, residual_tests, unit_root_tests
from scojax.inference.granger import Granger, granger_tests
from scojax.results.diagnosis import Diagnosis
from scojax.spec.fitting import LagChoice, usual_max_lags, with_chosen_lags
from scojax.spec.specification import Specification, specify
from scojax.study._advice import too_few_lags
from scojax.study._front import study
from scojax.var.model import root_moduli

_CRITERIA = {"AIC": "aic", "HQ": "hqic", "BIC": "bic", "FPE": "fpe"}
_DOUBT, _SURE = 0.05, 0.01


@study
def diagnose(
    data: Any,
    clusters: Any = None,
    lags: int | str = Options.lags,
    max_lags: int | None = Options.max_lags,
    *,
    trend: str = Options.trend,
    exog: Any = Options.exog,
    missing: str | None = Options.missing,
) -> Diagnosis:
    """Unit roots, the table of lags, roots, residual tests and Granger tests, after a few sentences on what to change.

    Args:
        max_lags: of the table of lags, and for a criterion; by default 10, or fewer in a short sample.
        missing: "drop" drops incomplete rows and warns how many; otherwise they are an error.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> found = sx.diagnose(returns.loc["2008":"2010"], clusters)
    >>> int(found.lag_choice["BIC"].idxmin()), bool(found.roots.max() < 1)
    (1, True)
    """
    options = Options.among(locals() | {"method": "generalized" if clusters is None else "sco"})
    with held_warnings() as held:
        spec = specify(data, options if isinstance(lags, str) else dataclasses.replace(options, max_lags=None))
    for message in held:
        if "persistent" not in message.facts:  # the advice says so, on the evidence of tests
            warn(message)
    sample, layout, labels = spec.sample, spec.fitter.layout, spec.labels
    most = usual_max_lags(sample, layout, len(sample.data)) if max_lags is None else max_lags
    with_chosen_lags(sample, spec.fitter, LagChoice("bic", most), None)  # refuses what leaves no choice
    roots = root_moduli(spec.whole_model())

    with serial_blas:
        model, scale = _statsmodels(spec)
        fit = model.fit(layout.lags, trend=layout.trend)
        unit_roots = pd.DataFrame([unit_root_tests(own, layout.lags) for own in fit.endog.T], sample.variables)
        arch = _chi_squared([arch_test(own[:, None]) for own in fit.resid.T], sample.variables)
        tests = residual_tests(fit)
        by_series = _frames(granger_tests(layout, sample.data, np.arange(layout.variables)), sample.variables)
        by_cluster: list[Any] = [None] * 3
        if len(labels.clusters) > 1:
            by_cluster = _frames(granger_tests(layout, sample.data, labels.membership), labels.clusters)
        lag_choice = _lag_table(model, scale, most, layout.trend)
    return Diagnosis(
        _advice(spec, unit_roots, roots[0], arch),
        unit_roots,
        lag_choice,
        pd.Series(roots, pd.RangeIndex(1, len(roots) + 1, name="root"), name="modulus"),
        _chi_squared(list(tests.values()), pd.Index(tests)),
        arch,
        by_series[0],
        by_series[1],
        by_series[2],
        by_cluster[0],
        by_cluster[1],
        by_cluster[2],
        spec.fit_settings | {"max_lags": most, "clustering": spec.measuring.get("clustering")},
    )


def _statsmodels(spec: Specification) -> tuple[Any, np.ndarray]:
    """Its VAR of the series in standard units, whose determinants neither overflow nor vanish; and those units."""
    from statsmodels.tsa.api import VAR

    data = spec.fitter.layout.centred(spec.sample.data, "float64")
    scale, n = np.sqrt(np.mean(data**2, axis=0)), len(spec.sample.variables)
    series, exog = np.hsplit(data / scale, [n])
    return VAR(series, exog=exog if exog.size else None), scale[:n]


def _lag_table(model: Any, scale: np.ndarray, most: int, trend: str) -> pd.DataFrame:
    criteria, units = model.select_order(most, trend).ics, 2 * np.log(scale).sum()
    table = pd.DataFrame(
        {name: criteria[key][-most:] for name, key in _CRITERIA.items()}, pd.RangeIndex(1, most + 1, name="lags")
    )
    with np.errstate(over="ignore", under="ignore"):
        return (table + units).assign(FPE=table["FPE"] * np.exp(units))


def _chi_squared(tests: list[Test], names: pd.Index) -> pd.DataFrame:
    from scipy.special import chdtrc

    table = pd.DataFrame(tests, names, ["statistic", "df"], float)
    return table.assign(p_value=chdtrc(table["df"], table["statistic"]))


def _frames(found: Granger, names: pd.Index) -> list[pd.DataFrame]:
    return [pd.DataFrame(each, names, names) for each in (found.p_values, found.statistics, found.robust_p_values)]


def _advice(spec: Specification, unit_roots: pd.DataFrame, root: float, arch: pd.DataFrame) -> list[str]:
    advice: list[str] = []
    if len(doubtful := unit_roots.index[(unit_roots[["ADF p", "PP p"]] > _DOUBT).all(axis=1)]):
        advice.append(
            f"A unit root cannot be ruled out in {listed(doubtful)}. If those are prices or levels, take returns or "
            "differences."
        )
    if root >= 1:
        advice.append(f"The VAR is unstable, with a root of {root:.4f}, so its responses do not die out.")
    if lags := too_few_lags(spec):
        advice.append(lags)
    # The squares of autocorrelated residuals are autocorrelated too, whatever their volatility does.
    elif count := int((arch["p_value"] < _SURE / len(arch)).sum()):
        advice.append(
            f"Volatility clusters in {count} of {len(arch)} residuals. Read the robust Granger tests, and take bands "
            "from the jackknife or the default bootstrap."
        )
    return advice or ["These tests find nothing to change."]
