import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

import scojax as sx
from scojax.var.design import Layout
from scojax.var.lag_choice import information_criteria
from tests import oracle

pytestmark = pytest.mark.usefixtures("x64")


@pytest.mark.parametrize(("trend", "extra"), [("c", 0), ("n", 0), ("ct", 2)])
def test_estimates_and_criteria_match_statsmodels(data, trend, extra):
    exog = np.random.default_rng(1).normal(3, size=(len(data), extra)) if extra else None
    model = VAR(data.to_numpy(), exog=exog)
    theirs, ours = model.fit(2, trend=trend), sx.fit_var(data.to_numpy(), 2, trend=trend, exog=exog)
    assert_allclose(ours.coefs, theirs.coefs, atol=1e-12)
    assert_allclose(ours.sigma, theirs.sigma_u, atol=1e-13)
    assert_allclose(ours.intercept, theirs.params[0] if trend != "n" else 0, atol=1e-12)
    assert_allclose(ours.ma_coefficients(6), theirs.ma_rep(5), atol=1e-12)
    if extra:
        assert_allclose(np.column_stack([ours.trend_coefs, ours.exog_coefs]), theirs.coefs_exog[:, 1:], atol=1e-12)
    both = np.column_stack([data, exog]) if extra else data.to_numpy()
    for name, values in information_criteria(both, Layout(4, 3, trend, extra)).items():
        assert_allclose(values, model.select_order(3, trend=trend).ics[name][-3:], atol=1e-11)


@pytest.mark.parametrize("criterion", ["aic", "bic", "hqic"])
def test_lag_choice_on_real_data(shared, criterion):
    data = shared.data("dy2012.csv")
    result = sx.connectedness(data, method="generalized", lags=criterion, max_lags=12)
    assert result.var.lags == VAR(data.to_numpy()).select_order(12).selected_orders[criterion]


def test_cholesky_decomposition_matches_statsmodels(data):
    theirs, var = VAR(data.to_numpy()).fit(2), sx.fit_var(data.to_numpy(), 2)
    ident = sx.identify(var.sigma, method="cholesky")
    assert_allclose(sx.impulse_responses(var, ident, 10), theirs.orth_ma_rep(9), atol=1e-12)
    for normalize in (True, False):
        assert_allclose(sx.variance_decomposition(var, ident, 10, normalize), theirs.fevd(10).decomp[:, -1], atol=1e-12)


def test_raw_shares_divide_by_the_forecast_variance(data):
    theirs, var = VAR(data.to_numpy()).fit(2), sx.fit_var(data.to_numpy(), 2)
    squares = (oracle.responses(theirs.ma_rep(9), theirs.sigma_u, oracle.LABELS) ** 2).sum(axis=0)
    raw = sx.variance_decomposition(var, sx.identify(var.sigma, oracle.LABELS), normalize=False)
    assert_allclose(raw, squares / np.diag(theirs.mse(10)[-1])[:, None], atol=1e-11)


@pytest.mark.parametrize("radius", [0.1, 0.999999, 1.000001, 3.0])
def test_stability_agrees_with_the_eigenvalues(radius):
    coefs, units = np.random.default_rng(0).normal(size=(2, 3, 3)), np.array([1e-8, 1, 1e8])
    largest = np.abs(np.linalg.eigvals(np.vstack([np.hstack(list(coefs)), np.eye(3, 6)]))).max()
    coefs *= (radius / largest) ** np.array([1, 2])[:, None, None] * np.outer(units, 1 / units)
    assert bool(sx.VAR(coefs, np.zeros(3), np.diag(units**2)).is_stable()) == (radius < 1)


def test_a_random_walk_is_not_stable():
    assert not sx.VAR(np.eye(2)[None], np.zeros(2), np.eye(2)).is_stable()


def test_nearly_collinear_series_keep_their_digits(data):
    y = data.to_numpy().copy()
    y[:, 3] = y[:, 0] + 1e-5 * y[:, 3]
    assert_allclose(sx.fit_var(y, 2).coefs, VAR(y).fit(2).coefs, rtol=1e-7)
    y[:, 3] = y[:, 0]
    assert np.isnan(sx.fit_var(y, 2).coefs).all()
