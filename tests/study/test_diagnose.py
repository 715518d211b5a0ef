"""Diagnostics, and what is said of too few lags."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import het_arch
from statsmodels.tsa.api import VAR, adfuller

import scojax as sx
from benchmarks.simulation import Model, garch
from scojax.inference.dependence import clearest_autocorrelation
from scojax.inference.granger import granger_tests
from scojax.study._verdicts import about_unit_roots
from scojax.var.design import Layout
from tests import oracle
from tests.conftest import CASES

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
    assert not any("plainly" in sentence for sentence in found.advice)
    assert "BIC would choose 6" in " ".join(sx.diagnose(data).advice)
    words = " ".join(sx.diagnose(data[:1000], lags=4).advice)
    assert "Breusch-Godfrey(5) (p < 0.001) reject" in words
    assert "nothing to change" not in words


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
    assert found.unit_roots.ADF["corn"] == pytest.approx(adfuller(data.corn, 2, "ct", autolag=None)[0])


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
        (sentence,) = (each for each in found.advice if words in each)
        assert sentence in repr(found).splitlines()[: 2 + len(found.advice)]
    assert any("unstable" in each for each in sx.diagnose(data.assign(tin=data.tin + 1.03 ** np.arange(300))).advice)


def test_a_short_sample_leaves_tests_empty(data):
    found = sx.diagnose(data[:14], oracle.LABELS)
    assert found.residual_tests.statistic.isna().tolist() == [True, True, True, False, False, False, True]
    assert "nan" not in repr(found)
    assert "has 51 regressors and 8 rows, so it does not exist" in repr(found)


def test_arch_of_all_residuals_in_a_short_sample(data):
    errors = VAR(data[:80].to_numpy()).fit(1).resid
    products = np.array([np.outer(row, row)[np.tril_indices(4)] for row in errors])
    fit = VAR(products).fit(5)
    share = np.trace(fit.sigma_u_mle @ np.linalg.inv(np.cov(products[5:].T, ddof=0))) / 10
    found = sx.diagnose(data[:80])
    assert found.residual_tests.loc["ARCH(5)", "statistic"] == pytest.approx(74 * 10 * (1 - share))
    assert "p-value is rough" in repr(found)
    assert "rough" not in repr(sx.diagnose(data))


def test_the_robust_test_of_autocorrelation_is_shown():
    data = oracle.with_second_lag()
    errors, found = VAR(np.asarray(data)).fit(1).resid, sx.diagnose(data)
    standard, ((label, row),) = errors / np.linalg.norm(errors, axis=0), found.robust_autocorrelation.iterrows()
    later, _, earlier, lag, *_ = label.split()
    names = list(map(str, found.unit_roots.index))
    products = standard[int(lag) :, names.index(later)] * standard[: -int(lag), names.index(earlier)]
    assert_allclose(row[:2], [abs(products.sum()), np.linalg.norm(products)])
    assert row.p_value == pytest.approx(2 * 12 * len(names) ** 2 * stats.norm.sf(row["size"] - 0.025, 0, row.std_error))
    assert label in repr(found)


@pytest.mark.parametrize("seed", range(6))
def test_every_test_that_rejects_is_named_and_no_other(seed):
    found = sx.diagnose(oracle.sample(seed=seed) ** (1 + 2 * (seed % 2)))
    words = repr(found).partition("Unit roots:")[0]
    for name, p_value in found.residual_tests.p_value.items():
        named = f"{name} (p" in words or (name == "ARCH(5)" and "all residuals together" in words)
        assert named == (p_value < 0.05)
    arch = next((line for line in words.splitlines() if "ARCH" in line), "")
    assert [name in arch for name in found.arch.index] == list(found.arch.p_value < 0.05)
    assert "nothing to change" not in words or found.residual_tests.p_value.min() >= 0.01


def test_unit_root_tests_have_the_trend_and_may_conflict():
    line, noisy = (sx.read_series(CASES / f"{name}.csv") for name in ("trend_stationary", "walk_plus_noise"))
    assert "unit root" not in " ".join(sx.diagnose(line, trend="ct").advice)
    assert 'pass trend="ct"' in sx.diagnose(line).advice[0]
    assert "tests conflict for 'alder'" in sx.diagnose(noisy).advice[0]


def test_a_unit_root_needs_the_doubt_of_both_tests():
    p_values = {"ADF p": [0.3, 0.3, 0.01], "PP p": [0.3, 0.01, 0.01], "KPSS p": 0.5}
    both, one = about_unit_roots(pd.DataFrame(p_values, ["gold", "tin", "corn"]), False)
    assert "cannot be ruled out in 'gold'. " in both
    assert "Only one of ADF and PP rejects a unit root in 'tin', but" in one


def test_bic_is_not_said_to_choose_the_lags_that_there_are():
    noise = np.random.default_rng(0).normal(size=(1000, 12))
    noise[7:, 0] += 0.6 * noise[:-7, 1]
    (sentence,) = (each for each in sx.diagnose(noise).advice if "plainly" in each)
    assert "BIC adds no lag" in sentence
    assert "would choose" not in sentence


def test_no_wolf_is_cried_on_returns():
    returns, model = sx.datasets.euro_rates()[0], Model("euro")
    samples = [
        returns,
        *(year for _, year in returns.groupby(returns.index.year)),
        *model.samples(60, 800, "factor GARCH"),
    ]
    samples += list(model.samples(60, 800, "real"))
    assert not any(clearest_autocorrelation(VAR(np.asarray(y)).fit(1).resid).is_plain for y in samples)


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
