"""Penalised and quantile VARs."""

import functools

import jax
import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from sklearn import covariance, linear_model
from statsmodels.tsa.api import VAR

import scojax as sx
from scojax.var.design import Layout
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
@pytest.mark.parametrize("adaptive", [False, True])
@pytest.mark.parametrize("penalty", [1e-9, 1e-3, 10.0])
def test_nearly_collinear_fits_meet_their_conditions_in_few_steps(adaptive, penalty):
    y = oracle.sample().to_numpy() + 5 * oracle.sample(seed=1).to_numpy()[:, :1]
    var = sx.fit_var(y, 4, estimator=sx.ElasticNet(1, penalty, adaptive, max_steps=1500))
    (x, targets), slopes = map(standard, design(y, 4)), standard_slopes(var, y).T
    limit = penalty / abs(np.linalg.lstsq(x, targets)[0]) if adaptive else penalty
    force = x.T @ (targets - x @ slopes) / len(x)
    assert np.where(slopes == 0, abs(force) - limit, abs(force - limit * np.sign(slopes))).max() < 2e-10


def test_folds_taken_in_turn_choose_the_same_penalties(monkeypatch, x64):
    layout = Layout(4, 2, "c")

    def penalties():
        return jax.jit(lambda y: sx.ElasticNet().fit(layout.rows(y), layout).penalty)(oracle.sample().to_numpy())

    expected = penalties()
    monkeypatch.setattr("scojax.var.admm._CACHED", 0)
    assert_allclose(penalties(), expected)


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
    for study in (sx.bootstrap, sx.influence, functools.partial(sx.constancy, window=100)):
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


def test_retuned_windows_keep_the_last_penalties(data, clusters):
    data.iloc[0, 0] = np.nan  # so the second window tunes the first period
    options = {"window": 100, "step": 20, "estimator": sx.ElasticNet(retune=4)}
    with pytest.warns(UserWarning, match="1 of 11 windows"):
        found, other = (sx.rolling(data, clusters, **options, chunk_size=size) for size in (None, 3))
    assert_allclose(found.pairwise, other.pairwise, atol=1e-7)
    for window, tuning in [(1, 1), (3, 1), (4, 4), (7, 4), (10, 8)]:
        penalties = sx.connectedness(data[20 * tuning :][:100], clusters, estimator=sx.ElasticNet()).var.penalty
        x, now = design(data[20 * window :][:100], 1)
        slopes = [sklearn_slopes(standard(x), y, each, 0.5) for y, each in zip(standard(now).T, penalties, strict=True)]
        slopes = np.array(slopes) * now.std(axis=0)[:, None] / x.std(axis=0)
        expected = oracle.model_table(slopes[None], np.cov((now - x @ slopes.T).T), oracle.LABELS)
        assert_allclose(found.pairwise.iloc[4 * window :][:4], expected, atol=1e-6)


def test_ranking_in_float32_chooses_the_same_penalties(monkeypatch, x64):
    y = oracle.sample(60, names=range(26)).to_numpy()
    single = sx.fit_var(y, 4, estimator=sx.ElasticNet(folds=3, penalties=12))
    monkeypatch.setattr("scojax.var.elastic_net._SINGLE_FROM", 10**6)
    double = sx.fit_var(y, 4, estimator=sx.ElasticNet(folds=3, penalties=12, max_steps=50_001))  # a new trace
    assert_allclose(single.penalty, double.penalty)
    assert_allclose(single.coefs, double.coefs, atol=1e-9)
