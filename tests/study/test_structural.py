"""Shocks, their history, forecasts and a date's model."""

import jax
import numpy as np
import pandas as pd
import pytest
from jax.test_util import check_grads
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.api import VAR

import scojax as sx
from tests import oracle
from tests.conftest import ROOT
from tests.examples import result

EXOG = np.sin(np.arange(305.0))[:, None] + 4
TIGHT = {"rtol": 0, "atol": 1e-8}


def plain_history(fit, x):
    """As sums over the moving average, as [date, series, shock]."""
    moved, shocks = fit.ma_rep(fit.nobs) @ np.linalg.inv(x), np.asarray(fit.resid) @ x.T
    return np.array([(moved[: t + 1] * shocks[t::-1, None]).sum(axis=0) for t in range(fit.nobs)])


@pytest.mark.parametrize("method", oracle.METHODS)
def test_shocks_and_history(data, method):
    fit = VAR(data.to_numpy(), exog=EXOG[:300]).fit(2, trend="ct")
    found = sx.connectedness(data, oracle.LABELS, method=method, lags=2, trend="ct", exog=EXOG[:300])
    x = oracle.shock_map(fit.sigma_u, oracle.LABELS, method)
    assert found.shocks.index.equals(data.index[2:])
    assert_allclose(found.residuals, fit.resid, **TIGHT)
    assert_allclose(found.shocks, fit.resid @ x.T / np.sqrt(np.diag(x @ fit.sigma_u @ x.T)), **TIGHT)
    history, expected = found.history(), plain_history(fit, x).reshape(-1, 4)
    assert_allclose(history[data.columns], expected, **TIGHT)
    assert_allclose(history.sum(axis=1).unstack()[data.columns], data[2:], **TIGHT)
    assert_allclose(found.history("cluster")["grains"], expected[:, [1, 3]].sum(axis=1), **TIGHT)
    if method != "generalized":
        moved = fit.ma_rep(9) @ np.linalg.inv(x)[:, ::2]
        metals = np.einsum("hij,jk,hik->i", moved, (x @ fit.sigma_u @ x.T)[::2, ::2], moved) / np.diag(fit.mse(10)[-1])
        assert_allclose(found.variance_by_cluster, 100 * np.transpose([metals, 1 - metals]), **TIGHT)


def test_the_start_is_the_path_without_shocks(data):
    start = sx.connectedness(data, oracle.LABELS, lags=2).history()["start"].to_numpy().reshape(-1, 4)
    assert_allclose(start, VAR(data.to_numpy()).fit(2).forecast(data.to_numpy()[:2], 298), **TIGHT)


def test_the_reference(shared):
    data, expected = shared.data("dy2012.csv"), shared.reference("structural")
    r, sco = expected["R"], expected["sco"]
    cholesky, found = sx.connectedness(data, method="cholesky", lags=4), sx.connectedness(data, sco["clusters"], lags=4)
    forecast = found.forecast(10)
    for name in data:
        for part in ("mean", "lower", "upper"):
            assert_allclose(getattr(forecast, part)[name], r["forecast"][name][part], **TIGHT)
        assert_allclose(cholesky.cumulative_responses.loc[9][name], r["cumulative_cholesky_h9_by_shock"][name], **TIGHT)
    assert_allclose(cholesky.history().xs("SP500", level=1).iloc[-3:, :4], r["hd_cholesky_SP500_last3"], **TIGHT)
    assert_allclose(found.shocks.iloc[[0, 1, 2, -3, -2, -1]], sco["shocks_first3"] + sco["shocks_last3"], **TIGHT)
    last = found.history().loc[sco["last_date"]]
    assert_allclose(last[data.columns], sco["contributions_last_date_row_receives"], **TIGHT)
    assert_allclose(last["start"], sco["baseline_last_date"], **TIGHT)
    assert_allclose(found.history("cluster").iloc[-4:, :2], sco["by_cluster_last_date"], **TIGHT)
    assert_allclose(found.cumulative_responses.loc[9], sco["cumulative_responses_h9"], **TIGHT)

    def long_run(var):
        gap = np.eye(4) - var.coefs.sum(axis=0)
        inverse = jax.numpy.linalg.inv(gap)
        return gap @ jax.numpy.linalg.cholesky(inverse @ var.sigma @ inverse.T)

    own = sx.connectedness(data, method=long_run, lags=4)
    assert_allclose(own.shocks @ np.transpose(r["bq_impact"]), own.residuals, **TIGHT)


def test_what_has_no_shocks_says_why(data, tmp_path):
    for keywords, reason in [
        ({"method": "joint"}, "without identifying shocks"),
        ({"method": "sequential", "order": "average"}, "Each ordering has shocks of its own"),
        ({"method": lambda var: var.sigma}, "P Pᵀ"),
    ]:
        found = sx.connectedness(data, oracle.LABELS, **keywords)
        assert found.residuals.shape == (299, 4)
        for name in ("shocks", "variance_by_cluster", "history"):
            with pytest.raises(sx.InputError, match=reason):
                getattr(found, name)()
    with pytest.raises(sx.InputError, match="shocks are correlated"):
        sx.connectedness(data, oracle.LABELS, method="generalized").variance_by_cluster  # noqa: B018
    own = sx.connectedness(data, method=lambda var: jax.numpy.linalg.cholesky(var.sigma))
    assert_allclose(own.history(), sx.connectedness(data, method="cholesky").history(), **TIGHT)

    result("connectedness").save(tmp_path / "saved")
    loaded = sx.load(tmp_path / "saved")
    assert_allclose(loaded.variance_by_cluster.sum(axis=1), 100)
    with pytest.raises(sx.InputError, match="Run the study again"):
        loaded.history()
    with pytest.raises(sx.InputError, match="need the data"):
        sx.connectedness(loaded.var, oracle.LABELS).history()


