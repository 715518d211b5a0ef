"""Who moves first."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scojax as sx
from benchmarks import claims
from benchmarks.simulation import SIZES, Model
from tests import oracle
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
        fitted, symmetric = (
            oracle.model_table([each], correlation, oracle.LABELS) for each in (slopes, (slopes + slopes.T) / 2)
        )
        return (fitted - symmetric).sum(axis=0)

    lead = sx.lead(sx.connectedness(data, clusters))
    assert_allclose(lead.estimate.net, plain(), atol=1e-9)
    assert_allclose(lead.corrected.net, 6 * plain() - 5 * np.mean([plain(g) for g in range(6)], axis=0), atol=1e-8)
    assert_allclose(lead.upper.net - lead.corrected.net, 2.0150483733 * lead.std_error.net)
    assert ((lead.p_value.net < 0.1) == ((lead.lower.net > 0) | (lead.upper.net < 0))).all()
    assert_allclose(sx.lead(sx.rolling(data, clusters, window=300)).at(data.index[-1]).upper.net, lead.upper.net)


def test_the_rule_names_a_true_leader_and_few_false_ones():
    # A rule of size 0.12 names at most 10 of 40 with probability 0.99.
    false, true = (claims.named("All alike", "factor GARCH", 40, added) for added in (0, 0.2))
    assert all(sum(len(each) > 0 for each in found) <= 10 for found in false.values())
    assert sum(list(each.index[each > 0]) == [len(SIZES) - 1] for each in true["cluster"]) >= 36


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
