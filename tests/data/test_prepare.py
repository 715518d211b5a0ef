import numpy as np
import pandas as pd
import pytest

import scojax as sx

DAYS = pd.bdate_range("2024-01-01", periods=100)


@pytest.fixture
def prices():
    return pd.DataFrame(50 * np.exp(np.random.default_rng(0).normal(0, 0.01, (100, 3)).cumsum(0)), DAYS, list("abc"))


def test_a_transform_for_each_column_leaves_regressors_alone(prices):
    before = prices.copy()
    expected = np.c_[np.diff(np.log(prices.a)), np.diff(prices.b), prices.c[1:]]
    for transform in (["log-returns", "diff", None], {"a": "log-returns", "b": "diff"}):
        np.testing.assert_allclose(sx.prepare(prices, transform), expected)
    np.testing.assert_array_equal(sx.prepare(prices, "diff", exog="c").c, prices.c[1:])
    assert prices.equals(before)
    assert not prices.attrs


def test_fill_carries_prices_over_short_gaps_and_not_past_the_end(prices):
    prices.iloc[10:12, 0] = prices.iloc[20:25, 1] = prices.iloc[60:, 2] = np.nan
    found = sx.prepare(prices, "log-returns", fill=2)
    np.testing.assert_allclose(found.a[9:12], [0, 0, np.log(prices.a.iloc[12] / prices.a.iloc[9])])
    assert found.isna().sum().tolist() == [0, 4, 40]
    with pytest.raises(sx.InputError, match="are returns"):
        sx.prepare(prices.diff(), fill=1)


@pytest.mark.parametrize(("frequency", "rule"), [("weekly", "W-FRI"), ("monthly", "ME")])
def test_each_kind_of_series_has_its_rule_for_a_period(prices, frequency, rule):
    prices = prices[: "2024-04-30" if frequency == "monthly" else None]
    returns = np.log(prices).diff().fillna(0)
    expected = np.log(prices.resample(rule).last()).diff()[1:]
    np.testing.assert_allclose(sx.prepare(prices, "log-returns", frequency=frequency), expected)
    np.testing.assert_allclose(sx.prepare(returns, frequency=frequency)[1:], expected)
    with pytest.raises(sx.InputError, match="kind="):
        sx.prepare(returns**2, frequency=frequency)
    found = sx.prepare(returns**2, "log", frequency=frequency, kind="variances")
    np.testing.assert_allclose(found, np.log((returns**2).resample(rule).sum()))


def test_what_is_left_out_reaches_the_settings(prices):
    prices = prices.assign(sparse=prices.a[:30], spare=prices.b**2)
    found = sx.prepare(prices, "log-returns", min_coverage=0.5, exclude=["spare"], start="2024-02", end="2024-04")
    assert list(found) == list("abc")
    assert (found.index[0], found.index[-1]) == (pd.Timestamp("2024-02-01"), pd.Timestamp("2024-04-30"))
    notes = " ".join(sx.connectedness(found, method="oasis").settings["notes"])
    assert all(word in notes for word in ("'spare'", "'sparse'", "log returns", "2024-02-01"))


@pytest.mark.parametrize("zeros", [True, False])
def test_a_closing_run_is_the_end_of_a_series(prices, zeros):
    prices.iloc[70:, 1] = 0 if zeros else prices.iloc[69, 1]
    assert sx.prepare(prices, ended=5).notna().sum().tolist() == [100, 70, 100]
