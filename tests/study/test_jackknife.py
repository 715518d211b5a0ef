"""Jackknife and robust bands, against plain refits in NumPy."""

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tsa.api import VAR

import scojax as sx
from benchmarks.simulation import Model
from tests import oracle


def design(y, lags, exog=None):
    y = np.asarray(y)
    fixed = [np.ones(len(y) - lags)] + ([] if exog is None else [exog[lags:]])
    return np.column_stack([*fixed, *(y[lags - lag : len(y) - lag] for lag in range(1, lags + 1))]), y[lags:]


def least_squares(x, y):
    beta = np.linalg.lstsq(x, y)[0]
    return beta, (y - x @ beta).T @ (y - x @ beta) / (len(x) - x.shape[1])


def plain(y, measure=oracle.percent, lags=1, method="sco", g=6, exog=None, fit=least_squares):
    x, now = design(y, lags, exog)
    block, n = np.arange(len(x)) * g // len(x), now.shape[1]

    def without(*left_out):
        beta, sigma = fit(x[~np.isin(block, left_out)], now[~np.isin(block, left_out)])
        return np.ravel(
            measure(oracle.model_responses(beta[-lags * n :].reshape(lags, n, n).mT, sigma, oracle.LABELS, method))
        )

    return oracle.jackknife(without, g)


def assert_matches(bands, name, expected, atol=1e-8):
    estimate, bias, std_error = (
        np.ravel(getattr(part, name)) for part in (bands.estimate, bands.bias, bands.std_error)
    )
    assert_allclose([estimate - bias, std_error], expected, rtol=0, atol=atol)


@pytest.mark.parametrize("method", oracle.METHODS)
def test_a_whole_sample_matches_plain_refits(data, clusters, method):
    bands = sx.jackknife(data, clusters, method=method, lags=2)
    assert_matches(bands, "pairwise", plain(data, lags=2, method=method))
    assert_matches(bands, "responses", plain(data, np.ravel, lags=2, method=method))
    corrected, std_error = plain(data, lambda r: oracle.total(oracle.percent(r)), lags=2, method=method)
    assert_allclose(
        [bands.lower.total, bands.upper.total], np.ravel(scipy.stats.t.interval(0.9, 5, corrected, std_error))
    )


def test_each_window_is_a_whole_sample(data, clusters, tmp_path):
    data.iloc[0, 0] = np.nan
    options = {"window": 103, "step": 7, "blocks": 8, "periods": 4, "checkpoint": tmp_path}
    with pytest.warns(UserWarning, match="1 of 29 windows could not"):
        bands, again = (sx.jackknife(data, clusters, **options, chunk_size=size) for size in (None, 40))
    assert list(bands.lower.total.isna()) == [True] + [False] * 28
    assert_frame_equal(again.upper.pairwise, bands.upper.pairwise)
    last = bands.std_error.at(data.index[298])
    assert_allclose(np.ravel(last.pairwise), plain(data[196:299], g=8)[1], atol=1e-8)
    whole = sx.jackknife(data[196:299], clusters, blocks=8, periods=4)
    assert_allclose(last.by_frequency["periods over 4"].net, whole.std_error.by_frequency["periods over 4"].net)
    assert_allclose(sum(band.total for band in whole.bias.by_frequency.values()), whole.bias.total)


def test_a_dummy_for_one_event_drops_out_with_its_block(data, clusters):
    dummy = 1.0 * (abs(np.arange(300) - 70) < 5)
    assert_matches(sx.jackknife(data, clusters, exog=dummy), "pairwise", plain(data, exog=dummy), atol=1e-7)


def test_a_quantile_var_matches_plain_refits(data, clusters):
    def median(x, y):
        programs = [scipy.optimize.linprog(-each, A_eq=x.T, b_eq=np.zeros(5), bounds=(-0.7, 0.3)) for each in y.T]
        beta = -np.column_stack([program.eqlin.marginals for program in programs])
        return beta, (y - x @ beta).T @ (y - x @ beta) / len(x)

    bands = sx.jackknife(data[:150], clusters, estimator=sx.Quantile(0.3), blocks=4)
    assert_matches(bands, "responses", plain(data[:150], np.ravel, g=4, fit=median), atol=1e-5)


