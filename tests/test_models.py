"""Penalised, quantile and time-varying VARs, and frequency bands."""

import itertools

import jax
import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import covariance, linear_model
from statsmodels.tsa.api import VAR

import scojax as sx
from tests import oracle

WIDE = oracle.sample(20, names=range(12))  # with 2 lags, more regressors than rows
FIXED = sx.ElasticNet(penalty=0.05)


def design(y, lags):
    y = np.asarray(y)
    return np.hstack([y[lags - lag : len(y) - lag] for lag in range(1, lags + 1)]), y[lags:]


def standard(values):
    return (values - values.mean(axis=0)) / values.std(axis=0)


def standard_slopes(var, y):
    x, now = design(y, var.lags)
    return np.hstack(var.coefs) * x.std(axis=0) / now.std(axis=0)[:, None]


def sklearn_slopes(x, y, penalty, l1_ratio):
    if l1_ratio == 0:
        return linear_model.Ridge(penalty * len(x)).fit(x, y).coef_
    return linear_model.ElasticNet(penalty, l1_ratio=l1_ratio, tol=1e-14, max_iter=10**6).fit(x, y).coef_


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("l1_ratio", [0, 0.5, 1])
def test_elastic_net_matches_scikit_learn(l1_ratio):
    y = WIDE * np.geomspace(1e-6, 1e6, 12)
    var = sx.fit_var(y, 2, estimator=sx.ElasticNet(l1_ratio, 0.02))
    x, now = design(y, 2)
    assert_allclose(standard_slopes(var, y), sklearn_slopes(standard(x), standard(now), 0.02, l1_ratio), atol=1e-6)
    errors = now - x @ np.hstack(var.coefs).T - np.asarray(var.intercept)
    assert_allclose(errors.mean(axis=0) / now.std(axis=0), 0, atol=1e-10)
    assert_allclose(var.sigma, np.cov(errors.T), rtol=1e-8)


@pytest.mark.usefixtures("x64")
def test_trend_and_exog_are_not_penalised(data):
    exog = oracle.sample(seed=3).to_numpy()[:, :1]
    var = sx.fit_var(data, trend="ct", exog=exog, estimator=sx.ElasticNet(penalty=50))
    expected = np.linalg.lstsq(np.column_stack([np.ones(299), np.arange(2, 301), exog[1:]]), data[1:])[0]
    assert_allclose([var.intercept, var.trend_coefs, var.exog_coefs[:, 0]], expected, atol=1e-10)


@pytest.mark.usefixtures("x64")
def test_cross_validation_and_bic_choose_as_scikit_learn_would(data):
    x, now = map(standard, design(data, 2))
    by_cv, by_bic = (sx.fit_var(data, 2, estimator=sx.ElasticNet(penalty=rule)) for rule in ("cv", "bic"))
    for equation, y in enumerate(now.T):
        fit = linear_model.ElasticNetCV(l1_ratio=0.5, alphas=50, cv=10, tol=1e-12).fit(x, y)
        assert by_cv.penalty[equation] == pytest.approx(fit.alpha_)
        assert_allclose(standard_slopes(by_cv, data)[equation], fit.coef_, atol=1e-6)
        path = [sklearn_slopes(x, y, penalty, 0.5) for penalty in fit.alphas_]
        bic = [298 * np.log(np.mean((y - x @ b) ** 2)) + np.log(298) * (abs(b) > 1e-12).sum() for b in path]
        assert by_bic.penalty[equation] == pytest.approx(fit.alphas_[np.argmin(bic)])


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("y", [oracle.sample(), WIDE], ids=["least squares", "ridge"])
def test_the_adaptive_lasso_is_a_lasso_on_rescaled_columns(y):
    found = standard_slopes(sx.fit_var(y, 2, estimator=sx.ElasticNet(1, 0.004, adaptive=True)), y)
    x, now = map(standard, design(y, 2))
    first = np.linalg.lstsq(x, now)[0].T if len(x) > 100 else sklearn_slopes(x, now, 24 / 18, 0)
    expected = [abs(b) * sklearn_slopes(x * abs(b), target, 0.004, 1) for b, target in zip(first, now.T, strict=True)]
    assert_allclose(found, expected, atol=1e-6)


