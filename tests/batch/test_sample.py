"""Least squares in blocks of rows."""

import numpy as np
import statsmodels.tsa.api as statsmodels
from numpy.testing import assert_allclose

import scojax as sx


def test_a_long_sample_with_a_late_dummy_matches_statsmodels(compilations):
    y, dummy = 100 + np.random.default_rng(0).normal(size=(2500, 3)), np.arange(2500.0)[:, None] // 2100
    sx.connectedness(y[2000:], method="oasis", lags=2, trend="ct", exog=dummy[2000:])
    compilations.clear()
    found = sx.connectedness(y, method="oasis", lags=2, trend="ct", exog=dummy).var
    assert not compilations
    expected = statsmodels.VAR(y, exog=dummy).fit(2, trend="ct")
    assert_allclose(found.coefs, expected.coefs, atol=1e-10)
    assert_allclose(found.sigma, expected.sigma_u, atol=1e-12)
    fixed = np.column_stack([found.intercept, found.trend_coefs, found.exog_coefs])
    assert_allclose(fixed, expected.coefs_exog, rtol=1e-8)
