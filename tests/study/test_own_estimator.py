"""An estimator of the user's own."""

import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

import scojax as sx
from tests import oracle
from tests.processes import finish, python

DATA = oracle.sample() + np.array([5, -3, 0, 40])


def ridge(x, y, weights, penalty=30.0):
    """It shrinks the constant too, so it needs the data as they are."""
    return jnp.linalg.solve((x.T * weights) @ x + penalty * jnp.eye(x.shape[1]), (x.T * weights) @ y)


def least_squares(x, y, weights):
    return ridge(x, y, weights, 0.0)


def test_it_gets_the_columns_in_order_and_uncentred():
    exog, y = np.cos(np.arange(300.0)), DATA.to_numpy()
    x = np.column_stack([np.ones(98), np.arange(3, 101), exog[202:], y[201:-1], y[200:-2]])
    fit, keywords = Ridge(30, fit_intercept=False).fit(x, y[202:]), {"lags": 2, "trend": "ct", "estimator": ridge}
    errors = y[202:] - fit.predict(x)
    path = sx.rolling(DATA, oracle.LABELS, window=100, step=100, exog=exog, **keywords)
    whole = sx.connectedness(DATA[200:], oracle.LABELS, exog=exog[200:], **keywords)
    for var in (path.at(DATA.index[-1]).var, whole.var):
        assert_allclose(np.column_stack([var.intercept, var.trend_coefs, var.exog_coefs, *var.coefs]), fit.coef_)
        assert_allclose(var.sigma, errors.T @ errors / (98 - 11))
    assert path.total.iloc[-1] == pytest.approx(whole.total)
    assert "function ridge" in repr(path)
    assert pickle.loads(pickle.dumps(path)).stable.all()


@pytest.mark.parametrize("keywords", [{}, {"window": 150, "step": 75, "weights": "exponential"}])
def test_least_squares_by_hand_gives_the_usual_bands_leads_and_baseline(keywords):
    found, expected = (sx.jackknife(DATA, oracle.LABELS, estimator=each, **keywords) for each in (least_squares, None))
    assert_allclose(found.upper.net, expected.upper.net, atol=1e-6)
    assert_allclose(sx.lead(found).upper.net, sx.lead(expected).upper.net, atol=1e-6)
    assert_allclose(*(sx.baseline(each, draws=5).expected.total for each in (found, expected)))


@pytest.mark.filterwarnings("ignore:The VAR is unstable")
def test_its_own_sigma_counts_and_lets_it_have_few_rows():
    def diagonal(x, y, weights):
        return ridge(x, y, weights), jnp.eye(4)

    assert_allclose(sx.connectedness(DATA[:14], oracle.LABELS, lags=3, estimator=diagonal).var.sigma, np.eye(4))
    with pytest.raises(sx.InputError, match="no degree of freedom.*its own sigma"):
        sx.connectedness(DATA[:14], oracle.LABELS, lags=3, estimator=ridge)


def test_it_is_traced_anew_and_never_stored(tmp_path, monkeypatch):
    monkeypatch.setenv("SCOJAX_CACHE", str(tmp_path))
    penalty, totals = [0.0], []

    def changing(x, y, weights):
        return ridge(x, y, weights, penalty[0])

    for penalty[0] in (0.0, 30.0):
        totals.append(sx.rolling(DATA, oracle.LABELS, window=300, estimator=changing).total.item())
    assert not list(tmp_path.iterdir())
    assert totals[0] == pytest.approx(oracle.total(oracle.table(DATA)))
    assert totals[1] == pytest.approx(sx.connectedness(DATA, oracle.LABELS, estimator=ridge).total)


def test_fit_var_differentiates_through_it(x64):
    def slope(penalty):
        return sx.fit_var(DATA, estimator=lambda *given: ridge(*given, penalty)).coefs[0, 0, 0]

    assert_allclose(jax.grad(slope)(30.0), (slope(30.001) - slope(29.999)) / 0.002, rtol=1e-5)


def test_a_nan_and_a_wrong_shape_are_named(tmp_path):
    def fickle(x, y, weights):
        return jnp.where(x[0, 1] == DATA.iloc[0, 0], jnp.nan, ridge(x, y, weights))

    with pytest.warns(UserWarning, match="1 of 2 windows.*the estimator returned NaN"):
        sx.rolling(DATA, oracle.LABELS, step=100, estimator=fickle)
    for study, keywords, message in [
        (sx.connectedness, {"estimator": fickle}, "estimator returns NaN"),
        (sx.rolling, {"estimator": lambda *given: ridge(*given).T}, r"shape \(5, 4\).*returns \(4, 5\)"),
        (sx.rolling, {"estimator": lambda x, y, _: np.linalg.lstsq(x, y)[0]}, "cannot be compiled"),
        (sx.rolling, {"estimator": sx.ElasticNet}, "estimator must be ElasticNet"),
        (sx.rolling, {"estimator": ridge, "checkpoint": tmp_path}, "estimator cannot be recognised"),
    ]:
        with pytest.raises(sx.InputError, match=message):
            study(DATA, oracle.LABELS, **keywords)


def test_the_report_takes_it():
    found = sx.report(DATA, oracle.LABELS, estimator=ridge, step=50)
    bands = sx.jackknife(DATA, oracle.LABELS, estimator=ridge)
    assert f"from {bands.lower.total:.1f} to {bands.upper.total:.1f}" in found.reading[0]
    assert "In 3 windows of 200 rows" in repr(found)


def test_its_calls_of_lapack_do_not_hang():
    """On JAX 0.10.2, batches of such calls from two threads would."""
    script = """
import jax, jax.numpy as jnp, scojax as sx
def by_equation(x, y, weights):
    moments = jnp.broadcast_to((x.T * weights) @ x, (y.shape[1], x.shape[1], x.shape[1]))
    return jax.vmap(jnp.linalg.solve)(moments, (y.T * weights) @ x).T
returns, clusters = sx.datasets.euro_rates()
path = sx.rolling(returns[:1000], clusters, lags=4, estimator=by_equation, chunk_size=100)
sx.statistic(sx.rolling(returns, clusters), lambda var: jnp.linalg.eigvalsh(var.sigma) + jnp.linalg.det(var.coefs))
assert abs(path.total - sx.rolling(returns[:1000], clusters, lags=4).total).max() < 1e-6
"""
    finish(python(script))