@pytest.mark.filterwarnings("ignore:The VAR is unstable")
@pytest.mark.parametrize(("estimator", "lags", "rows"), [(FIXED, 2, 11), (None, 1, 20)])
def test_too_few_residuals_need_shrinkage(estimator, lags, rows):
    options = {"method": "oasis", "estimator": estimator, "lags": lags}
    with pytest.raises(sx.InputError, match='too few for a positive definite covariance; shrinkage="ledoit-wolf"'):
        sx.connectedness(WIDE[:rows], **options)
    var = sx.connectedness(WIDE[:rows], shrinkage="ledoit-wolf", **options).var
    x, now = design(WIDE[:rows], lags)
    errors = now - x @ np.hstack(var.coefs).T - var.intercept
    assert_allclose(oracle.split(var.sigma)[0], covariance.ledoit_wolf(standard(errors))[0], atol=1e-9)
    if estimator is None:
        assert_allclose(var.coefs, VAR(WIDE.to_numpy()).fit(1).coefs, atol=1e-8)


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize(("tau", "tied"), [(0.02, False), (0.5, False), (0.5, True)])
def test_quantile_loss_is_that_of_the_linear_program(data, tau, tied):
    data = data.round() if tied else data * [1e-6, 1, 1, 1e6]
    var = sx.fit_var(data, 2, estimator=sx.Quantile(tau))
    x, now = design(data, 2)
    errors = now - x @ np.hstack(var.coefs).T - np.asarray(var.intercept)
    assert_allclose(var.sigma, errors.T @ errors / 298, rtol=1e-9)
    ones = np.column_stack([np.ones(298), standard(x)])
    for y, error in zip(now.T, errors.T, strict=True):
        dual = scipy.optimize.linprog(-y / y.std(), A_eq=ones.T, b_eq=np.zeros(9), bounds=(tau - 1, tau))
        assert np.sum(error * (tau - (error < 0))) / y.std() == pytest.approx(-dual.fun, rel=1e-8)


@pytest.mark.filterwarnings("ignore:The VAR is unstable")
@pytest.mark.parametrize("estimator", [sx.ElasticNet(), sx.Quantile(0.3)], ids=["elastic net", "quantile"])
def test_estimators_work_with_every_scheme_and_window(data, clusters, estimator):
    for method in oracle.METHODS:
        found = sx.connectedness(data[:200], clusters, method=method, estimator=estimator)
        assert_allclose(found.pairwise, oracle.model_table(found.var.coefs, found.var.sigma, oracle.LABELS, method))
    data.iloc[-1, 0] = np.nan
    with pytest.warns(UserWarning, match="1 of 3 windows"):
        windows = sx.rolling(data, clusters, step=50, method=method, estimator=estimator, chunk_size=2)
    assert_allclose(windows.pairwise.iloc[:4], found.pairwise, atol=1e-7)
    assert list(windows.stable) == [True, True, False]
    for study in (sx.bootstrap, sx.influence):
        with pytest.raises(sx.InputError, match="plain least squares"):
            study(data[:200], clusters, estimator=estimator)


@pytest.mark.parametrize("estimator", [sx.ElasticNet(1, 0.01, max_steps=1), sx.Quantile(0.5, max_steps=1)], ids=[0, 1])
def test_non_convergence_is_reported(data, clusters, estimator):
    with pytest.raises(sx.InputError, match="has not converged.*max_steps"):
        sx.connectedness(data, clusters, estimator=estimator)
    with pytest.warns(UserWarning, match="not converged"):
        assert sx.rolling(data, clusters, step=100, estimator=estimator).total.isna().all()


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize(
    "options",
    [{"estimator": FIXED}, {"estimator": sx.Quantile(0.3)}, {"shrinkage": "ledoit-wolf"}],
    ids=["elastic net", "quantile", "shrinkage"],
)
def test_estimators_under_jit_vmap_and_grad(options):
    def size(y):
        var = sx.fit_var(y, **options)
        return (var.coefs**2).sum() + var.sigma.sum()

    y, direction = oracle.sample(62).to_numpy(), np.random.default_rng(1).normal(size=(62, 4))
    batch = y + 1e-5 * np.array([-1, 0, 1])[:, None, None] * direction
    values, gradients = jax.jit(jax.vmap(jax.value_and_grad(size)))(batch)
    assert np.vdot(gradients[1], direction) == pytest.approx(float(values[2] - values[0]) / 2e-5, rel=1e-4)
    assert jax.eval_shape(size, y.astype("float32")).dtype == np.float32


@pytest.mark.parametrize(
    "make",
    [
        lambda: sx.Quantile(1),
        lambda: sx.ElasticNet(2),
        lambda: sx.ElasticNet(penalty="aic"),
        lambda: sx.ElasticNet(penalty=0),
    ],
)
def test_bad_estimators(make):
    with pytest.raises(sx.InputError, match="must be"):
        make()


