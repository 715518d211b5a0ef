"""Who moves first."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import scojax as sx
from benchmarks import claims
from benchmarks.simulation import Model, noisy_measures, world
from tests import oracle
from tests.conftest import ROOT
from tests.examples import result
from tests.study.test_jackknife import design, least_squares


@pytest.mark.parametrize("method", ["sco", "generalized", "cholesky", "joint"])
def test_a_world_without_direction_has_nets_and_no_lead(method):
    rng, scale = np.random.default_rng(0), np.geomspace(0.1, 30, 6)
    slopes = 0.05 * rng.normal(size=(2, 6, 6))
    coefs, sigma = (
        scale[:, None] * (slopes + slopes.mT) / scale,
        oracle.split(oracle.covariance(6))[0] * np.outer(scale, scale),
    )
    found = sx.connectedness(sx.VAR(coefs, np.zeros(6), sigma), list("aaabbc"), method=method)
    lead = sx.lead(found)
    assert abs(found.net).max() > 3
    for values in (
        lead.estimate.net,
        lead.estimate.net_pairwise,
        lead.estimate.cluster_net,
        lead.estimate.cluster_shares,
    ):
        assert_allclose(values, 0, atol=1e-10)
    with pytest.raises(sx.InputError, match="no bands.*fitted model"):
        _ = lead.lower


def test_the_band_is_the_jackknifes_of_the_difference(data, clusters):
    x, y = design(data, 1)
    block = np.arange(len(x)) * 6 // len(x)

    def plain(left_out=None):
        beta, sigma = least_squares(x[block != left_out], y[block != left_out])
        correlation, scale = oracle.split(sigma)
        slopes = beta[1:].T * scale / scale[:, None]
        fitted, turned = (oracle.model_table([each], correlation, oracle.LABELS) for each in (slopes, slopes.T))
        return (fitted - turned).sum(axis=0) / 2

    lead = sx.lead(sx.connectedness(data, clusters))
    assert_allclose(lead.estimate.net, plain(), atol=1e-9)
    assert_allclose(lead.corrected.net, 6 * plain() - 5 * np.mean([plain(g) for g in range(6)], axis=0), atol=1e-8)
    assert_allclose(lead.upper.net - lead.corrected.net, 2.0150483733 * lead.std_error.net)
    assert ((lead.p_value.net < 0.1) == ((lead.lower.net > 0) | (lead.upper.net < 0))).all()
    assert_allclose(sx.lead(sx.rolling(data, clusters, window=300)).at(data.index[-1]).upper.net, lead.upper.net)


@pytest.mark.parametrize("lags", [1, 3])
def test_both_leads_are_their_definitions(data, lags):
    found = sx.connectedness(data * [1, 100, 0.01, 5], oracle.LABELS, lags=lags)
    lead, coefs, sigma = sx.lead(found), found.var.coefs, found.var.sigma
    for own, other in ((lead, (oracle.turned(coefs, sigma), sigma)), (lead.in_time, oracle.backwards(coefs, sigma))):
        change = (found.pairwise - oracle.model_table(*other, oracle.LABELS)) / 2
        assert_allclose(own.estimate.net_pairwise, change - change.T, atol=1e-8)
    assert_allclose(lead.in_time.upper.net - lead.in_time.corrected.net, 2.0150483733 * lead.in_time.std_error.net)


def test_the_lead_in_time_is_that_of_the_reversed_data():
    y = world("Unlike persistence", "Gaussian", 1, 100_000)[0][:, ::5]
    forward, backward = (sx.connectedness(each, oracle.LABELS, lags=2) for each in (y, y[::-1]))
    assert abs(forward.net - backward.net).max() > 5
    assert_allclose(sx.lead(forward).in_time.estimate.net, (forward.net - backward.net) / 2, atol=0.02)


def test_a_window_whose_symmetric_slopes_explode():
    returns, clusters = sx.datasets.euro_rates()
    found = sx.lead(sx.connectedness(returns[:"2010-12-28"][-200:], clusters))
    assert found.estimate.net["AUD"] == pytest.approx(-21, abs=0.5)


def test_the_rule_names_a_true_leader_and_few_false_ones():
    # A rule of size 0.12 names at most 10 of 40 with probability 0.99. Each lead alone fails in one of these worlds.
    for samples in (world("Unlike persistence", "factor GARCH", 40, 829), noisy_measures(40, 1000)):
        assert sum(len(each) > 0 for each in claims.named(samples)) <= 10
    assert sum(map(claims.leads_rightly, claims.named(world("All alike", "factor GARCH", 40, 829, 0.2)))) >= 36


@pytest.mark.parametrize(("frequency", "daily"), [("B", True), ("W", False)])
def test_a_leader_in_daily_data_comes_with_a_caveat(data, clusters, frequency, daily):
    data = data.set_axis(pd.date_range("2001", periods=300, freq=frequency))
    data["corn"] += 0.8 * data.gold.shift(fill_value=0)
    lead = sx.lead(sx.connectedness(data, clusters))
    assert lead.leaders.loc[["metals", "gold", "corn"], "role"].tolist() == ["leads", "leads", "follows"]
    assert f"metals leads (by {lead.corrected.cluster_shares.net['metals']:.1f} points per member)" in repr(lead)
    assert ("closing hours" in repr(lead)) == bool(lead.leaders.attrs["notes"]) == daily
    by_date = sx.lead(sx.rolling(data, clusters, window=300))
    pd.testing.assert_frame_equal(by_date.leaders.droplevel("date"), lead.leaders)
    assert "at 1 of 1 date" in repr(by_date)


def test_no_leader_comes_with_what_could_be_missed(data, clusters):
    noise = np.random.default_rng(0).normal(size=data.shape)
    lead = sx.lead(sx.connectedness(pd.DataFrame(noise, data.index, data.columns), clusters))
    assert lead.leaders.empty
    most = (abs(lead.corrected.net) + stats.t.isf(0.05 / 4, 5) * lead.std_error.net).max()
    said = re.search(r"no series clearly.* or ([\d.]+) points for a series, could be missed", repr(lead))
    assert most <= float(said[1]) < most + 1
    assert "closing hours" not in repr(lead)


@pytest.mark.filterwarnings("ignore:The VAR is unstable", "ignore:Most refits")
def test_an_unstable_model_has_a_lead_and_none_in_time(data, clusters):
    data["gold"] += 1.02 ** np.arange(300)
    with pytest.warns(UserWarning, match="cannot run backwards"):
        lead = sx.lead(sx.connectedness(data, clusters))
    assert lead.upper.net.notna().all()
    assert lead.in_time.estimate.net.isna().all()
    assert lead.leaders.empty
    assert "Without a stable VAR, nothing can be said" in repr(lead)


def test_an_older_lead_says_what_it_is():
    stored = sx.load(ROOT / "tests/results/format1/lead.scojax")
    assert "older definition" in repr(stored)
    with pytest.raises(sx.InputError, match="Run the study again"):
        _ = stored.leaders


def test_bands_hold_the_lead_under_real_residuals():
    model = Model("euro")
    truth = sx.lead(model.truth("real")).estimate.cluster_net
    lead = sx.lead(sx.rolling(model.samples(60, 400, "real").reshape(-1, 14), model.clusters, window=400, step=400))
    assert ((lead.lower.cluster_net <= truth) & (truth <= lead.upper.cluster_net)).mean().mean() > 0.85


@pytest.mark.parametrize("study", [sx.lead, sx.baseline])
def test_only_a_studys_own_result_serves(study, tmp_path):
    path = result("rolling")
    path.save(tmp_path / "saved")
    for given, message in [
        (sx.load(tmp_path / "saved"), "Run the study again"),
        (path.mean(), "not a part, a mean"),
        (path.at(path.total.index[0]), r"\(path\).at\(date\)"),
        (result("compare"), "not Comparison"),
    ]:
        with pytest.raises(sx.InputError, match=message):
            study(given)