def test_forecasts(data):
    fit, exog = VAR(data.to_numpy(), exog=EXOG[:300]).fit(2, trend="ct"), pd.DataFrame(EXOG[:300], data.index, ["x"])
    study = sx.connectedness(data, oracle.LABELS, lags=2, trend="ct", exog=exog)
    found = study.forecast(5, 0.8, exog=EXOG[300:])
    expected = fit.forecast_interval(data.to_numpy(), 5, 0.2, EXOG[300:])
    assert_allclose([found.mean, found.lower, found.upper], expected, **TIGHT)
    for future in (None, EXOG[301:], pd.DataFrame({"other": EXOG[300:, 0]})):
        with pytest.raises(sx.InputError, match="values of 'x' at each of the 5 steps"):
            study.forecast(5, exog=future)
    with pytest.raises(sx.InputError, match="neither a mean nor a quantile"):
        result("quantile by frequency").forecast(2)


def test_cumulative_bands_sum_inside_each_refit(data):
    x, y = np.column_stack([np.ones(299), data[:-1]]), data[1:].to_numpy()

    def refit(*left_out):
        kept = ~np.isin(np.arange(299) * 6 // 299, left_out)
        beta = np.linalg.lstsq(x[kept], y[kept])[0]
        errors = y[kept] - x[kept] @ beta
        sigma = errors.T @ errors / (kept.sum() - 5)
        return oracle.model_responses([beta[1:].T], sigma, oracle.LABELS).cumsum(axis=0).ravel()

    bands = sx.jackknife(data, oracle.LABELS)
    corrected, error = oracle.jackknife(refit, 6)
    assert_allclose(np.ravel(bands.upper.cumulative_responses), corrected + stats.t.ppf(0.95, 5) * error, **TIGHT)

    drawn = result("bootstrap")
    width, summed = (drawn.upper.cumulative_responses - drawn.lower.cumulative_responses).loc[9], 0
    for horizon in range(10):
        summed += (drawn.upper.responses - drawn.lower.responses).loc[horizon]
    assert (width / summed).to_numpy().mean() < 0.9
    assert_allclose(
        drawn.corrected.cumulative_responses.loc[9], drawn.corrected.responses.groupby(level=1, sort=False).sum()
    )
    with pytest.raises(sx.InputError, match="Run the study again"):
        sx.load(ROOT / "tests/results/format1/jackknife.scojax").lower.cumulative_responses  # noqa: B018


def test_a_dates_model(data):
    data = data + 5
    data.iloc[10, 1] = np.nan
    path = sx.rolling(data, oracle.LABELS, step=50, lags=2, trend="ct", exog=EXOG[:300], missing="available")
    for first, columns in ((0, [0, 2, 3]), (100, [0, 1, 2, 3])):
        fit = VAR(data.to_numpy()[first:][:200, columns], exog=EXOG[first:][:200]).fit(2, trend="ct")
        found, both = path.at(data.index[first + 199]), (..., *np.ix_(columns, columns))
        assert_allclose(found.var.coefs[both], fit.coefs, **TIGHT)
        assert_allclose(found.var.sigma[both], fit.sigma_u, **TIGHT)
        fixed = np.column_stack([found.var.intercept, found.var.trend_coefs, found.var.exog_coefs])
        assert_allclose(fixed[columns], fit.coefs_exog, **TIGHT)
        expected = oracle.model_responses(fit.coefs, fit.sigma_u, np.array(oracle.LABELS)[columns])
        assert_allclose(found.responses.to_numpy().reshape(10, 4, 4)[both], expected, **TIGHT)
        assert np.isnan(found.var.sigma).sum() == found.responses.loc[0].isna().sum().sum() == 16 - len(columns) ** 2
    with pytest.warns(UserWarning, match="could not be estimated"):
        path = sx.rolling(data, oracle.LABELS, step=50)
    with pytest.raises(sx.InputError, match="no model for .*missing values in corn"):
        path.at(data.index[199]).responses  # noqa: B018


def test_a_filters_date(data):
    found = sx.time_varying(data, oracle.LABELS).at(data.index[-1])
    assert_allclose(oracle.percent(found.responses.to_numpy().reshape(10, 4, 4)), found.pairwise)
    assert_allclose(np.linalg.solve(np.eye(4) - found.var.coefs[0], found.var.intercept), data.mean())


def test_the_array_functions_have_derivatives(data, x64):
    def everything(y):
        var = sx.fit_var(y)
        ident, errors = sx.identify(var.sigma, oracle.LABELS), sx.measures.residuals(var, y)
        return (
            sx.measures.shocks(ident, errors),
            sx.measures.history(var, ident, errors, oracle.LABELS),
            sx.measures.variance_by_cluster(var, ident, oracle.LABELS),
            sx.impulse_responses(var, ident, cumulative=True),
            sx.measures.forecast(var, y, 3)[0],
        )

    y, study = data[:40].to_numpy(), sx.connectedness(data[:40], oracle.LABELS)
    labelled = (study.shocks, study.history("cluster").iloc[:, :2], study.variance_by_cluster / 100)
    labelled += (study.cumulative_responses, study.forecast(3).mean)
    for found, expected in zip(jax.jit(everything)(y), labelled, strict=True):
        assert_allclose(np.ravel(found), np.ravel(expected), **TIGHT)
    check_grads(jax.jit(everything), (y,), 1, ["rev"], eps=1e-5)