@pytest.mark.parametrize(("method", "horizon"), list(zip(oracle.METHODS, itertools.cycle([45, 44]))))
def test_frequency_bands_follow_the_definition(data, clusters, method, horizon):
    found = sx.connectedness(data, clusters, method=method, horizon=horizon, periods=(5, 22))
    power = (
        abs(
            np.fft.fft(
                oracle.model_responses(found.var.coefs, found.var.sigma, oracle.LABELS, method, None, horizon), axis=0
            )
        )
        ** 2
    )
    shares = 100 * power / power.sum(axis=(0, 2))[:, None]
    period = np.array([horizon / min(k, horizon - k) if k else np.inf for k in range(horizon)])
    assert list(found.by_frequency) == ["periods up to 5", "periods 5 to 22", "periods over 22"]
    for name, (low, high) in zip(found.by_frequency, itertools.pairwise([0, 5, 22, np.inf]), strict=True):
        expected = shares[(low < period) & (period <= high)].sum(axis=0)
        assert_allclose(found.by_frequency[name].pairwise, expected, atol=1e-10)
        assert found.within_band[name].total == pytest.approx(100 * (1 - np.trace(expected) / expected.sum()))
    assert_allclose(
        sum(band.pairwise for band in found.by_frequency.values()), oracle.table(data, method=method, horizon=horizon)
    )


def test_frequency_bands_in_every_study_and_export(data, clusters, tmp_path):
    name, options = "periods over 4", {"periods": 4}
    static = sx.connectedness(data[:200], clusters, **options)
    bands = sx.bootstrap(data, clusters, window=200, step=100, draws=40, interval="percentile", **options)
    whole = sx.bootstrap(data[:200], clusters, draws=40, interval="percentile", **options)
    assert bands.estimate.by_frequency[name].total.iloc[0] == pytest.approx(static.by_frequency[name].total)
    assert bands.upper.within_band[name].total.iloc[0] == pytest.approx(whole.within_band[name].upper.total)
    assert whole.lower.by_frequency[name].total < static.by_frequency[name].total < whole.upper.by_frequency[name].total
    rows = bands.to_frame("total").set_index("frequency")
    assert_array_equal(rows.loc[name, "lower"], bands.by_frequency[name].lower.total)
    static.to_excel(tmp_path / "out.xlsx")
    sheet = pd.read_excel(tmp_path / "out.xlsx", "totals", index_col=0)
    assert sheet.loc[name, "total"] == pytest.approx(static.by_frequency[name].total)
    bands.save(tmp_path / "saved")
    assert sx.load(tmp_path / "saved").to_csv() == bands.to_csv()
    assert name in repr(static)
    assert name in repr(bands.by_frequency[name])
    averaged = sx.connectedness(data, clusters, method="sequential", order="average", **options)
    assert_allclose(sum(band.pairwise for band in averaged.by_frequency.values()), averaged.pairwise)


def test_a_horizon_too_short_for_the_bands(data, clusters):
    with pytest.raises(sx.InputError, match="no frequency falls in periods 22 to 66. Use horizon=23"):
        sx.connectedness(data, clusters, periods=(5, 22, 66))
    for periods in [(22, 5), (1, 5), "weekly", ()]:
        with pytest.raises(sx.InputError, match="periods"):
            sx.connectedness(data, clusters, periods=periods)


def plain_filter(y, lags, forgetting, prior_variance):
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
        yield oracle.model_table(reported.reshape(n, lags, n).swapaxes(0, 1), sigma, oracle.LABELS), stable


@pytest.mark.parametrize("lags", [1, 2])
def test_the_filter_matches_the_textbook_also_when_explosive(data, clusters, lags):
    levels = data[:120].cumsum()
    found = sx.time_varying(levels, clusters, lags=lags, forgetting=0.97, prior_variance=0.5)
    tables, stable = zip(*plain_filter(levels.to_numpy(), lags, 0.97, 0.5), strict=True)
    assert 0 < sum(stable) < 120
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


@pytest.mark.filterwarnings("ignore:The VAR is unstable")
def test_the_r_packages_results(shared):
    reference, data = shared.reference("models"), shared.data("dy2012.csv")
    found = sx.connectedness(data, method="generalized", lags=4, horizon=100, periods=(5, 22))
    expected = reference["frequency"]["pairwise_short_to_long"]
    assert_allclose([band.pairwise for band in found.by_frequency.values()], expected, rtol=0, atol=1e-8)
    for case in reference["quantile"]["cases"]:
        found = sx.connectedness(data, method="generalized", lags=4, estimator=sx.Quantile(case["tau"]))
        assert_allclose(found.pairwise, case["pairwise"], rtol=0, atol=0.01)
    found = sx.time_varying(data, method="generalized")
    assert_allclose(found.total, reference["time_varying"]["total"], rtol=0, atol=1e-6)


def test_a_filter_that_breaks_down_says_so(data, clusters):
    with pytest.warns(UserWarning, match="lost its precision; use similar units"):
        assert np.isnan(sx.time_varying(data * [1e8, 1, 1e-8, 1], clusters).total.iloc[-1])
