"""Diagnostics, and what is said of too few lags."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import het_arch
from statsmodels.tsa.api import VAR, adfuller

import scojax as sx
from benchmarks.simulation import Model, garch
from scojax.inference.dependence import plain_autocorrelation
from scojax.inference.granger import granger_tests
from scojax.var.design import Layout
from tests import oracle

TIGHT = {"rtol": 0, "atol": 1e-8}


def test_the_reference(shared):
    data, expected = shared.data("dy2012.csv"), shared.reference("diagnostics")
    found, r = sx.diagnose(data, [0, 0, 1, 1], 4), expected["R"]
    assert_allclose(found.lag_choice.T, r["lag_selection"]["criteria"], **TIGHT)
    assert_allclose(found.roots, r["root_moduli"], **TIGHT)
    names = [
        "portmanteau_16",
        "portmanteau_adjusted_16",
        "breusch_godfrey_5",
        "jarque_bera",
        "skewness",
        "kurtosis",
        "arch_5",
    ]
    assert_allclose(found.residual_tests, [list(r[name].values()) for name in names], **TIGHT)
    assert_allclose(found.granger_statistics, np.array(expected["python"]["granger_F_row_receives"], float), **TIGHT)
    assert_allclose(found.cluster_granger_statistics.loc[1, 0], r["granger_SP500_R10Y_to_rest"]["statistic"], **TIGHT)
    for name, test in r["granger_one_to_rest"].items():
        alone = sx.diagnose(data, data.columns == name, 4).cluster_granger.loc[False].loc[True]
        assert alone == pytest.approx(test["p"], rel=1e-8)
    for column, key, tolerance in (
        ("ADF", "adf_drift_4lags", 1e-8),
        ("KPSS", "kpss_level_9lags", 1e-8),
        ("PP", "pp_ztau_9lags", 0.02),
    ):
        assert_allclose(found.unit_roots[column], list(r[key].values()), rtol=0, atol=tolerance)
    assert not any("autocorrelated" in sentence for sentence in found.advice)
    assert "BIC would choose 6" in sx.diagnose(data).advice[0]


@pytest.mark.filterwarnings("ignore:.*returns a plain tuple")
def test_against_statsmodels(data):
    data, exog = data * [1, 1e-3, 50, 1], np.cos(np.arange(300.0))
    model = VAR(data.to_numpy(), exog=exog)
    fit, found = model.fit(2, trend="ct"), sx.diagnose(data, oracle.LABELS, 2, 5, trend="ct", exog=exog)
    assert_allclose(
        found.lag_choice.T, [model.select_order(5, "ct").ics[key][1:] for key in ("aic", "hqic", "bic", "fpe")]
    )
    assert_allclose(found.roots, np.sort(1 / np.abs(fit.roots))[::-1])
    assert found.granger.loc["gold", "tin"] == pytest.approx(fit.test_causality(0, 2).pvalue)
    assert found.cluster_granger.loc["metals", "grains"] == pytest.approx(fit.test_causality([0, 2], [1, 3]).pvalue)
    assert found.residual_tests.p_value.iloc[0] == pytest.approx(fit.test_whiteness(16).pvalue)
    assert found.arch.statistic["tin"] == pytest.approx(het_arch(fit.resid[:, 2], 5)[0])
    assert found.unit_roots.ADF["corn"] == pytest.approx(adfuller(data.corn, 2, autolag=None)[0])


def test_the_robust_test_is_the_regression_of_ones_on_scores(data):
    x, y = np.column_stack([np.ones(299), data[:-1]]), data.gold[1:].to_numpy()
    left = [each - x[:, :-1] @ np.linalg.lstsq(x[:, :-1], each)[0] for each in (y, x[:, -1])]
    statistic = 299 - np.linalg.lstsq((left[0] * left[1])[:, None], np.ones(299))[1].item()
    assert sx.diagnose(data).robust_granger.loc["gold", "rice"] == pytest.approx(stats.chi2.sf(statistic, 1))


def test_only_the_robust_test_holds_when_volatility_clusters():
    """Random signs take every link out of real residuals, and leave their volatility."""
    errors, rng = Model("euro").fit.resid[2000:3000, [0, 5, 8, 11]], np.random.default_rng(0)
    samples = errors * rng.choice([-1, 1], (150, 1000, 1))
    usual, robust = np.nanmean(
        [
            np.where(np.eye(4), np.nan, np.array(granger_tests(Layout(4, 2), y, np.arange(4))[1:]) < 0.05)
            for y in samples
        ],
        axis=(0, 2, 3),
    )
    assert usual > 0.15
    assert 0.03 < robust < 0.07


def test_each_sentence_of_advice_needs_its_cause(data):
    assert sx.diagnose(data).advice == ["These tests find nothing to change."]
    assert sx.diagnose(data).cluster_granger is None
    noise = np.random.default_rng(1).normal(size=(2000, 4))
    for changed, words in [
        (data.assign(tin=noise[:300, 0].cumsum()), "unit root cannot be ruled out in 'tin'."),
        (oracle.with_second_lag(), "BIC would choose 2"),
        (garch(noise), "Volatility clusters in 4 of 4"),
    ]:
        found = sx.diagnose(changed)
        (sentence,) = found.advice
        assert words in sentence
        assert repr(found).splitlines()[2] == sentence
    assert any("unstable" in each for each in sx.diagnose(data.assign(tin=data.tin + 1.03 ** np.arange(300))).advice)


def test_a_short_sample_leaves_tests_empty(data):
    found = sx.diagnose(data[:14], oracle.LABELS)
    assert found.residual_tests.statistic.isna().tolist() == [True, True, True, False, False, False, True]
    assert "nan" not in repr(found)


def test_no_wolf_is_cried_on_returns():
    returns, model = sx.datasets.euro_rates()[0], Model("euro")
    samples = [
        returns,
        *(year for _, year in returns.groupby(returns.index.year)),
        *model.samples(60, 800, "factor GARCH"),
    ]
    samples += list(model.samples(60, 800, "real"))
    assert [plain_autocorrelation(VAR(np.asarray(y)).fit(1).resid) for y in samples] == [None] * len(samples)


def test_a_lagged_copy_is_named_when_lags_are_chosen(data):
    data = data.assign(rice=data.gold.shift())[1:]
    for study in (lambda: sx.connectedness(data, oracle.LABELS, lags="bic", max_lags=1), lambda: sx.diagnose(data)):
        with pytest.raises(sx.InputError, match="'(gold', 'rice|rice', 'gold)' are collinear.*lagged copy") as raised:
            study()
        assert "max_lags" not in str(raised.value)


def test_a_dummy_among_the_first_rows_needs_fewer_lags(data):
    with pytest.raises(sx.InputError, match="'exog 0'.*lower max_lags from 10"):
        sx.diagnose(data, exog=1.0 * (np.arange(300) == 2))


def test_gaps_that_leave_no_choice_of_lags_are_named(data):
    data.iloc[::6, 0] = np.nan
    with pytest.raises(sx.InputError, match="0 rows are complete.*Lower max_lags"):
        sx.rolling(data, oracle.LABELS, lags="bic")


@pytest.mark.parametrize("keywords", [{"training": 50}, {"prior": "bayes", "prior_rows": 50}])
def test_a_series_that_is_flat_only_at_first_is_not_called_constant(data, keywords):
    data.iloc[:60, 2] = 0
    with pytest.raises(sx.InputError, match=f"'tin' does not move in the first 50 rows.*Raise {[*keywords][-1]}"):
        sx.time_varying(data, oracle.LABELS, **keywords)
    with pytest.raises(sx.InputError, match="Constant series: 'tin'"):
        sx.time_varying(data.assign(tin=1.0), oracle.LABELS, **keywords)


def test_slopes_that_are_all_zero_are_told_of(data):
    noise = np.random.default_rng(9).normal(size=(300, 4))
    assert "Cross-validation has set every slope to zero" in repr(
        sx.connectedness(noise, oracle.LABELS, estimator=sx.ElasticNet())
    )
    assert "slope" not in repr(sx.connectedness(data, oracle.LABELS, estimator=sx.ElasticNet()))
