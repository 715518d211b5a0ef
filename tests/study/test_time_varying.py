"""The time-varying VAR."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import multivariate_normal
from statsmodels.tsa.api import VAR

import scojax as sx
from tests import oracle


def plain_filter(y, lags, forgetting, prior_variance, labels=oracle.LABELS):
    """The textbook Kalman filter, with Kronecker products and eigenvalues."""
    x, n = y - y.mean(axis=0), y.shape[1]
    state = filtered = reported = np.zeros(n * n * lags)
    variance, sigma = np.diag(np.tile(np.repeat(prior_variance / np.arange(1, lags + 1) ** 2, n), n)), np.cov(x.T)
    for t in range(len(x)):
        z, stable = np.kron(np.eye(n), x[max(t - lags, 0) : t][::-1].ravel()), True
        if t > 0:
            error = 0.1**0.5 * x[t] if t <= lags else x[t] - z @ filtered
            sigma = 0.99 * sigma + 0.01 * np.outer(error, error)
        if t >= lags:
            variance = variance / (forgetting if t > lags else 1)
            gain = variance @ z.T @ np.linalg.inv(z @ variance @ z.T + sigma)
            filtered, variance = state + gain @ (x[t] - z @ state), variance - gain @ z @ variance
            companion = np.vstack([filtered.reshape(n, -1), np.eye(n * (lags - 1), n * lags)])
            stable = abs(np.linalg.eigvals(companion)).max() < 1
            state, reported = (filtered, filtered) if stable else (0.99 * state, reported)
        yield oracle.model_table(reported.reshape(n, lags, n).swapaxes(0, 1), sigma, labels), stable


@pytest.mark.parametrize("lags", [1, 2])
@pytest.mark.filterwarnings("ignore:.*look like untransformed prices")
def test_the_filter_matches_the_textbook_also_when_explosive(data, clusters, lags):
    levels = data[:120].cumsum()
    found = sx.time_varying(levels, clusters, lags=lags, forgetting=0.97, prior_variance=0.5)
    tables, stable = zip(*plain_filter(levels.to_numpy(), lags, 0.97, 0.5), strict=True)
    assert 0 < sum(stable) < 120
    assert_array_equal(found.stable, stable)
    assert_allclose(found.pairwise, np.vstack(tables), atol=1e-6)


@pytest.mark.parametrize(("n", "lags"), [(15, 1), (13, 8)], ids=["dates share a pass", "in three tiles"])
def test_a_large_filter_matches_the_textbook(n, lags):
    y, labels = oracle.sample(rows=38, names=range(n)), [place % 3 for place in range(n)]
    found = sx.time_varying(y, labels, lags=lags, forgetting=0.97, prior_variance=0.5)
    tables, stable = zip(*plain_filter(y.to_numpy(), lags, 0.97, 0.5, labels), strict=True)
    assert_array_equal(found.stable, stable)
    assert_allclose(found.pairwise, np.vstack(tables), atol=1e-6)


def test_a_real_time_path_never_looks_ahead(data, clusters):
    other = pd.concat([data[:150], 5 * data[150:250] + 3])
    first, second = (sx.time_varying(y, clusters, training=60).total for y in (data, other))
    assert first.index[0] == data.index[59]
    assert_array_equal(first[:91], second[:91])
    assert first.iloc[91] != second.iloc[91]
    assert sx.time_varying(data, clusters).total.iloc[100] != sx.time_varying(other, clusters).total.iloc[100]
    with pytest.raises(sx.InputError, match="training, which must have more than 4 rows"):
        sx.time_varying(data, clusters, training=4)


@pytest.mark.filterwarnings("ignore:.*prior depends on units")
def test_a_filter_that_breaks_down_says_so(data, clusters):
    """Rounding decides whether one does. About 98 in 100 such paths do, so ten suffice on any processor."""
    with pytest.warns(UserWarning, match="lost its precision; use similar units"):
        paths = [sx.time_varying(data * [k * 1e20, 1, 1e-20, 1], clusters) for k in range(1, 11)]
    for path in paths:
        assert_array_equal(path.total.isna(), path.status.str.contains("lost its precision"))
    assert any(np.isnan(path.total.iloc[-1]) for path in paths)


def test_the_bayes_prior_starts_from_least_squares(data, clusters):
    found, fit = (
        sx.time_varying(data, clusters, prior="bayes", prior_rows=120, lags=2),
        VAR(data[:120].to_numpy()).fit(2),
    )
    assert_allclose(found.sigma[:4], fit.sigma_u_mle)
    assert_allclose(found.pairwise[:4], oracle.table(data[:120], lags=2))


def test_unlike_units_warn_unless_standardised(data, clusters):
    with pytest.warns(UserWarning, match="'tin' varies.*standardize=True"):
        sx.time_varying(data * [1, 1, 1000, 1], clusters)
    plain, scaled = (sx.time_varying(data * units, clusters, standardize=True) for units in (1, [1, 1, 1000, 1]))
    assert_allclose(plain.total, scaled.total)
    assert_allclose(scaled.sigma.iloc[-2, 2], 1e6 * plain.sigma.iloc[-2, 2])


def plain_likelihood(y, forgetting, decay):
    """For one lag, and a filter that stays stable."""
    x, n = y - y.mean(axis=0), y.shape[1]
    slopes, doubt, sigma, total = np.zeros(n * n), 0.1 * np.eye(n * n), np.cov(x.T), 0
    for t in range(1, len(x)):
        design, doubt = np.kron(np.eye(n), x[t - 1]), doubt / (forgetting if t > 1 else 1)
        error = x[t] - design @ slopes
        total += multivariate_normal.logpdf(error, cov=sigma + design @ doubt @ design.T)
        sigma = decay * sigma + (1 - decay) * (np.outer(error, error) if t > 1 else 0.1 * np.outer(x[t], x[t]))
        gain = doubt @ design.T @ np.linalg.inv(sigma + design @ doubt @ design.T)
        slopes, doubt = slopes + gain @ error, doubt - gain @ design @ doubt
        doubt = (doubt + doubt.T) / 2
    return total


def test_the_likeliest_factors_beat_a_grid_and_use_only_the_training_rows():
    returns = sx.datasets.euro_rates()[0].loc["2008":"2009", ["USD", "JPY", "GBP"]]
    settings = sx.time_varying(returns, method="oasis", forgetting="ml", decay="ml", training=300).settings
    known = returns.to_numpy()[:300]
    assert settings["log_likelihood"] == pytest.approx(
        plain_likelihood(known, settings["forgetting"], settings["decay"])
    )
    grid = [plain_likelihood(known, f, d) for f in (0.98, 0.99, 0.997, 1) for d in (0.9, 0.93, 0.95, 0.96, 0.97, 0.99)]
    assert max(grid) <= settings["log_likelihood"] < max(grid) + 3
    assert sx.time_varying(returns[:300], method="oasis", forgetting=0.98, decay="ml").settings["forgetting"] == 0.98


def test_a_criterion_chooses_the_lags_from_what_is_known(data, clusters):
    data.iloc[150:, 0] += 2 * data.iloc[148:-2, 1].to_numpy()
    for training in (None, 120):
        expected = max(VAR(data[:training].to_numpy()).select_order(3).bic, 1)
        found = sx.time_varying(data, clusters, lags="bic", max_lags=3, training=training)
        assert found.settings["lags"] == expected == (1 if training else 2)
        assert_allclose(found.total, sx.time_varying(data, clusters, lags=expected, training=training).total)
    assert sx.portfolio(found, data, "variance").settings["real_time"]
