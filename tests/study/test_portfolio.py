import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import nnls

import scojax as sx


@pytest.mark.parametrize("seed", range(5))
def test_long_only_is_the_constrained_optimum(seed, x64):
    rng = np.random.default_rng(seed)
    risk = np.cov((rng.normal(size=(20, 12)) + 2 * rng.normal(size=(20, 1))).T * rng.uniform(0.3, 3, (12, 1)))
    factor = np.linalg.cholesky(risk)
    best = nnls(factor.T, np.linalg.solve(factor, np.ones(12)))[0]
    found, clipped = (np.asarray(sx.measures.minimum_weights(risk, rule)) for rule in (True, "clip"))
    assert_allclose(found, best / best.sum(), atol=1e-10)
    assert found @ risk @ found < clipped @ risk @ clipped


@pytest.mark.parametrize("objective", ["connectedness", "correlation", "variance"])
@pytest.mark.parametrize(
    "study",
    [
        lambda *given: sx.rolling(*given, window=100, step=7),
        lambda *given: sx.time_varying(*given, training=100, prior="bayes", standardize=True),
    ],
)
def test_no_weight_knows_the_return_that_it_meets(data, clusters, study, objective):
    other, date = data.copy(), data.index[204]  # on which a window ends
    other.loc[date:] *= [3, -2, 1, 5]
    first, second = (sx.portfolio(study(each, clusters), each, objective) for each in (data, other))
    assert_allclose(first.weights[:date], second.weights[:date], atol=1e-12)
    assert_allclose(first.returns, (first.weights * data[100:]).sum(axis=1))
    peeking = [
        sx.portfolio(study(each, clusters), each, objective, delay=0).weights.loc[date] for each in (data, other)
    ]
    assert not np.allclose(*peeking, atol=1e-4)


def test_a_result_of_the_whole_sample_warns(data, clusters):
    for result in (sx.connectedness(data, clusters), sx.time_varying(data, clusters), sx.rolling(data, 2)):
        with pytest.warns(UserWarning, match="look ahead"):
            sx.portfolio(result, data)


def test_a_hedge_ratio_is_the_slope_of_the_last_windows_residuals(data, clusters):
    found = sx.hedges(sx.rolling(data, clusters), data)
    sigma = sx.connectedness(data[-201:-1], clusters).var.sigma
    assert found.ratios.loc[(data.index[-1], "gold"), "tin"] == pytest.approx(sigma[0, 2] / sigma[2, 2])
    hedged = (data.gold - found.ratios["tin"].xs("gold", level=1) * data.tin).dropna()
    assert found.effectiveness.loc["gold", "tin"] == pytest.approx(1 - hedged.var() / data.gold[200:].var())
    assert_allclose(found.weights.iloc[:4] + found.weights.iloc[:4].T.to_numpy(), 1)


def test_a_series_that_has_ended_gets_no_weight(data, clusters):
    data.iloc[250:, 1] = np.nan
    with pytest.warns(UserWarning, match="At 1 date an asset that is held has no return"):
        found = sx.portfolio(sx.rolling(data, clusters, missing="available"), data, long_only=False)
    assert (found.weights["corn"][51:] == 0).all()
    assert_allclose(found.weights.sum(axis=1), 1)


@pytest.mark.filterwarnings("ignore:These weights look ahead")
def test_an_indefinite_pci_is_refused():
    swapped = sx.VAR(np.array([[[0, 0.95], [0.95, 0]]]), np.zeros(2), np.eye(2))
    result = sx.connectedness(swapped, method=lambda var: var.sigma[::-1], horizon=1)
    with pytest.raises(sx.InputError, match="not positive definite"):
        sx.portfolio(result, np.random.default_rng(0).normal(size=(9, 2)))


def test_an_indefinite_date_may_keep_the_weights_before():
    returns, clusters = sx.datasets.euro_rates()
    returns = returns.loc["2014":"2015-02"]
    path = sx.rolling(returns, clusters)
    with pytest.raises(sx.InputError, match='1 date, first at 2015-01-15.*indefinite="hold"'):
        sx.portfolio(path, returns)
    with pytest.warns(UserWarning, match="weights before are kept"):
        weights = sx.portfolio(path, returns, indefinite="hold").weights
    assert (
        weights.loc["2015-01-16"].tolist() == weights.loc["2015-01-15"].tolist() != weights.loc["2015-01-14"].tolist()
    )


@pytest.mark.filterwarnings("ignore:At 1 date")
@pytest.mark.parametrize("keywords", [{"ended": 5}, {"min_coverage": 0.9}, {"fill": 2}])
def test_series_chosen_with_hindsight_are_not_real_time(data, clusters, keywords):
    prices = data.cumsum()
    prices.iloc[250:, 3] = prices.iloc[249, 3] if "ended" in keywords else np.nan
    returns = sx.prepare(prices, "diff", **keywords)
    path = sx.rolling(returns, method="oasis", missing="available")
    with pytest.warns(UserWarning, match=f"look ahead.*{next(iter(keywords))}="):
        assert not sx.portfolio(path, returns).settings["real_time"]


def test_only_a_delay_makes_real_time(data, clusters):
    path = sx.rolling(sx.prepare(data, ended=5, min_coverage=0.5), clusters)
    for study in (sx.portfolio, sx.hedges):
        assert [study(path, data, delay=delay).settings["real_time"] for delay in (0, 1)] == [False, True]
