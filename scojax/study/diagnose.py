"""Whether a VAR suits the data."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import held_warnings, warn
from scojax._options import Options
from scojax._text import counted
from scojax.engine.context import serial_blas
from scojax.inference.dependence import Autocorrelation, clearest_autocorrelation
from scojax.inference.diagnostics import Test, arch_test, residual_tests, unit_root_tests
from scojax.inference.granger import Granger, granger_tests
from scojax.results.diagnosis import DOUBT, NOTHING, SURE, Diagnosis, rejections
from scojax.spec.fitting import fit_sample, lag_criteria
from scojax.spec.specification import Specification, specify
from scojax.study._advice import too_few_lags
from scojax.study._front import study
from scojax.study._verdicts import about_autocorrelation, about_normality, about_unit_roots, about_volatility
from scojax.var.model import root_moduli

_CRITERIA = {"AIC": "aic", "HQ": "hqic", "BIC": "bic", "FPE": "fpe"}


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
    criteria = lag_criteria(sample, spec.fitter, max_lags, len(sample.data))
    lag_choice = pd.DataFrame({name: criteria[key] for name, key in _CRITERIA.items()})
    lag_choice.index = pd.RangeIndex(1, len(lag_choice) + 1, name="lags")
    if layout.lags > len(lag_choice):
        fit_sample(spec.sample, spec.fitter)  # which names any fault that the criteria did not reach

    with serial_blas:
        fit = _statsmodels(spec)
        has_trend = layout.trend == "ct"
        each = [unit_root_tests(own, layout.lags, has_trend) for own in fit.endog.T]
        unit_roots = pd.DataFrame(each, sample.variables)
        arch = _chi_squared([arch_test(own[:, None]) for own in fit.resid.T], sample.variables)
        tests, robust = residual_tests(fit), clearest_autocorrelation(np.asarray(fit.resid))
        roots = root_moduli(fit.coefs)
        by_series = _frames(granger_tests(layout, sample.data, np.arange(layout.variables)), sample.variables)
        by_cluster: list[Any] = [None] * 3
        if len(labels.clusters) > 1:
            by_cluster = _frames(granger_tests(layout, sample.data, labels.membership), labels.clusters)
    residuals = _chi_squared(list(tests.values()), pd.Index(tests))
    more_lags = too_few_lags(spec, robust.size, int(lag_choice["BIC"].idxmin())) if robust and robust.is_plain else None
    advice = [
        *about_unit_roots(unit_roots, has_trend),
        *[f"The VAR is unstable, with a root of {roots[0]:.4f}, so its responses do not die out."] * int(roots[0] >= 1),
        *about_autocorrelation(residuals, robust, more_lags),
        *about_volatility(residuals, arch, more_lags is not None),
        *about_normality(residuals),
    ]
    # The result names tests that reject only as chance would have it.
    doubts = [more_lags, roots[0] >= 1, (unit_roots[["ADF p", "PP p"]] > DOUBT).any(axis=None)]
    return Diagnosis(
        advice if any(doubts) or rejections(unit_roots, residuals, arch).min() < SURE else [NOTHING],
        unit_roots,
        lag_choice,
        pd.Series(roots, pd.RangeIndex(1, len(roots) + 1, name="root"), name="modulus"),
        residuals,
        arch,
        by_series[0],
        by_series[1],
        by_series[2],
        by_cluster[0],
        by_cluster[1],
        by_cluster[2],
        spec.fit_settings | {"max_lags": len(lag_choice), "clustering": spec.measuring.get("clustering")},
        robust and _robust_frame(robust, sample.variables),
    )


def _statsmodels(spec: Specification) -> Any:
    """Its fit to the series in standard units, whose determinants neither overflow nor vanish."""
    from statsmodels.tsa.api import VAR

    layout = spec.fitter.layout
    data = layout.centred(spec.sample.data, "float64")
    series, exog = np.hsplit(data / np.sqrt(np.mean(data**2, axis=0)), [layout.variables])
    return VAR(series, exog=exog if exog.size else None).fit(layout.lags, trend=layout.trend)


def _chi_squared(tests: list[Test], names: pd.Index) -> pd.DataFrame:
    from scipy.special import chdtrc

    table = pd.DataFrame(tests, names, ["statistic", "df"], float)
    return table.assign(p_value=chdtrc(table["df"], table["statistic"]))


def _frames(found: Granger, names: pd.Index) -> list[pd.DataFrame]:
    return [pd.DataFrame(each, names, names) for each in (found.p_values, found.statistics, found.robust_p_values)]


def _robust_frame(found: Autocorrelation, names: pd.Index) -> pd.DataFrame:
    label = f"{names[found.later]} with {names[found.earlier]} {counted(found.lag, 'row')} before"
    return pd.DataFrame({"size": found.size, "std_error": found.std_error, "p_value": found.p_value}, [label])
