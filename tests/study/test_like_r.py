"""The cases that the R package computed."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import scojax as sx
from tests.conftest import SHARED

FILE = SHARED / "reference" / "extensions.json"
CASES = json.loads(FILE.read_text())["cases"] if FILE.exists() else {}
RENAMED = {"corrected_total": "ctci", "influence": "pair_influence"}
# R's p-value for ERS is invalid. The filter's start and slopes are not public, and every total depends on them.
UNCHECKED = {"ers_p_as_printed", "prior_slopes", "prior_block", "prior_sigma", "last_slopes"}


def take(settings, *names):
    return {name: settings[name] for name in names if name in settings}


def run(data, settings, **changes):
    study = sx.time_varying if "prior" in settings else sx.rolling if "window" in settings else sx.connectedness
    keywords = ("method", "lags", "horizon", "window", "forgetting", "decay", "prior", "prior_rows", "prior_variance")
    return study(data, settings.get("clusters"), **take(settings, *keywords) | changes)


def measure(result, key, settings):
    if key == "count":
        return len(result.total)
    if key == "last_sigma":
        return result.sigma.loc[result.total.index[-1]]
    if key.endswith("_at_dates"):
        return measure(result, key.removesuffix("_at_dates"), settings).loc[pd.to_datetime(settings["dates"])]
    if key.startswith("averaged_"):
        return measure(result.mean(), key.removeprefix("averaged_"), settings)
    if key.startswith("mean_of_"):
        path = measure(result, key.removeprefix("mean_of_"), settings)
        return path.groupby(level=1, sort=False).mean() if path.index.nlevels > 1 else path.mean()
    return getattr(result, RENAMED.get(key, key))


def table(data, settings, **changes):
    result = run(data, settings, **changes)
    return lambda key: measure(result, key, settings)


def extended_joint(data, settings):
    return table(data, settings, method="joint")


def joint(data, settings):
    result = run(data, settings, method="joint")
    margins = {"to_others": "TO", "from_others": "FROM", "net": "NET"}
    view = type("Margins", (), {name: result.margins[key] for name, key in margins.items()} | {"total": result.total})
    return lambda key: measure(view, key, settings)


def summary(data, _):
    found = sx.describe(data)
    names = ["mean", "variance", "skewness", "excess_kurtosis", "jarque_bera", "ers", "q", "q_squares"]
    rows = dict(zip(names, found.statistics.to_numpy(), strict=True)) | {"kendall": found.kendall}
    return (rows | {f"{name}_p": row for name, row in zip(names, found.p_values.to_numpy(), strict=True)}).get


def r_squared(data, settings):
    found = sx.r_squared(data, **take(settings, "lags", "window", "correlation", "relative"))
    return lambda key: measure(getattr(found, key.partition("_")[0]), key.partition("_")[2], settings)


def groups(data, settings):
    whole, chosen = run(data, settings), settings["chosen"]
    parts = {"internal": whole.part("within"), "external": whole.part("cross"), "aggregated": whole.part("clusters")}
    parts |= {"inclusive": whole.part(including=chosen), "exclusive": whole.part(excluding=chosen)}
    parts["conditional"] = whole.part(only=chosen)

    def value(key):
        name, _, key = key.partition("_")
        if key == "total_by_cluster":
            return parts[name].to_others.groupby(whole.clusters, sort=False).sum() / whole.count
        if key == "size_weighted_total":
            return (parts[name].to_others * (1 - whole.clusters.value_counts() / whole.count)).sum()
        return getattr(parts[name], key)

    return value


def portfolios(data, settings):
    result, values, n = run(data, settings), {}, data.shape[1]
    for objective, rule in itertools.product(("variance", "correlation", "connectedness"), ("long", "free")):
        found = sx.portfolio(result, data, objective, "clip" if rule == "long" else False, delay=0)
        own = {"last_weights": found.weights.iloc[-1], "summed_return": found.returns.sum()}
        own |= {"mean_weights": found.table["mean"], "sd_weights": found.table["std"], "p_value": found.table.p_value}
        own |= {"effectiveness": found.effectiveness, "weights_5_95": found.table[["5%", "95%"]].T}
        values |= {f"minimum_{objective}_{rule}_{name}": value for name, value in own.items()}
    found = sx.hedges(result, data, delay=0)
    ratios, weights = (each.to_numpy().reshape(-1, n, n) for each in (found.ratios, found.weights))
    values |= {
        "hedge_ratio_mean": ratios.mean(0),
        "hedge_ratio_last": ratios[-1],
        "bivariate_weight_mean": weights.mean(0),
    }
    return (
        values | {"hedge_effectiveness": found.effectiveness, "bivariate_effectiveness": found.weight_effectiveness}
    ).get


def asymmetry(data, settings):
    found = sx.asymmetry(data, **take(settings, "method", "lags", "horizon", "power"))
    parts = {"positive": found.positive, "negative": found.negative, "sam": found.difference}
    return lambda key: getattr(parts[key.partition("_")[0]], key.partition("_")[2])


def quantile_on_quantile(data, settings):
    pairs = list(itertools.product(settings["taus"], repeat=2))
    found = sx.by_quantile(data, None, pairs, **take(settings, "method", "lags", "horizon"))
    totals, nets = np.transpose([(found[pair].ctci, found[pair].net.iloc[0]) for pair in pairs]).reshape(2, 5, 5)
    return {"corrected_total": totals, "net_of_first": nets, "direct": found.direct, "reverse": found.reverse}.get


@pytest.mark.filterwarnings("ignore:These weights look ahead", "ignore:.*VAR is unstable")
@pytest.mark.parametrize("name", CASES)
def test_the_case_matches(name, shared):
    settings, expected = CASES[name]["settings"], CASES[name]["values"]
    data = shared.data(settings["data"])[settings["columns"]] * settings.get("multiply_by", 1)
    value = globals()[CASES[name]["kind"]](data, settings)
    for key in sorted(expected.keys() - UNCHECKED):
        np.testing.assert_allclose(np.asarray(value(key), float), expected[key], rtol=1e-12, atol=1e-7, err_msg=key)
