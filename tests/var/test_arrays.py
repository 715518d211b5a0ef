"""The array functions that mirror a study: their values, their derivatives, and their life in a user's program."""

import functools

import jax
import jax.numpy as jnp
import jax.test_util
import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import WLS
from statsmodels.tsa.api import VAR

import scojax as sx
from tests import oracle

pytestmark = pytest.mark.usefixtures("x64")
Y = oracle.sample().to_numpy() + np.array([5, -3, 0, 40])
EXOG = np.column_stack([np.cos(np.arange(300.0)), np.arange(300) > 150])
WEIGHTS = np.random.default_rng(0).uniform(size=299)


def cross(var):
    return sx.measures.connectedness(var, oracle.LABELS)["cross"]


def assert_same(found, expected, tolerance=1e-8):
    jax.tree.map(functools.partial(assert_allclose, rtol=0, atol=tolerance), found, expected)


def assert_slope(function, point, step=1e-6):
    """Along one random direction, against central differences."""
    direction = np.random.default_rng(1).normal(size=np.shape(point))
    value, gradient = jax.jit(function), jax.jit(jax.grad(function))(point)
    expected = (value(point + step * direction) - value(point - step * direction)) / (2 * step)
    assert abs(expected) > 1e-6
    assert_allclose(np.sum(gradient * direction), expected, rtol=1e-5)


def test_weighted_rows_are_weighted_least_squares():
    x, found = np.column_stack([np.ones(299), Y[:-1]]), sx.fit_var(Y, weights=7 * WEIGHTS)
    fit, worth = WLS(Y[1:, 0], x, WEIGHTS).fit(), WEIGHTS.sum() ** 2 / np.sum(WEIGHTS**2)
    assert_allclose([found.intercept[0], *found.coefs[0, 0]], fit.params)
    assert found.sigma[0, 0] == pytest.approx(fit.ssr / WEIGHTS.sum() * worth / (worth - 5))
    assert_slope(lambda weights: cross(sx.fit_var(Y, weights=weights)), WEIGHTS + 0.1)


@pytest.mark.parametrize("estimator", [None, sx.Quantile(0.3)])
def test_a_row_of_weight_zero_does_not_count(estimator):
    spoiled = np.vstack([Y[:200], np.full((100, 4), np.nan)])
    found = sx.fit_var(spoiled, weights=np.arange(299) < 199, estimator=estimator)
    assert_same(found, sx.fit_var(Y[:200], estimator=estimator), 1e-7)


@pytest.mark.parametrize("noise", [1, 1e-5], ids=["well posed", "nearly collinear"])
def test_a_batch_of_fits_is_as_accurate_as_a_qr(noise):
    batch = np.stack([Y[first:][:100] for first in range(0, 200, 4)])
    batch[30, :, 1] = batch[30, :, 0] + noise * batch[30, :, 1]
    found = jax.jit(jax.vmap(sx.fit_var))(batch)
    for place in (0, 30, 49):
        centred = batch[place] - batch[place].mean(axis=0)
        q, r = np.linalg.qr(np.column_stack([np.ones(99), centred[:-1]]))
        expected = np.linalg.solve(r, q.T @ centred[1:])[1:].T
        assert_allclose(found.coefs[place, 0], expected, rtol=0, atol=1e-9 * np.abs(expected).max())
    assert_allclose(found.intercept[49], VAR(batch[49]).fit(1).intercept)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"step": 13, "lags": 2, "trend": "ct", "exog": EXOG},
        {"step": 110, "trend": "n"},
        {"step": 7, "weights": "exponential", "trend": "ct"},
        {"step": 7, "weights": WEIGHTS[:99]},
    ],
    ids=lambda keywords: ", ".join(keywords),
)
@pytest.mark.filterwarnings("ignore:.*could not be estimated")
def test_windows_are_those_of_rolling(keywords):
    y = Y.copy()
    y[5, 1] = np.nan
    found, path = sx.fit_windows(y, 100, **keywords), sx.rolling(y, oracle.LABELS, window=100, **keywords)
    assert_same(found, path.models)
    assert_allclose(100 * cross(found), path.cross)
    assert np.isnan(found.coefs[0]).all()
    if "weights" not in keywords:
        last, exog = (len(path.total) - 1) * keywords.get("step", 1), EXOG[:, :1] if "exog" in keywords else None
        rows, trend = slice(last, last + 100), keywords.get("trend", "c")
        fit = VAR(y[rows], None if exog is None else exog[rows]).fit(keywords.get("lags", 1), trend=trend)
        assert_allclose(found.intercept[-1], 0 if trend == "n" else fit.params[0])


