"""Wherever two labelled things meet, their labels count."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, VECM

import scojax as sx
from tests import oracle

NAMES, MIXED = ["gold", "corn", "tin", "rice"], ["tin", "gold", "rice", "corn"]
SLOPES = 0.15 * np.random.default_rng(0).normal(size=(2, 4, 4))
COEFS, SIGMA = [pd.DataFrame(each, NAMES, NAMES) for each in SLOPES], pd.DataFrame(oracle.covariance(4), NAMES, NAMES)
TABLE = oracle.model_table(SLOPES, SIGMA.to_numpy(), oracle.LABELS)


@pytest.mark.parametrize(
    ("coefs", "sigma", "names"),
    [
        ([COEFS[0].loc[MIXED, MIXED], COEFS[1][MIXED]], SIGMA, None),
        (COEFS, SIGMA.loc[MIXED], None),
        (COEFS, SIGMA, MIXED),
        (COEFS, SIGMA.to_numpy(), None),
        ([each[MIXED].add_prefix(f"L{lag}.") for lag, each in enumerate(COEFS, 1)], SIGMA, None),
        ([each.loc[MIXED, MIXED].reset_index(drop=True) for each in COEFS], SIGMA, None),
    ],
)
def test_frames_of_a_model_go_by_label(coefs, sigma, names, clusters):
    found = sx.from_models(coefs, sigma, clusters, names)
    assert_allclose(found.pairwise.loc[NAMES, NAMES], TABLE)
    assert list(found.pairwise) == (names or NAMES)


def test_frames_by_date_go_by_label(clusters):
    mixed = [each.loc[MIXED, MIXED] for each in COEFS]
    found = sx.from_models([COEFS, mixed], [SIGMA, SIGMA[MIXED]], clusters, dates=[2020, 2021])
    assert_allclose(found.pairwise, np.vstack([TABLE, TABLE]))


def test_new_names_rename_and_foreign_labels_are_told_of():
    assert_allclose(sx.from_models([COEFS[0][MIXED], COEFS[1]], SIGMA, oracle.LABELS, list("abcd")).pairwise, TABLE)
    with pytest.warns(UserWarning, match="coefs has the labels 'a'.*by position"):
        sx.from_models([pd.DataFrame(SLOPES[0], list("abcd"), list("abcd"))], SIGMA, oracle.LABELS)


@pytest.mark.parametrize(
    ("coefs", "sigma", "names", "message"),
    [
        (SLOPES, SIGMA, MIXED, "several orders"),
        (SLOPES, SIGMA.loc[MIXED], None, "several orders"),
        ([COEFS[0].rename(columns={"tin": "zinc"})], SIGMA, None, "coefs has the labels .*'zinc'"),
        (COEFS, SIGMA, ["gold", "corn", "zinc", "rice"], "Make them alike"),
    ],
)
def test_labels_that_leave_doubt_are_refused(coefs, sigma, names, message):
    with pytest.raises(sx.InputError, match=message):
        sx.from_models(coefs, sigma, oracle.LABELS, names)


@pytest.mark.parametrize("columns", [[5, 3], [0, 1], [1, 0], ["a", 7]])
def test_a_forecast_takes_exog_by_label(data, columns):
    values = np.random.default_rng(1).normal(size=(303, 2))
    found = sx.connectedness(data, oracle.LABELS, exog=pd.DataFrame(values[:300], data.index, columns))
    expected = VAR(data.to_numpy(), values[:300]).fit(1).forecast(data[-1:].to_numpy(), 3, values[300:])
    future = pd.DataFrame(values[300:], columns=columns)
    for given in (future, future[columns[::-1]], values[300:]):
        assert_allclose(found.forecast(3, exog=given).mean, expected)
    with pytest.raises(sx.InputError, match="exog must hold"):
        found.forecast(3, exog=future.set_axis([columns[0], 9], axis=1))
    with pytest.warns(UserWarning, match="exog begins on .*steps after"):
        found.forecast(3, exog=future.set_axis(data.index[-3:]))


@pytest.mark.filterwarnings("ignore:A date index", "ignore:No frequency")
@pytest.mark.parametrize("study", [sx.connectedness, sx.jackknife, sx.bootstrap, sx.orderings])
def test_a_fit_of_rows_out_of_order_is_refused(data, study):
    for rows in (data[::-1], data.sample(frac=1, random_state=0)):
        with pytest.raises(sx.InputError, match="not oldest first"):
            study(VAR(rows).fit(1), oracle.LABELS)
    with pytest.raises(sx.InputError, match="not oldest first"):
        sx.connectedness(VECM(data.cumsum()[::-1]).fit(), oracle.LABELS)


@pytest.mark.filterwarnings("ignore:.*look like untransformed prices")
def test_a_quadratic_trend_is_kept(data, x64):
    y, exog = data.to_numpy() + 1e-4 * np.arange(300)[:, None] ** 2, np.cos(np.arange(300.0))
    fit = VAR(y, exog).fit(2, trend="ctt")
    found = sx.connectedness(fit, oracle.LABELS)
    assert_allclose(sx.measures.residuals(found.var, y, exog), fit.resid, atol=1e-9)
    assert_allclose(sx.jackknife(fit, oracle.LABELS).estimate.pairwise, found.pairwise)


def test_verify_goes_by_label(clusters):
    x = pd.DataFrame(oracle.shock_map(SIGMA.to_numpy(), oracle.LABELS, "sco", None), NAMES, NAMES)
    sizes = pd.Series(np.sqrt(np.diag(x @ SIGMA @ x.T)), NAMES)
    assert sx.verify(SIGMA.loc[MIXED], clusters, candidate=x.loc[MIXED, MIXED], shock_scale=sizes[MIXED]).certified


def test_array_functions_refuse_labels_in_two_orders(data, x64):
    labels = pd.Series(oracle.LABELS, NAMES)
    for call in (
        lambda: sx.identify(SIGMA.loc[MIXED], oracle.LABELS),
        lambda: sx.identify(SIGMA, labels[MIXED]),
        lambda: sx.measures.aggregate(SIGMA, labels[MIXED]),
        lambda: sx.fit_var(data, exog=data.gold[::-1]),
    ):
        with pytest.raises(sx.InputError, match="same labels in different orders"):
            call()
    assert np.isfinite(sx.identify(SIGMA, labels).objective)
