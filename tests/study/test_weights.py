"""Weighted windows, against weighted least squares in NumPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import scojax as sx
from benchmarks.simulation import Model
from scojax.study.sources.base import source_of
from tests import oracle
from tests.combinations import plain

WINDOW = 61
FADING = (59 / 61) ** np.arange(180)[::-1]
OWN = np.sin(np.linspace(0, 3, 60))


def rows_of(data, end, weights):
    """The complete design rows of the window that ends before row `end`, and their weights."""
    x, y = plain.design(np.asarray(data)[max(end - len(weights) - 1, 0) : end], None, "c")
    complete = np.isfinite(np.hstack([x, y])).all(axis=1)
    return x[complete], y[complete], weights[-len(x) :][complete]


def fitted(x, y, w):
    beta = np.linalg.solve(x.T * w @ x, x.T * w @ y)
    errors, count = y - x @ beta, w.sum() ** 2 / (w**2).sum()
    return beta, errors.T * w @ errors / w.sum() * count / (count - len(beta))


def table(beta, sigma):
    return oracle.model_table([beta[1:].T], sigma, oracle.LABELS)


@pytest.mark.parametrize(
    ("given", "weights", "step"), [("exponential", FADING, 1), ("exponential", FADING, 7), (OWN, OWN, 7)]
)
def test_every_window(data, given, weights, step):
    data = data + 100
    data.iloc[70, 1] = np.nan
    with pytest.warns(UserWarning, match="could not be estimated"):
        found = sx.rolling(data, oracle.LABELS, window=WINDOW, step=step, weights=given)
    ends = np.arange(WINDOW, 301, step)
    assert found.total.index.equals(data.index[ends - 1])
    assert list(found.total.isna()) == list((ends > 70) & (ends <= 70 + WINDOW))
    for date, end in zip(found.total.index, ends, strict=True):
        if found.status[date] == "ok":
            beta, sigma = fitted(*rows_of(data - 100, end, weights))
            assert_allclose(found.pairwise.loc[date], table(beta, sigma), atol=1e-8)
            assert_allclose(found.sigma.loc[date], sigma, atol=1e-10)
    assert_allclose(found.at(date).var.intercept, fitted(*rows_of(data, end, weights))[0][0], atol=1e-6)


def test_no_date_sees_a_later_row_and_no_outlier_stays(data):
    keywords = {"window": WINDOW, "weights": "exponential"}
    before = sx.rolling(data, oracle.LABELS, **keywords).total
    data.iloc[80] *= 1e5
    after = sx.rolling(data, oracle.LABELS, **keywords).total
    apart = (before.index < data.index[80]) | (before.index > data.index[80 + 180])
    assert_allclose(after[apart], before[apart], rtol=0, atol=1e-9)


def test_a_trend_counts_the_windows_own_rows(data):
    data = data + np.arange(1.0, 301)[:, None] / 200
    var = sx.rolling(data, oracle.LABELS, window=WINDOW, trend="ct", weights="exponential").at(data.index[60]).var
    x, y = plain.design(data[:61].to_numpy(), None, "ct")
    assert_allclose([var.intercept, var.trend_coefs], fitted(x, y, FADING[-60:])[0][:2], atol=1e-7)


def test_the_jackknife_cuts_blocks_of_equal_weight(data):
    bands = sx.jackknife(data, oracle.LABELS, window=WINDOW, step=119, weights="exponential")
    for date, end in zip(bands.lower.total.index, (61, 180, 299), strict=True):
        x, y, w = rows_of(data, end, FADING)
        parts = plain.blocks_of_equal_weight(w, 6)

        def without(*left_out, x=x, y=y, parts=parts):
            return table(*fitted(x, y, np.delete(parts, left_out, axis=0).sum(axis=0))).ravel()

        corrected, error = oracle.jackknife(without, 6)
        expected = corrected.clip(0, 100) + stats.t.ppf(0.95, 5) * error
        assert_allclose(np.ravel(bands.upper.pairwise.loc[date]), expected.clip(0, 100), atol=1e-7)


def test_thinning_keeps_the_rows_that_weights_reach(data):
    path = sx.rolling(data, oracle.LABELS, window=WINDOW, weights="exponential")
    stack = source_of(path, "").spec.thinned(7).thinned(5).stack
    assert_allclose(stack.views[0, 0], source_of(path, "").spec.stack.views[0, 239 % 35])


def test_bands_hold_on_real_residuals():
    model = Model("euro")
    joined = model.samples(101, 598, "real").reshape(-1, 14)[398:]
    bands = sx.jackknife(joined, model.clusters, window=200, step=598, weights="exponential")
    truth = model.truth("real").total
    assert 0.8 <= ((bands.lower.total <= truth) & (truth <= bands.upper.total))[1:].mean() <= 0.97


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"weights": "exponental"}, "Did you mean 'exponential'"),
        ({"weights": np.ones(61)}, "Give 60, oldest first"),
        ({"weights": -OWN}, "none below zero"),
        ({"weights": OWN * np.nan}, "finite"),
        ({"weights": pd.DataFrame([OWN, OWN])}, "list of finite numbers"),
        ({"weights": np.arange(60) > 55}, "worth 4 equal rows"),
        ({"weights": "exponential", "window": 17}, "blocks of equal weight"),
        ({"weights": "exponential", "window": None}, "Give window= too"),
        ({"weights": "exponential", "estimator": sx.ElasticNet()}, "not defined for weighted rows"),
    ],
)
def test_refusals(data, keywords, message):
    with pytest.raises(sx.InputError, match=message):
        sx.jackknife(data, oracle.LABELS, **{"window": WINDOW} | keywords)