@pytest.mark.parametrize("weights", [None, "exponential"])
def test_a_window_that_fails_spoils_no_other(weights):
    y = Y.copy()
    y[3, 0], y[250:, 2] = np.nan, 1.0
    values = jax.jit(lambda y: cross(sx.fit_windows(y, 40, weights=weights)))
    failed = np.flatnonzero(np.isnan(values(y)))
    assert {0, 3} <= set(failed)
    assert (260 in failed) == (weights is None)
    good = np.arange(4, 200)
    assert np.isfinite(jax.jit(jax.grad(lambda y: jnp.nanmean(values(y))))(y)).all()
    assert_slope(lambda y: values(y)[good].mean(), y)


def test_nearly_collinear_windows_are_fitted_from_their_rows():
    y = Y.copy()
    y[:, 1] = y[:, 0] + 1e-5 * y[:, 1]
    found, expected = sx.fit_windows(y, 100).coefs[77], VAR(y[77:177] - y.mean(axis=0)).fit(1).coefs
    assert_allclose(found, expected, rtol=0, atol=1e-8 * np.abs(expected).max())


def test_windows_have_derivatives_in_every_argument():
    def summary(y, exog, weights):
        var = sx.fit_windows(y, 20, step=5, exog=exog, weights=weights)
        return var.intercept.sum() + var.sigma.sum() + var.exog_coefs.sum()

    y, exog = Y[:40, :2], EXOG[:40, 0]
    jax.test_util.check_grads(jax.jit(lambda *given: summary(*given, None)), (y, exog), 1, eps=1e-6)
    assert_slope(lambda weights: summary(y, exog, weights), WEIGHTS[:19] + 0.1)


@pytest.mark.parametrize(
    "keywords",
    [{}, {"lags": 2, "training": 60, "standardize": True, "decay": 0.96}, {"prior": "bayes", "prior_rows": 90}],
    ids=lambda keywords: ", ".join(keywords),
)
def test_the_filter_is_that_of_time_varying(keywords):
    found, path = sx.fit_filter(Y, **keywords), sx.time_varying(Y, oracle.LABELS, **keywords)
    assert_same(found, path.models)
    assert_allclose(100 * cross(found), path.cross)
    mean = Y[: keywords.get("training")].mean(axis=0)
    assert_allclose(found.intercept[-1] + found.coefs[-1].sum(axis=0) @ mean, mean)


def test_the_filter_has_derivatives_in_its_factors_and_its_data():
    def mean_cross(factors, y=Y[:80]):
        return cross(sx.fit_filter(y, forgetting=factors[0], decay=factors[1], prior_variance=factors[2])).mean()

    assert_slope(mean_cross, np.array([0.98, 0.97, 0.05]))
    assert_slope(lambda y: mean_cross([0.98, 0.97, 0.05], y), Y[:80])


@pytest.mark.parametrize(
    "fit", [functools.partial(sx.fit_windows, window=20), sx.fit_filter], ids=["windows", "filter"]
)
def test_second_derivatives_go_forward(fit):
    slope = jax.jit(jax.jacfwd(lambda entry: fit(jnp.array(Y[:30, :2]).at[15, 0].set(entry)).coefs.sum()))
    assert_allclose(jax.jit(jax.jacfwd(slope))(1.0), (slope(1.00001) - slope(0.99999)) / 2e-5, rtol=1e-5)


def test_penalties_have_derivatives_and_quantiles_can_be_mapped():
    assert_slope(lambda penalty: cross(sx.fit_var(Y, estimator=sx.ElasticNet(penalty=penalty))), 0.05, 1e-5)
    found = jax.vmap(lambda tau: sx.fit_var(Y, estimator=sx.Quantile(tau)))(jnp.array([0.2, 0.7]))
    assert_same(jax.tree.map(lambda part: part[1], found), sx.fit_var(Y, estimator=sx.Quantile(0.7)))


def test_a_simulation_has_its_shocks_for_residuals():
    var, shocks = sx.fit_var(Y, 2, trend="ct"), np.random.default_rng(0).normal(size=(50, 4))
    assert_allclose(sx.measures.residuals(var, sx.simulate(var, None, 50, shocks=shocks)), shocks[2:], atol=1e-10)
    assert_slope(lambda y: sx.simulate(sx.fit_var(y), jax.random.key(0), 30)[-1].sum(), Y)


def test_a_simulation_has_the_moments_of_its_model():
    var, expected = sx.fit_var(Y), VAR(Y).fit(1)
    assert_allclose(sx.simulate(var, None, 2, shocks=np.zeros((2, 4))), [expected.mean()] * 2)
    assert_allclose(np.cov(sx.simulate(var, jax.random.key(1), 100_000).T), expected.acf(0)[0], atol=0.05)
    walk = sx.VAR(jnp.eye(2)[None], jnp.ones(2), jnp.eye(2))
    assert_allclose(sx.simulate(walk, None, 3, shocks=np.zeros((3, 2)))[:, 0], [1, 2, 3])


