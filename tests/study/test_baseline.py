"""What chance alone gives."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import scojax as sx
from benchmarks import claims
from scojax.batch import chance
from scojax.batch.reduce import chance_on_host
from scojax.inference.rotation import Rotations, against_draws
from scojax.measures.flat import flat_measures
from scojax.measures.layers import Layers
from tests import oracle


def rotated(data, groups, draws):
    """The definition, with np.roll."""
    y, time = data.to_numpy(), np.vander(np.arange(len(data)), 2)
    trend = time @ np.linalg.lstsq(time, y)[0]
    shifts = (np.random.default_rng(0).random((draws, max(groups) + 1)) * len(y)).astype(int)
    return [
        trend + np.column_stack([np.roll((y - trend)[:, j], -each[g]) for j, g in enumerate(groups)]) for each in shifts
    ]


@pytest.mark.parametrize(
    ("against", "groups"), [("independent series", range(4)), ("independent clusters", [0, 1, 0, 1])]
)
def test_every_window_of_every_rotation_is_a_plain_fit(data, clusters, against, groups, monkeypatch):
    monkeypatch.setattr(chance, "_HELD", 30_000)  # so that the dates come in several lots
    found = sx.baseline(sx.rolling(data, clusters, step=10), against, draws=9, level=0.8)
    for first in (0, 50, 100):
        tables = np.array([oracle.table(y[first:][:200]) for y in rotated(data, groups, 9)])
        one, own = found.at(data.index[first + 199]), oracle.table(data[first:][:200])
        assert_allclose(one.expected.pairwise, tables.mean(axis=0), atol=1e-8)
        assert_allclose([one.lower.pairwise, one.upper.pairwise], [tables.min(axis=0), tables.max(axis=0)], atol=1e-8)
        assert_allclose(one.excess.pairwise, own - tables.mean(axis=0), atol=1e-8)
        assert_allclose(one.p_value.pairwise, (1 + (tables >= own).sum(axis=0)) / 10)
        higher = (tables.sum(axis=1) >= own.sum(axis=0)).sum(axis=0)
        assert_allclose(one.p_value.net, np.minimum(2 * (1 + np.minimum(higher, 9 - higher)) / 10, 1))


@pytest.mark.parametrize(
    ("study", "keywords"),
    [
        (sx.time_varying, {"prior": "bayes", "standardize": True, "training": 100}),
        (sx.rolling, {"step": 50, "estimator": sx.ElasticNet(folds=3, penalties=8, retune=2)}),
    ],
)
def test_each_sample_gets_its_own_prior_and_penalties(data, clusters, study, keywords):
    found = sx.baseline(study(data, clusters, **keywords), draws=2)
    totals = [study(y, oracle.LABELS, **keywords).total for y in rotated(data, range(4), 2)]
    assert_allclose(found.expected.total, np.mean(totals, axis=0), atol=1e-7)


def test_random_clusters_move_only_what_depends_on_them(data, clusters):
    found = sx.baseline(sx.connectedness(data, clusters, method="generalized"), "random clusters", draws=30)
    assert (found.p_value.total, found.excess.total) == (1, pytest.approx(0, abs=1e-9))
    within = [sx.connectedness(data, list(each), method="generalized").within for each in ("aabb", "abab", "abba")]
    assert_allclose([found.lower.within, found.upper.within], [min(within), max(within)])


def test_gaps_and_regressors_stay_in_place_and_a_cluster_stays_together():
    rng = np.random.default_rng(0)
    series, fixed = rng.normal(size=(60, 1)) * [1, 2, 1], np.column_stack([np.ones(60), np.arange(60) > 30])
    series[:10, 1] = np.nan
    found = Rotations(series + 100 * fixed[:, 1:], fixed, np.array([0, 0, 1]), 5, 0)(slice(None)) - 100 * fixed[:, 1:]
    assert (np.isnan(found) == np.isnan(series)).all()
    assert np.nanmax(abs(found)) < 10
    links = np.array([pd.DataFrame(each).corr()[0] for each in found])
    assert (links[:, 1] > 0.95).all()
    assert np.median(abs(links[:, 2])) < 0.3


def test_failed_draws_are_left_out_until_they_are_half():
    draws = np.array([[1.0], [2.0], [np.nan], [4.0]])
    found = against_draws(np.array([3.0]), draws, np.isfinite(draws[:, 0]), np.array([False]), 0.5, 0)
    assert_allclose([found["expected"][0], found["p_value"][0]], [7 / 3, 2 / 4])
    assert np.isnan(against_draws(np.array([3.0]), draws, np.arange(4) < 2, np.array([False]), 0.5, 0)["p_value"])


def test_real_returns_of_different_years_are_rarely_called_linked():
    # A test of size 0.14 rejects at most 23 of 100 with probability 0.99.
    samples = enumerate(claims.from_different_years("euro", 100, 4))
    found = [sx.baseline(sx.connectedness(y, oracle.LABELS), draws=19, seed=seed).p_value.total for seed, y in samples]
    assert sum(p_value <= 0.1 for p_value in found) <= 23


def test_refusals(data, clusters):
    data.iloc[5, 0] = np.nan
    for result, against, message in [
        (sx.connectedness(data[6:], method="generalized"), "independent clusters", "needs clusters"),
        (
            sx.connectedness(sx.connectedness(data[6:], clusters).var, oracle.LABELS),
            "independent series",
            "fitted elsewhere. Pass the data",
        ),
        (sx.rolling(data, clusters, missing="available"), "random clusters", "come and go"),
        (sx.connectedness(data[6:], clusters), "independence", "must be one of"),
    ]:
        with pytest.raises(sx.InputError, match=message):
            sx.baseline(result, against)


def test_dates_with_unlike_failures_are_each_judged_by_their_own_draws():
    tables = np.random.default_rng(0).dirichlet(np.ones(3), (9, 5, 1, 3))
    tables[2, 1] = tables[[0, 4], 3] = tables[:5, 4] = np.nan
    members, totals = np.eye(3), 1 - np.trace(tables[:, :, 0], axis1=2, axis2=3) / 3
    estimates = flat_measures(tables[8], members, Layers())
    into = {name: np.empty_like(estimates) for name in ("expected", "lower", "upper", "excess", "p_value")}
    assert chance_on_host(estimates, tables, None, members, Layers(), 0.9, into).tolist() == [0, 1, 0, 2, 5]
    np.testing.assert_allclose(into["expected"][:, 0, 0], [*np.nanmean(totals[:, :4], axis=0), np.nan])
