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


@pytest.fixture
def variances(tmp_path):
    """Of four independent assets, with holidays."""
    rng, days = np.random.default_rng(0), pd.bdate_range("2015-01-05", periods=1500)
    days = days[rng.random(1500) > 0.04]
    for name in "abcd":
        ranges = np.exp(rng.normal(-4, 0.3, len(days)))
        pd.DataFrame({"Open": 50, "High": 50 * np.exp(ranges), "Low": 50, "Close": 50}, days).to_csv(
            tmp_path / f"{name}.csv"
        )
    return sx.read_series(tmp_path, volatility="parkinson")


def test_computed_variances_are_known_in_any_units_and_slice(variances):
    for same in (variances, 252 * variances.loc["2017", ["d", "a"]], variances.add_prefix("x")):
        expected = sx.prepare(same, frequency="monthly", kind="variances")
        pd.testing.assert_frame_equal(sx.prepare(same, frequency="monthly"), expected)


@pytest.mark.parametrize("change", [np.log, np.sqrt, lambda x: np.log(x / x.mean()), lambda x: x + 1, lambda x: -x])
def test_what_is_made_of_variances_is_not_taken_for_them(variances, change):
    with pytest.raises(sx.InputError, match="kind="):
        sx.prepare(change(variances), frequency="weekly")


def test_log_variances_are_never_summed(variances):
    found = sx.prepare(np.log(variances), frequency="weekly", kind="log-variances")
    np.testing.assert_allclose(found, np.log(variances.resample("W-FRI").sum()))
    slow = np.log(variances).rolling(4).mean().dropna()
    with pytest.raises(sx.InputError, match="kind="):
        sx.prepare(pd.DataFrame((slow - slow.mean()).to_numpy(), slow.index), frequency="weekly")


def test_a_regressor_takes_its_mean(prices):
    found = sx.prepare(prices, "log-returns", frequency="weekly", exog="c")
    np.testing.assert_allclose(found.c, prices.c.resample("W-FRI").mean()[1:])


@pytest.mark.parametrize("kind", ["prices", "returns", "variances", "log-variances"])
@pytest.mark.parametrize(("frequency", "first", "last"), [("monthly", "03-05", "03-31"), ("weekly", "03-05", "03-08")])
def test_too_thin_a_period_is_a_gap(prices, kind, frequency, first, last):
    prices = prices[:"2024-04-26"].copy()
    whole = sx.prepare(prices, frequency=frequency, kind=kind)
    prices.loc[f"2024-{first}" : f"2024-{last}", "b"] = prices.loc["2024-02-14", "c"] = np.nan
    found = sx.prepare(prices, frequency=frequency, kind=kind)
    assert found.isna().sum().tolist() == [0, 1, 0]
    assert found.index[found.b.isna()][0].month == 3
    assert "count as gaps: 'b' (1)" in found.attrs["notes"][-1]
    pd.testing.assert_series_equal(found.a, whole.a)


@pytest.mark.parametrize("kind", ["prices", "variances"])
def test_a_month_that_every_series_lacks_or_that_the_data_cut_short(prices, kind):
    rows = prices.drop(prices["2024-03-05":"2024-03-31"].index)[:"2024-05-02"]
    found = sx.prepare(rows, frequency="monthly", kind=kind)
    assert found.index.month.tolist() == [1, 2, 3, 4]
    assert found.isna().all(axis=1).tolist() == [False, False, True, False]


def test_a_week_that_all_markets_end_early_has_its_prices(prices):
    found = sx.prepare(prices.drop(prices["2024-03-06":"2024-03-08"].index), frequency="weekly", kind="prices")
    assert found.loc["2024-03-05"].equals(prices.loc["2024-03-05"])
