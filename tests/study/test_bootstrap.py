import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

import scojax as sx
from scojax.measures.aggregate import BANDED
from scojax.study.sources import draws
from tests import oracle


def test_the_double_band_covers_where_the_percentile_band_does_not():
    # 60 disjoint windows of 80 rows. A band that covers 90% holds at least 48 with probability 0.99.
    data = oracle.sample(4800, names="uvwxyz")
    slopes = 0.3 * np.eye(6) + 0.25 * np.random.default_rng(99).normal(size=(6, 6)) / np.sqrt(6)
    truth = oracle.total(oracle.model_table(slopes[None], oracle.covariance(6, 1, 10), list("aabbcc")))
    held = {}
    for interval in ("double", "percentile"):
        b = sx.bootstrap(data, list("aabbcc"), window=80, step=80, draws=200, lags=2, interval=interval)
        held[interval] = ((b.lower.total <= truth) & (truth <= b.upper.total)).sum()
    assert held["double"] >= 48
    assert held["percentile"] <= 30


def test_bands_of_every_measure(data, clusters):
    b = sx.bootstrap(data, clusters, draws=400)
    for name in [*BANDED, "responses"]:
        lower, corrected, upper = (np.asarray(getattr(part, name)) for part in (b.lower, b.corrected, b.upper))
        assert (lower <= corrected).all()
        assert (corrected <= upper).all()
    assert b.lower.pairwise.min().min() == 0
    assert b.corrected.total == pytest.approx(b.estimate.total - b.bias.total)
    assert not np.allclose(b.upper.net, b.upper.to_others - b.lower.from_others, atol=0.5)
    assert (b.failed, b.explosive) == (0, 0)
    assert "90% bands" in repr(b)


def test_standard_errors_match_the_asymptotic_ones():
    data = oracle.sample(1500)
    b = sx.bootstrap(data, method="cholesky", interval="basic", resample="gaussian", draws=2000)
    assert_allclose(b.std_error.responses.loc[1], VAR(data).fit(1).irf(1).stderr(orth=True)[1], rtol=0.1)
    assert (b.upper.responses.loc[0].iloc[0, 1:] == 0).all()


def test_seeds_chunks_and_steps(data, clusters):
    whole = sx.bootstrap(data, clusters, draws=400)
    assert_array_equal(sx.bootstrap(data, clusters, draws=400).lower.pairwise, whole.lower.pairwise)
    assert sx.bootstrap(data, clusters, draws=400, seed=2**40).lower.total != whole.lower.total
    assert_allclose(
        sx.bootstrap(data, clusters, draws=400, chunk_size=7).lower.pairwise, whole.lower.pairwise, atol=1e-9
    )
    longer = data.iloc[np.r_[:300, :6]].reset_index(drop=True)
    every = sx.bootstrap(longer, clusters, draws=400, window=300)
    some = sx.bootstrap(longer, clusters, draws=400, window=300, step=3, chunk_size=800)
    assert_allclose(some.upper.net, every.upper.net[::3], atol=1e-9)
    for name in BANDED:
        assert_allclose(getattr(every.upper, name).loc[299], getattr(whole.upper, name), atol=1e-8)


def test_failed_windows_have_no_band(data, clusters):
    data.iloc[100, 0] = np.nan
    with pytest.warns(UserWarning, match="missing values in gold") as warned:
        b = sx.bootstrap(
            data, clusters, draws=30, window=80, step=20, method="sequential", order="average", interval="basic"
        )
    assert len(warned) == 1
    assert (b.lower.total.isna() == (b.estimate.status != "ok")).all()
    assert (b.failed == 30 * b.lower.total.isna()).all()


@pytest.mark.filterwarnings("ignore:.*look like untransformed prices")
def test_explosive_and_failed_draws_are_counted(data, clusters):
    with pytest.warns(UserWarning, match="unstable"), pytest.warns(UserWarning, match="explosive and were kept"):
        assert sx.bootstrap(data.cumsum() + 1.005 ** np.arange(300)[:, None], clusters, draws=400).explosive > 20
    # Nine residuals drawn with replacement often span too few directions.
    with pytest.warns(UserWarning, match="could not be fitted|unstable|needs 16 rows to leave blocks out"):
        assert sx.bootstrap(data[:10], clusters, draws=200).failed > 10


def test_compare(data, clusters):
    other = oracle.sample(250, seed=5)
    same = sx.compare(data, other[other.columns[::-1]], clusters, draws=400)
    assert same.estimate.total == pytest.approx(oracle.total(oracle.table(other)) - oracle.total(oracle.table(data)))
    assert same.p_value.total > 0.05
    linked = sx.compare(data, other.assign(corn=other.corn + 2 * other.gold.shift(fill_value=0)), clusters, draws=400)
    assert linked.p_value.cross < 0.001
    assert linked.lower.cross > 0
    assert ((linked.p_value.net < 0.1) == ((linked.lower.net > 0) | (linked.upper.net < 0))).all()
    assert (np.diag(linked.p_value.net_pairwise) == 1).all()
    assert "p_value" in repr(linked)
    with pytest.warns(UserWarning, match="share 250 rows"):
        sx.compare(data, data[:250], clusters, draws=400)
    with pytest.raises(sx.InputError, match="Only one of the samples has 'rice'"):
        sx.compare(data, other.iloc[:, :3], clusters)


def test_compare_gives_each_sample_its_own_exog(data, clusters):
    exog, few = data.gold.shift(-1, fill_value=0) + oracle.sample(seed=8).tin, {"draws": 20, "interval": "basic"}
    halves = [slice(0, 150), slice(150, 300)]
    expected = [oracle.total(oracle.table(data[half], exog=exog.to_numpy()[half])) for half in halves]
    for given in (exog, [exog.to_numpy()[half] for half in halves]):
        found = sx.compare(*(data[half] for half in halves), clusters, exog=given, **few)
        assert_allclose([found.first.total, found.second.total], expected)
    undated = [data[half].reset_index(drop=True) for half in halves]
    for samples, given in [([data[half] for half in halves], exog.to_numpy()[:150]), (undated, pd.Series(range(150)))]:
        with pytest.raises(sx.InputError, match="pass a pair"):
            sx.compare(*samples, clusters, exog=given, **few)


@pytest.mark.parametrize("interval", ["robust", "percentile"])
def test_bands_of_responses_and_pairs_wait_to_be_read_and_are_then_the_same(
    data, clusters, interval, monkeypatch, tmp_path
):
    calls, band = [], draws.band_on_host
    monkeypatch.setattr(draws, "band_on_host", lambda *given, **more: calls.append(more) or band(*given, **more))
    later = sx.bootstrap(data, clusters, draws=30, interval=interval)
    _ = repr(later), later.upper.net, later.lower.cluster_table
    assert len(calls) == 1
    _ = later.upper.responses, later.lower.responses
    assert len(calls) == 2
    _ = later.upper.pairwise, later.lower.pci
    assert len(calls) == 3
    later.save(tmp_path / "saved")
    monkeypatch.setattr(draws, "_HELD", 0)
    at_once = sx.bootstrap(data, clusters, draws=30, interval=interval)
    assert len(calls) == 7
    for other in (later, sx.load(tmp_path / "saved"), pickle.loads(pickle.dumps(later))):
        for name in ("responses", "cumulative_responses", *BANDED):
            assert_array_equal(getattr(other.upper, name), getattr(at_once.upper, name))
