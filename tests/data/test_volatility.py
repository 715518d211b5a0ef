"""GARCH and realised variances."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import scojax as sx

RETURNS = sx.datasets.euro_rates()[0].loc["2007":"2009", ["USD", "GBP"]]


def minutes(days=12, zone="Asia/Tokyo"):
    """Each morning's prices straddle midnight in London."""
    opens = pd.bdate_range("2024-01-01", periods=days) + pd.Timedelta("8h30min")
    times = (opens.repeat(60) + pd.to_timedelta(np.tile(range(60), days), "min")).tz_localize(zone)
    steps = np.random.default_rng(0).normal(0, 1e-3, (len(times), 2))
    steps[::60] = 0.05  # overnight
    return pd.DataFrame(np.exp(steps.cumsum(axis=0)), times, ["a", "b"]), steps.reshape(days, 60, 2)[:, 1:]


def test_realised_variances_and_their_halves():
    prices, steps = minutes()
    for name, kept in {"realized": steps, "realized-up": steps.clip(0), "realized-down": steps.clip(None, 0)}.items():
        found = sx.prepare(prices[::-1], name, frequency="daily")
        assert_allclose(found, (kept**2).sum(axis=1))
    assert list(found.index) == list(pd.bdate_range("2024-01-01", periods=12))
    weeks = (steps[:10] ** 2).reshape(2, -1, 2).sum(axis=1)
    assert_allclose(sx.prepare(prices, "log-realized", frequency="weekly"), np.log(weeks))
    assert_allclose(sx.prepare(sx.prepare(prices, "realized"), frequency="weekly"), weeks)
    assert_allclose(sx.prepare(prices, frequency="daily", kind="prices"), prices[59::60])


def test_a_day_with_too_few_prices_is_a_gap():
    prices, steps = minutes()
    prices.iloc[65:110, 0] = prices.iloc[130, 1] = np.nan
    found = sx.prepare(prices, "realized")
    assert np.argwhere(found.isna()).tolist() == [[1, 0]]
    assert "count as gaps: 'a' (1)" in found.attrs["notes"][1]
    assert found.b.iloc[2] == pytest.approx((steps[2, :, 1] ** 2).sum() + 2 * steps[2, 9, 1] * steps[2, 10, 1])


def test_asymmetry_takes_the_halves():
    prices = minutes(100, None)[0]
    halves = [sx.prepare(prices, name) for name in ("realized-up", "realized-down")]
    assert sx.asymmetry(halves, method="generalized").negative.total == pytest.approx(
        sx.connectedness(halves[1], method="generalized").total
    )


def test_what_is_no_intraday_price_is_refused():
    prices = minutes()[0]
    for frame, transform, message in [
        (prices[::60], "realized", "one price on most days"),
        (prices.diff(), "realized", "which is no price"),
        (prices.to_numpy(), "realized", "no dates"),
        (prices, ["realized", "log"], "Give it alone"),
        (RETURNS[:99], "garch", "needs 100 returns"),
    ]:
        with pytest.raises(sx.InputError, match=message):
            sx.prepare(frame, transform)


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # of an older SciPy, in the search below
def test_garch_variances_are_those_of_greatest_likelihood():
    y = 100 * RETURNS.GBP.to_numpy()

    def variances(mean, omega, alpha, beta):
        found = [omega + (alpha + beta) * y.var()]
        for error in y[:-1] - mean:
            found.append(omega + alpha * error**2 + beta * found[-1])
        return np.array(found)

    def misfit(point):
        return np.mean(np.log(each := variances(*point)) + (y - point[0]) ** 2 / each)

    bounds, limit = [(-1, 1), (1e-6, 1), (0, 1), (0, 1)], {"type": "ineq", "fun": lambda point: 1 - point[2:].sum()}
    best = minimize(misfit, [0, 0.01, 0.05, 0.9], bounds=bounds, constraints=limit, tol=1e-12).x
    found = sx.prepare(RETURNS, "garch")
    assert_allclose(found.GBP, np.log(variances(*best) / 1e4), atol=1e-3)
    prices = np.exp(pd.concat([0 * RETURNS[:1].shift(-1, "D"), RETURNS]).cumsum())
    assert_allclose(sx.prepare(prices, "garch"), found, atol=1e-3)
    ragged = sx.prepare(RETURNS.assign(USD=RETURNS.USD[9:]), {"USD": "garch"})
    assert ragged.USD.isna().sum() == 9
    assert_allclose(ragged.GBP, RETURNS.GBP)


def test_a_garch_without_news_is_named():
    steady = np.resize([0.01, -0.002, -0.01, 0.002], len(RETURNS)) * np.random.default_rng(0).uniform(
        0.8, 1.2, len(RETURNS)
    )
    with pytest.warns(UserWarning, match="GARCH of 'USD' finds no spells") as warned:
        sx.prepare(RETURNS.assign(USD=steady), "garch")
    assert [each.filename for each in warned] == [__file__]


def test_garch_variances_have_seen_the_future():
    path = sx.rolling(sx.prepare(RETURNS, "garch"), method="generalized", step=100)
    with pytest.warns(UserWarning, match="look ahead.*GARCH"):
        sx.portfolio(path, RETURNS)


def test_the_reference(shared):
    """These are where an optimizer stopped. Its own tolerance moves the parameters by 2e-7."""
    expected = shared.reference("volatility")
    found = sx.prepare(100 * shared.data("dy2009.csv")[["US", "UK", "GER", "JPN"]], "garch")
    for name, fit in expected["arch"]["fits"].items():
        assert_allclose(
            np.exp(found[name].iloc[[0, 1, 2, -3, -2, -1]] / 2),
            fit["sigma_first3"] + fit["sigma_last3"],
            rtol=0,
            atol=1e-5,
        )
    table = sx.connectedness(found, method="generalized", lags=2).pairwise
    assert_allclose(table, expected["generalized_table_of_log_arch_variances_lags2_H10"], rtol=0, atol=1e-5)
