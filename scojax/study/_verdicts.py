"""What `diagnose` says of its tables. Every test that rejects gets a sentence."""

import pandas as pd

from scojax._errors import Keyword, Message, listed
from scojax.inference.dependence import TRIFLING, Autocorrelation
from scojax.results.diagnosis import DOUBT, SURE, rejecting


def _small_p_values(tests: pd.DataFrame, *kinds: str) -> pd.Series:
    """The p-values of the tests of these kinds that reject."""
    p_values = tests["p_value"][tests.index.str.startswith(kinds)]
    return p_values[p_values < DOUBT]


def about_unit_roots(tests: pd.DataFrame, has_trend: bool) -> list[str]:
    p_values = tests[["ADF p", "PP p"]]
    found: list[str] = []
    wanders = (p_values > DOUBT).all(axis=1)
    conflicts, unsure = ~wanders & (tests["KPSS p"] < DOUBT), ~wanders & (p_values > DOUBT).any(axis=1)
    remedy = "If those are prices or levels, take returns or differences."
    trend = "" if has_trend else Message(" If they follow a straight line, pass ", Keyword("trend", "ct"), ".")
    if wanders.any():
        found.append(Message(f"A unit root cannot be ruled out in {listed(tests.index[wanders])}. {remedy}", trend))
    if conflicts.any():
        chance = tests["KPSS p"][conflicts].min() > SURE / len(tests)
        found.append(
            Message(
                f"The tests conflict for {listed(tests.index[conflicts])}: ADF or PP rejects a unit root, and KPSS "
                "rejects stationarity. A unit root under much noise does that, as do long memory and a shift in level",
                f"{', or chance among so many tests' if chance else ''}. {remedy}",
                trend,
            )
        )
    if (unsure := unsure & ~conflicts).any():
        found.append(
            f"Only one of ADF and PP rejects a unit root in {listed(tests.index[unsure])}, but KPSS does not reject "
            "stationarity."
        )
    return found


def about_autocorrelation(tests: pd.DataFrame, robust: Autocorrelation | None, lags: Message | None) -> list[str]:
    """`lags` is the advice to take more, where the robust test gives cause."""
    found = _small_p_values(tests, "Portmanteau", "Adjusted", "Breusch")
    if found.empty:
        return [] if lags is None else [lags]
    if lags is not None:
        return [Message(lags, f" {rejecting(found)} too.")]
    text = (
        f"{rejecting(found)}: the residuals may be autocorrelated. Such tests also react to spells of volatility, and "
        "to many small correlations."
    )
    if robust is not None:
        text += (
            f" The robust test finds no single one above {TRIFLING} beyond doubt (its clearest is {robust.size:.2f}, "
            f"p = {robust.p_value:.3f})."
        )
    return [f"{text} See whether more lags move your result."]


def about_volatility(tests: pd.DataFrame, each: pd.DataFrame, autocorrelated: bool) -> list[str]:
    joint, own = _small_p_values(tests, "ARCH"), each.index[each["p_value"] < DOUBT]
    if joint.empty and own.empty:
        return []
    where = " and ".join([*([] if joint.empty else ["all residuals together"]), *([listed(own)] if len(own) else [])])
    if autocorrelated:
        return [
            f"ARCH tests reject for {where}, but the squares of autocorrelated residuals are autocorrelated whatever "
            "their volatility does. Mend the lags first."
        ]
    remedy = "Read the robust Granger tests, and take bands from the jackknife or the default bootstrap."
    if count := int((each["p_value"] < SURE / len(each)).sum()):
        return [f"Volatility clusters in {count} of {len(each)} residuals: ARCH tests reject for {where}. {remedy}"]
    return [f"ARCH tests reject for {where}, but for no one residual beyond doubt. Volatility may cluster. {remedy}"]


def about_normality(tests: pd.DataFrame) -> list[str]:
    if (found := _small_p_values(tests, "Jarque", "Skewness", "Kurtosis")).empty:
        return []
    return [
        Message(
            f"{rejecting(found)} normal residuals. The tables and the default bands do not assume those; the bands of "
            "forecasts and ",
            Keyword("resample", "gaussian"),
            " do.",
        )
    ]
