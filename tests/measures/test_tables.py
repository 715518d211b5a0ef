"""Further measures of a table, its mean, its parts, and tables that need no clusters."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from jax.test_util import check_grads
from numpy.testing import assert_allclose
from scipy import linalg, stats

import scojax as sx
from tests import oracle


def test_four_more_measures_by_hand(x64):
    found = sx.measures.aggregate(np.array([[0.6, 0.4, 0.0], [0.1, 0.7, 0.2], [0.0, 0.2, 0.8]]))
    assert_allclose(found["ctci"], 0.45)
    assert_allclose(found["pci"][0], [1, 2 * 0.5 / 1.8, 0])
    assert found["npt"].tolist() == [0, 1, 0]
    assert_allclose(found["pair_influence"][0], [0, 0.6, np.nan])


def test_new_measures_have_bands_where_they_can(data, clusters):
    for bands in (sx.jackknife(data, clusters), sx.bootstrap(data, clusters, draws=50, window=200, step=100)):
        assert_allclose(bands.upper.ctci, bands.upper.total * 4 / 3)
        assert_allclose(bands.corrected.pci + bands.bias.pci, bands.estimate.pci, atol=1)
        assert bands.lower.pci["tin"].iloc[0] < bands.corrected.pci["tin"].iloc[0] < bands.upper.pci["tin"].iloc[0]
        with pytest.raises(sx.InputError, match="no band for npt"):
            bands.to_frame("npt")
    assert "pci" not in set(bands.to_frame()["measure"])


def test_the_pci_of_frequency_bands_adds_up(data, clusters):
    bands = sx.jackknife(data, clusters, periods=4)
    for each in (bands.estimate, bands.bias):
        assert_allclose(sum(part.pci for part in each.by_frequency.values()), each.pci, atol=1e-9)
    with pytest.warns(UserWarning, match="one or two frequencies.*horizon=100"):
        sx.connectedness(data, clusters, periods=(5, 22))


def test_the_mean_over_dates(data, clusters):
    path = sx.rolling(data, clusters, window=200, step=50)
    tables = np.array([oracle.table(data[first : first + 200]) for first in (0, 50, 100)])
    assert_allclose(path.mean().pairwise, tables.mean(axis=0))
    assert_allclose(path.mean(start=path.total.index[1]).pairwise, tables[1:].mean(axis=0))
    printed = path.mean().like_r().table
    assert list(printed.index[-4:]) == ["TO", "Inc.Own", "NET", "NPT"]
    assert_allclose(printed.iloc[-3, :4].astype(float), tables.mean(axis=0).sum(axis=0))
    total = oracle.total(tables.mean(axis=0))
    assert printed.loc["NET", "FROM"] == f"{total * 4 / 3:.2f}/{total:.2f}"
    with pytest.raises(sx.InputError, match="no bound of the mean"):
        sx.jackknife(data, clusters, window=200, step=50).lower.mean()
    data.iloc[-1, 0] = np.nan
    with pytest.raises(sx.InputError, match="set of series changes"):
        sx.rolling(data, clusters, window=200, step=50, missing="available").mean()


@pytest.mark.parametrize("keywords", [{}, {"window": 200, "step": 50}, {"periods": 4}])
def test_parts_add_up_and_have_bands(data, clusters, keywords):
    bands = sx.jackknife(data, clusters, **keywords)
    whole = bands.estimate
    assert_allclose(whole.part("within").total, whole.within)
    assert_allclose(whole.part("clusters").net, whole.cluster_net)
    assert_allclose(whole.part(including="tin").pairwise + whole.part(excluding=["tin"]).pairwise, whole.pairwise)
    block = oracle.table(data[-keywords.get("window", 300) :])[::2, ::2]
    assert_allclose(whole.part(only="metals").pairwise[-2:], 100 * block / block.sum(axis=1, keepdims=True))
    assert_allclose(bands.part("cross").upper.total, bands.upper.cross)
    assert_allclose(bands.part("clusters").std_error.net, bands.std_error.cluster_net)
    assert bands.part(only=["gold", "corn", "tin"]).lower.net.shape[-1] == 3


def test_joint_from_is_choleskys_for_the_last_variable(data, clusters):
    found = sx.connectedness(data, clusters, method="joint", lags=2)
    last = [100 - oracle.table(data, None, "cholesky", np.roll(range(4), -i - 1), lags=2)[i, i] for i in range(4)]
    assert_allclose(found.from_others, last)
    others = oracle.table(data, None, "generalized", lags=2) * (1 - np.eye(4))
    assert_allclose(found.margins["TO"], others.sum(axis=0) * sum(last) / others.sum())
    assert_allclose(found.margins["NET"], found.margins["TO"] - last)
    bands = sx.jackknife(data, clusters, method="joint", lags=2)
    assert_allclose(bands.bias.margins["NET"], bands.bias.margins["TO"] - bands.bias.from_others)
    with pytest.raises(sx.InputError, match="no frequency bands"):
        sx.connectedness(data, method="joint", periods=4)


@pytest.mark.parametrize("estimator", [None, sx.Quantile(0.3), sx.ElasticNet(penalty=0.05)])
def test_joint_windows_with_every_estimator_and_a_late_series(data, estimator):
    data.iloc[0, 0] = np.nan
    found = sx.rolling(data, method="joint", window=200, step=100, estimator=estimator, missing="available")
    expected = sx.connectedness(data.iloc[:200, 1:], method="joint", estimator=estimator)
    assert_allclose(found.margins["NET"].iloc[0, 1:], expected.margins["NET"], atol=1e-6)
    assert_allclose(found.sigma.iloc[1:4, 1:], expected.var.sigma, atol=1e-6)


def test_the_users_own_identification(data, tmp_path):
    def lower(var):
        return jnp.linalg.cholesky(var.sigma)

    assert_allclose(sx.connectedness(data, method=lower).pairwise, oracle.table(data, None, "cholesky"))
    own, built_in = (sx.jackknife(data, method=method, window=200, step=50) for method in (lower, "cholesky"))
    assert_allclose(own.lower.net, built_in.lower.net, atol=1e-8)
    for function, cause in [
        (lambda var: var.sigma[0], "shape"),
        (lambda var: np.linalg.cholesky(var.sigma), "jax.numpy"),
        (lambda var: jnp.log(-var.sigma), "NaN"),
    ]:
        with pytest.raises(sx.InputError, match=cause):
            sx.connectedness(data, method=function)
    with pytest.raises(sx.InputError, match="without checkpoint"):
        sx.rolling(data, method=lower, checkpoint=tmp_path)


@pytest.mark.parametrize("correlation", ["pearson", "spearman", "kendall"])
def test_r_squared_shares_follow_scipy(data, correlation):
    data = data.round(1)  # with ties
    columns = pd.concat([data, data.shift()], axis=1, ignore_index=True)[-199:]
    matrix = columns.corr(correlation).to_numpy()
    matrix = {"pearson": matrix, "spearman": 2 * np.sin(np.pi * matrix / 6), "kendall": np.sin(np.pi * matrix / 2)}[
        correlation
    ]
    root = linalg.sqrtm(matrix[1:, 1:])
    shares = 100 * root**2 @ np.linalg.solve(root, matrix[1:, 0]) ** 2
    found = sx.r_squared(data, window=200, step=10, correlation=correlation)
    assert_allclose(found.contemporaneous.pairwise.iloc[-4], [0, *shares[:3]], atol=1e-9)
    assert_allclose(found.lagged.pairwise.iloc[-4], shares[3:], atol=1e-9)
    if correlation == "pearson":
        fit = sm.OLS(columns[0], sm.add_constant(columns.iloc[:, 1:])).fit()
        assert found.overall.pairwise.iloc[-4].sum() == pytest.approx(100 * fit.rsquared)


def test_r_squared_with_gaps_bands_and_indefinite_ranks(data):
    data.iloc[0, 0] = np.nan
    found = sx.r_squared(data, window=200, step=100, missing="available", level=0.9, lags=0, correlation="spearman")
    alone = sx.r_squared(data.iloc[:200, 1:], level=0.9, lags=0, correlation="spearman")
    assert found.bands["overall"].upper.total.iloc[0] == pytest.approx(alone.bands["overall"].upper.total)
    assert [hasattr(alone.bands["overall"].upper, name) for name in ("pairwise", "pci")] == [True, False]
    without = [data.iloc[:200, 1:].drop(data.index[part]) for part in np.split(np.arange(200), [34, 67, 100, 134, 167])]
    totals = [sx.r_squared(each, lags=0, correlation="spearman").overall.total for each in without]
    assert alone.bands["overall"].bias.total == pytest.approx(5 * (np.mean(totals) - alone.overall.total))
    with pytest.warns(UserWarning, match="missing values in gold"):
        assert sx.r_squared(data, window=200).overall.total.isna().sum() == 1
    with pytest.raises(sx.InputError, match="not positive definite"):
        sx.r_squared(data[1:24], lags=3, correlation="kendall")


FUNCTIONS = {
    "joint": lambda y: sx.measures.joint_table(sx.fit_var(y, 2)),
    "pci": lambda y: sx.measures.aggregate(sx.measures.joint_table(sx.fit_var(y)))["pci"],
    "r squared": lambda y: sx.measures.r_squared_tables(jnp.corrcoef(jnp.hstack([y[1:], y[:-1]]).T), 4),
    "weights": lambda y: sx.measures.minimum_weights(jnp.cov(y.T) * np.outer(*[[1, 1, 4, 1]] * 2)),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_jit_vmap_and_grad(name, data, x64):
    function, batch = jax.jit(FUNCTIONS[name]), data.to_numpy().reshape(3, 100, 4)
    assert_allclose(jax.vmap(function)(batch)[1], function(batch[1]), atol=1e-12)
    check_grads(function, (batch[0],), 1, eps=1e-6)


def test_the_summary_table(data):
    found, series = sx.describe(data.assign(walk=data.gold.cumsum())), data.gold.to_numpy()
    assert found.p_values.loc["JB", "gold"] == pytest.approx(sm.stats.jarque_bera(series)[1])
    assert found.kendall.loc["gold", "tin"] == pytest.approx(stats.kendalltau(series, data.tin).statistic)
    # The weighted statistic is the mean of the ordinary ones up to each lag.
    assert found.statistics.loc["Q(20)", "gold"] == pytest.approx(sm.stats.acorr_ljungbox(series, 20).lb_stat.mean())
    rho = 1 - 7 / 300
    level = series - sm.OLS(np.r_[series[0], series[1:] - rho * series[:-1]], np.r_[1, [1 - rho] * 299]).fit().params[0]
    assert found.statistics.loc["ERS", "gold"] == pytest.approx(sm.tsa.adfuller(level, 4, "n", None)[0])
    assert found.table.loc["ERS", "gold"].endswith("***")
    assert found.stars.loc["ERS", "walk"] < 3