@pytest.mark.parametrize(
    "keywords",
    [
        {"method": "sequential", "order": oracle.LABELS[1::-1]},
        {"method": "joint"},
        {"method": "diagonal"},
        {"method": lambda var: var.sigma**3},
        {"periods": 4, "horizon": 24},
    ],
    ids=lambda keywords: ", ".join(keywords),
)
def test_measures_are_those_of_the_study(keywords):
    study = sx.rolling(Y, oracle.LABELS, window=200, step=20, **keywords)
    models = jax.tree.map(lambda part: part.reshape(2, 3, *part.shape[1:]), study.models)
    found = sx.measures.connectedness(models, oracle.LABELS, **keywords)
    pairs = [(found, study)]
    for kind in ("by_frequency", "within_band") if "periods" in keywords else ():
        pairs += [(found[kind][band], each) for band, each in getattr(study, kind).items()]
    for ours, theirs in pairs:
        for name in sx.measures.aggregate(np.eye(2)):
            unit = 1 if name == "npt" else 100
            assert_allclose(unit * ours[name].ravel(), np.ravel(getattr(theirs, name)), atol=1e-9)


def test_a_long_batch_of_measures_matches_the_oracle_and_has_gradients():
    models = sx.fit_windows(np.vstack([Y] * 4), 100)
    expected = oracle.model_table(np.array(models.coefs[-1]), np.array(models.sigma[-1]), oracle.LABELS)
    assert_allclose(100 * sx.measures.connectedness(models, oracle.LABELS)["pairwise"][-1], expected)
    assert_slope(lambda coefs: cross(sx.VAR(coefs, models.intercept, models.sigma)).mean(), np.array(models.coefs))


@pytest.mark.parametrize("wide", [True, False], ids=["x64", "x32"])
def test_all_work_in_a_users_scan_of_a_vmap_in_single_precision(wide):
    def one(key):
        y = sx.simulate(var, key, 80)
        fits = sx.fit_windows(y, 60), sx.fit_filter(y), sx.fit_var(y, weights=jnp.ones(79)), sx.fit_var(y)
        return jnp.stack([cross(each).mean() for each in fits])

    var, keys = jax.tree.map(np.float32, sx.fit_var(Y)), jax.random.split(jax.random.key(0), (2, 3))
    with jax.enable_x64(wide):
        found = jax.jit(lambda keys: jax.lax.map(jax.vmap(one), keys))(keys)
        y = np.array(sx.simulate(var, keys[1, 2], 80), float)
    assert found.dtype == np.float32
    whole = sx.connectedness(y, oracle.LABELS).cross
    paths = sx.rolling(y, oracle.LABELS, window=60), sx.time_varying(y, oracle.LABELS)
    assert_allclose(100 * found[1, 2], [*(path.cross.mean() for path in paths), whole, whole], atol=0.01)


def test_a_study_of_known_data_is_a_constant_under_jit():
    found = jax.jit(lambda scale: scale * sx.rolling(Y, oracle.LABELS, step=100).total.iloc[-1])(2.0)
    assert_allclose(found, 2 * oracle.total(oracle.table(Y[100:])))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jax.jit(lambda y: sx.rolling(y, oracle.LABELS))(Y), "rolling.. .*cannot run under.*fit_windows"),
        (lambda: jax.grad(lambda y: sx.connectedness(sx.fit_var(y), oracle.LABELS).total)(Y), "measures.connectedness"),
        (lambda: jax.jit(sx.describe)(Y), "cannot run under"),
        (
            lambda: sx.measures.connectedness(sx.fit_var(Y), {"a": [0, 1]}),
            "one label per variable.*dict is for studies",
        ),
        (lambda: sx.identify(np.eye(2), {"a": [0, 1]}), "dict is for studies"),
        (lambda: sx.fit_var(Y, weights=np.ones(300)), "Give 299 numbers"),
        (lambda: sx.fit_var(Y, weights=-WEIGHTS), "none below zero"),
        (lambda: sx.fit_var(Y, weights=WEIGHTS, estimator=sx.ElasticNet()), "not defined for weighted rows"),
        (lambda: sx.fit_windows(Y, 301), "longer than the sample"),
        (lambda: sx.fit_filter(Y, forgetting=1.5), "forgetting must be a number"),
        (lambda: sx.simulate(sx.fit_var(Y), 0, 5), "must be a JAX key"),
        (lambda: sx.simulate(sx.fit_var(Y), None, 5, shocks=Y), r"Give it \(5, 4\)"),
        (lambda: sx.simulate(sx.fit_var(Y, exog=EXOG), jax.random.key(0), 5), "exogenous"),
    ],
)
def test_a_misuse_says_what_to_use(call, message):
    with pytest.raises(sx.InputError, match=message):
        call()
