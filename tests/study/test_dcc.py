"""GARCH and DCC, against arch, a plain recursion and the reference values."""

import jax
import jax.test_util
import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from statsmodels.tsa.api import VAR

import scojax as sx
from scojax.var import dcc, search
from scojax.var.garch import fit_garch
from tests import oracle
from tests.combinations import plain
from tests.conftest import CASES

RETURNS = sx.datasets.euro_rates()[0].loc["2007":"2009", ["USD", "JPY", "GBP", "CHF"]]


@pytest.fixture(scope="module")
def path():
    return sx.dcc(RETURNS, oracle.LABELS)


def test_each_garch_is_archs(path):
    errors = VAR(RETURNS.to_numpy()).fit(1).resid
    for own, (_, found) in zip(errors.T, path.garch.iterrows(), strict=True):
        expected = arch_model(own / own.std(), mean="Zero").fit(disp="off", backcast=1.0, tol=1e-12).params
        assert_allclose(found / [own.var(), 1, 1], expected, atol=1e-3)


def test_the_correlations_are_those_of_greatest_likelihood(path):
    fit = VAR(RETURNS.to_numpy()).fit(1)

    def misfit(weights):
        if sum(weights) >= 1:
            return np.inf
        sigma = plain.dcc_covariances(fit.resid, path.garch, *weights)
        distances = np.vecdot(fit.resid, np.linalg.solve(sigma, fit.resid[..., None])[..., 0])
        return np.sum(np.linalg.slogdet(2 * np.pi * sigma)[1] + distances) / 2

    best = minimize(misfit, [0.03, 0.95], method="Nelder-Mead", options={"xatol": 1e-5})
    assert_allclose([path.a, path.b], best.x, atol=1e-4)
    assert path.settings["log_likelihood"] == pytest.approx(-best.fun)
    sigma, date = plain.dcc_covariances(fit.resid, path.garch, path.a, path.b), RETURNS.index[400]
    assert_allclose(path.sigma, sigma.reshape(-1, 4))
    assert_allclose(path.pairwise.loc[date], oracle.model_table(fit.coefs, sigma[399], oracle.LABELS))
    assert_allclose(path.at(date).var.intercept, fit.intercept)
    assert "whole sample" in repr(path)


def test_the_likelihoods_own_derivative(x64):
    z = np.random.default_rng(0).normal(size=(30, 3))
    jax.test_util.check_grads(jax.jit(dcc.dcc_likelihood), (0.1, 0.7, z), 1, ["fwd"], eps=1e-6)


def test_units_change_nothing(path):
    assert_allclose(sx.dcc(RETURNS * [1e-4, 1, 1e3, 1], oracle.LABELS).total, path.total, atol=1e-4)


def test_the_reference(shared):
    expected = shared.reference("volatility")["dcc"]
    found = sx.dcc(100 * shared.data("dy2009.csv")[["US", "UK", "GER", "JPN"]], method="generalized", lags=0)
    assert_allclose([found.a, found.b], [expected["a"], expected["b"]], rtol=0, atol=1e-4)
    assert_allclose(found.garch, pd.DataFrame(expected["garch"])[found.garch.columns], rtol=0, atol=1e-3)
    assert_allclose(found.sigma[-4:], expected["H_last"], rtol=1e-3)


def test_a_search_that_does_not_end_is_named(monkeypatch):
    monkeypatch.setattr(search, "_FLAT", 0)
    with pytest.warns(UserWarning, match="has not converged") as warned:
        sx.dcc(RETURNS, oracle.LABELS)
    assert "GARCH of 'USD'" in str(warned[0].message)
    assert "a and b" in str(warned[-1].message)
    with pytest.raises(sx.InputError, match="at least 50 residuals"):
        sx.dcc(RETURNS[:50], oracle.LABELS)


@pytest.mark.parametrize("study", [lambda data: sx.prepare(data, "garch"), lambda data: sx.dcc(data, [0, 0, 1])])
@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("suspended", "'alder' rests on 100 rows in which the series does not move, from 2016-12-01 to 2017-04-19"),
        ("one_outlier", "'alder' finds no spells of volatility.*outlier at 2017-09-07"),
    ],
)
def test_a_degenerate_garch_is_named(study, case, message):
    with pytest.warns(UserWarning, match=message):
        study(sx.read_series(CASES / f"{case}.csv"))


def test_a_variance_that_collapses_is_named():
    pegged = RETURNS.assign(CHF=RETURNS.CHF.where(RETURNS.index < "2009-06", RETURNS.CHF / 1000))
    with pytest.warns(UserWarning, match="'CHF' has a variance under a thousandth of its usual one from 2009-0"):
        sx.prepare(pegged, "garch")


@pytest.mark.filterwarnings("ignore:The GARCH of")
def test_constant_correlations_are_called_so(path):
    with pytest.warns(UserWarning, match="correlations are constant") as warned:
        found = sx.dcc(sx.read_series(CASES / "dcc_constant.csv"), method="generalized", lags=0)
    assert not any("outlier" in str(each.message) for each in warned)
    assert "correlations are constant" in repr(found)
    assert "correlations are constant" not in repr(path)


def test_the_highest_of_several_peaks_is_found():
    """The franc's unpegging gives its likelihood peaks that are 29 units apart."""
    franc = sx.datasets.euro_rates()[0].CHF.loc[:"2024"].to_numpy()
    model = arch_model(franc / np.sqrt(np.mean(franc**2)), mean="Zero")
    starts = [[gap, share * (1 - gap), (1 - share) * (1 - gap)] for gap in (0.001, 0.02, 0.5) for share in (0.01, 0.9)]
    peaks = [
        model.fit(disp="off", starting_values=np.array(start), backcast=1.0, show_warning=False).loglikelihood
        for start in starts
    ]
    assert np.ptp(peaks) > 5
    assert fit_garch(model.y, of_residuals=True).log_likelihood > max(peaks) - 0.1


def test_portfolios_and_hedges_of_some_series(path):
    some, sigma = RETURNS[["GBP", "USD"]], path.sigma.to_numpy().reshape(-1, 4, 4)[:, ::2, ::2]
    with pytest.warns(UserWarning, match="look ahead"):
        held, hedged = sx.portfolio(path, some, "variance", False, 0), sx.hedges(path, some, 0)
    weights = np.linalg.inv(sigma).sum(axis=1)
    assert_allclose(held.weights[["USD", "GBP"]], weights / weights.sum(axis=1, keepdims=True))
    assert_allclose(hedged.ratios.xs("USD", level=1)["GBP"], sigma[:, 0, 1] / sigma[:, 1, 1])
    assert "also has 'JPY', 'CHF'" in repr(held)
    with pytest.raises(sx.InputError, match="lacks 'USD', and has 'usd'"):
        sx.hedges(path, RETURNS.rename(columns={"USD": "usd"}))
    with pytest.raises(sx.InputError, match="fewer than two"):
        sx.hedges(path, RETURNS[["USD"]])


def test_what_else_takes_it(path):
    before, after = RETURNS.index[[100, 480]]
    change = sx.explain(path.at(before), path.at(after))
    assert change.by_series.sum() == pytest.approx(path.total[after] - path.total[before])
    assert_allclose(
        sx.lead(path).estimate.net.loc[after], sx.lead(sx.connectedness(path.at(after).var, oracle.LABELS)).estimate.net
    )
    with pytest.raises(sx.InputError, match="cannot do for a DCC"):
        sx.baseline(path)
