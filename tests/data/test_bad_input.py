import numpy as np
import pandas as pd
import pytest

import scojax as sx


def with_value(value):
    def change(data):
        data.loc["2020-03-02", "tin"] = value
        return data

    return change


BAD_DATA = [
    (with_value(np.nan), "'tin' has a missing value at 2020-03-02.*missing=\"drop\""),
    (with_value(-np.inf), "'tin' has an infinite value at 2020-03-02"),
    (lambda d: d.assign(tin="n/a"), "text.*'tin'"),
    (lambda d: d.assign(tin=d.tin + 1j), "not real numbers: 'tin'"),
    (lambda d: d.assign(tin=0.1), "Constant series: 'tin'"),
    (lambda d: d.assign(tin=d.gold), "'gold', 'tin' are duplicates"),
    (lambda d: d.assign(tin=d.gold - 2 * d.rice + 1), "'gold', 'tin', 'rice' are collinear"),
    (lambda d: d * 1e200, "Change their units"),
    (lambda d: d.iloc[:9], "9 rows is too short.*at least 10"),
    (lambda d: d.iloc[:0], "0 rows is too short"),
    (lambda d: d[["gold"]], "at least 2 series"),
    (lambda d: pd.concat([d, d.iloc[[7]]]), "duplicate dates.*2020-01-10"),
    (lambda d: d.set_axis(["gold", "corn", "gold", "rice"], axis=1), "several columns named 'gold'"),
    (lambda d: np.ones((5, 5, 5)), "2-D array"),
    (lambda d: "prices.csv", "not str"),
]
BAD_ARGUMENTS = [
    ({"clusters": None}, "needs clusters"),
    ({"clusters": {"a": ["gold", "tinn"], "b": ["corn", "rice"]}}, "Unknown in clusters: 'tinn'.*Did you mean 'tin'"),
    ({"clusters": {"a": ["gold", "tin"], "b": ["corn", "rice", "tin"]}}, "Repeated in clusters: 'tin'"),
    ({"clusters": {"a": ["gold", "tin"], "b": ["corn"]}}, "Unassigned in clusters: 'rice'"),
    ({"clusters": ["a", "b", None, "a"]}, "Unassigned in clusters: 'tin'"),
    ({"clusters": ["a", "b"]}, "2 labels for 4"),
    ({"lags": 0}, "lags must be"),
    ({"lags": 1.5}, "lags must be"),
    ({"lags": "sic"}, "'aic', 'bic', 'hqic'"),
    ({"lags": "aic", "max_lags": 90}, "Lower max_lags"),
    ({"horizon": 0}, "horizon must be"),
    ({"trend": "t"}, "trend must be"),
    ({"missing": "fill"}, "missing must be"),
    ({"exog": np.ones(5)}, "exog has 5 rows"),
    ({"method": "cholesky", "order": ["gold"]}, "order leaves out"),
    ({"horizen": 3}, "Did you mean 'horizon'"),
]


@pytest.mark.parametrize(("change", "message"), BAD_DATA)
def test_bad_data_is_refused_before_compiling(data, clusters, compilations, change, message):
    with pytest.raises(sx.InputError, match=message):
        sx.connectedness(change(data), clusters)
    assert not compilations


@pytest.mark.parametrize("study", ["connectedness", "rolling", "bootstrap"])
@pytest.mark.parametrize(("arguments", "message"), BAD_ARGUMENTS)
def test_bad_arguments_are_refused_before_compiling(data, clusters, compilations, study, arguments, message):
    with pytest.raises(sx.InputError, match=message):
        getattr(sx, study)(data, **{"clusters": clusters} | arguments)
    assert not compilations


@pytest.mark.parametrize(
    ("study", "arguments", "message"),
    [
        ("rolling", {"window": 12, "lags": 2}, "window of 12 rows is too short.*at least 15"),
        ("rolling", {"window": 301}, "longer than the sample of 300"),
        ("rolling", {"step": 0}, "step must be"),
        ("rolling", {"chunk_size": -1}, "chunk_size must be"),
        ("bootstrap", {"level": 90}, "level must be"),
        ("bootstrap", {"draws": 1}, "draws must be"),
        ("bootstrap", {"seed": "x"}, "seed must be"),
    ],
)
def test_bad_study_arguments(data, clusters, study, arguments, message):
    with pytest.raises(sx.InputError, match=message):
        getattr(sx, study)(data, clusters, **arguments)


def test_a_lagged_copy_is_named(data, clusters):
    with pytest.raises(sx.InputError, match="'gold', 'tin' are collinear once lags"):
        sx.connectedness(data.assign(tin=data.gold.shift()).iloc[1:], clusters)