def test_a_statsmodels_fit_brings_its_data(data, clusters):
    exog = oracle.sample(seed=3).to_numpy()[:, :1]
    expected = sx.jackknife(data, clusters, lags=2, trend="ct", exog=exog)
    found = sx.jackknife(VAR(data, exog=exog).fit(2, trend="ct"), clusters)
    assert_frame_equal(found.lower.pairwise, expected.lower.pairwise)
    with pytest.raises(sx.InputError, match="Bands need the data"):
        sx.jackknife(expected.estimate.var, oracle.LABELS)


@pytest.mark.filterwarnings("ignore:Most refits were explosive", "ignore:The VAR is unstable")
def test_refusals(data, clusters):
    with pytest.raises(sx.InputError, match="two of 6 blocks left out, it needs at least 23") as raised:
        sx.jackknife(data[:18], clusters, lags=2)
    needed = raised.value.facts["needed"]
    assert np.isfinite(sx.jackknife(data[:needed], clusters, lags=2).lower.total)
    for options, message in [
        ({"window": needed - 1, "lags": 2}, "window of 22 rows is too short for the jackknife"),
        ({"estimator": sx.ElasticNet()}, "penalty"),
        ({"shrinkage": "ledoit-wolf"}, "without shrinkage"),
        ({"blocks": 3}, "blocks must be"),
    ]:
        with pytest.raises(sx.InputError, match=message):
            sx.jackknife(data, clusters, **options)


def test_a_series_that_moves_in_one_block_only(data, clusters):
    data.iloc[45:, 0] = 0
    with pytest.raises(sx.InputError, match="cannot be fitted with blocks left out"):
        sx.jackknife(data, clusters)
    with pytest.warns(UserWarning, match="1 of 1 windows have no band"):
        assert sx.jackknife(data, clusters, window=300).lower.total.isna().all()
    with pytest.warns(UserWarning, match="rests on the draws alone"):
        assert np.isfinite(sx.bootstrap(data, clusters, draws=30).lower.total)


def test_explosive_refits_are_warned_of(data, clusters):
    data["gold"] += 1.03 ** np.arange(300)
    with pytest.warns(UserWarning, match="unstable"), pytest.warns(UserWarning, match="Most refits were explosive"):
        assert sx.jackknife(data, clusters).explosive > 11


@pytest.mark.parametrize("window", [None, 299])
def test_the_robust_interval_joins_the_other_two(data, clusters, window):
    robust, double = (sx.bootstrap(data, clusters, draws=30, window=window, **i) for i in ({}, {"interval": "double"}))
    blocks = sx.jackknife(data, clusters, window=window)
    margin = np.maximum(1.644854 * double.std_error.net, 2.015048 * blocks.std_error.net)
    assert_allclose(robust.upper.net, robust.estimate.net - (double.bias.net + blocks.bias.net) / 2 + margin, atol=1e-5)


def test_bands_hold_on_real_residuals():
    # A band that covers 87% holds at least 62 of 80 with probability 0.99.
    model = Model("euro")
    samples, truth = model.samples(80, 200, "real").reshape(16_000, -1), model.truth("real").cross
    options = {"window": 200, "step": 200}

    def held(bands):
        return ((bands.lower.cross <= truth) & (truth <= bands.upper.cross)).sum()

    assert held(sx.jackknife(samples, model.clusters, **options)) >= 62
    assert held(sx.bootstrap(samples, model.clusters, draws=24, **options)) >= 62
    with pytest.warns(UserWarning, match='depend on their past.*interval="double" ignores'):
        assert held(sx.bootstrap(samples, model.clusters, draws=24, interval="double", **options)) < 62


def test_compare_by_blocks_is_welchs_test(data, clusters):
    other = oracle.sample(200, seed=5)
    total = [np.ravel(plain(y, lambda r: oracle.total(oracle.percent(r)))) for y in (other, data)]
    expected = scipy.stats.ttest_ind_from_stats(*(x for c, s in total for x in (c, s * 6**0.5, 6)), equal_var=False)
    found = sx.compare(data, other, clusters, interval="jackknife")
    assert found.p_value.total == pytest.approx(expected.pvalue)
    edge = sx.compare(data, other, clusters, interval="jackknife", level=1 - expected.pvalue)
    assert min(abs(edge.lower.total), abs(edge.upper.total)) < 1e-7
