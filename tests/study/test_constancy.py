"""Paths against those of a constant VAR."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa import api as statsmodels

import scojax as sx
from benchmarks.simulation import Model
from scojax.batch.paths import Paths, paths_job
from scojax.engine.runner import Runner
from scojax.identification.scheme import Scheme
from scojax.inference.envelope import envelope
from scojax.inference.resample import Resampler, draw_keys, make_origin
from scojax.measures.pipeline import Pipeline
from scojax.var.fitter import make_fitter
from tests import oracle
from tests.examples import NAMES, SHIFTED, result


@pytest.mark.parametrize("until", [300, 110])
def test_a_drawn_path_is_a_simulation_and_a_fit_of_each_window(data, x64, until):
    exog = oracle.sample(seed=2).to_numpy()[:, :1].copy()
    exog[until:] = 1
    both, resampler = np.column_stack([data, exog]), Resampler("block", 5)
    pipeline = Pipeline(Scheme(np.array([0, 1, 0, 1]), "simultaneous"), 10)
    paths = Paths(make_fitter(4, 2, "c", 1), pipeline, resampler, 3, np.eye(2)[[0, 1, 0, 1]], (1, 2), "pairwise")
    found = Runner(chunk_size=5).run(paths_job(both, 100, 17, paths, 2, "float64"))["paths"][1]
    origin, keys = make_origin(both, paths.fitter, "float64"), draw_keys(3, 0, np.array([1]))
    shocks = np.concatenate([resampler.shocks(origin, first, keys)[0] for first in (0, 200)])
    beta, y = statsmodels.VAR(data.to_numpy(), exog=exog).fit(2).params, data.to_numpy().copy()
    for t in range(2, 300):
        y[t] = np.concatenate([[1], exog[t], y[t - 1], y[t - 2]]) @ beta + shocks[t - 2]
    expected = [
        oracle.table(y[first:][:100], lags=2, exog=exog[first:][:100] if first + 2 < until else None)[1, 2]
        for first in range(0, 201, 17)
    ]
    assert_allclose(100 * found, expected, atol=1e-8)


@pytest.mark.parametrize("step", [14, 17, 98])
def test_windows_summed_from_blocks_are_the_plain_ones(data, monkeypatch, step):
    def upper():
        return sx.constancy(data, oracle.LABELS, lags=2, window=100, step=step, draws=9).upper

    found = upper()
    monkeypatch.setattr("scojax.batch.strided._MOST_STEPS", 0)
    assert_allclose(found, upper(), rtol=1e-10)


def test_a_change_is_found_and_dated():
    test = result("constancy")
    assert_allclose(test.path, sx.rolling(SHIFTED, oracle.LABELS, window=100, step=10).net[NAMES[0]])
    assert test.p_value == 0.05
    last = test.episodes.iloc[-1]
    assert (last.side, last.end, last.value) == ("above", SHIFTED.index[-1], test.path.max())
    assert last.start > SHIFTED.index[180]
    assert test.episodes.windows.sum() == ((test.path > test.upper) | (test.path < test.lower)).sum()


def test_the_envelope_and_the_p_value_agree_and_have_their_size():
    paths = np.random.default_rng(0).normal(size=(2000, 20, 30)).cumsum(axis=2)
    tests = [envelope(each[0], each[1:], 0.9, 0) for each in paths]
    outside = [abs(each[0] - test.centre).max() > test.margin for each, test in zip(paths, tests, strict=True)]
    assert outside == [test.p_value <= 0.1 for test in tests]
    assert np.mean(outside) == pytest.approx(0.1, abs=0.02)


def test_real_residuals_without_a_change_are_rarely_rejected():
    # A test of size 0.15 rejects at most 10 of 30 with probability 0.99.
    model = Model("euro")
    tests = [sx.constancy(y, model.clusters, step=100, draws=19) for y in model.samples(30, 600, "real")]
    assert sum(test.p_value <= 0.1 for test in tests) <= 10


@pytest.mark.filterwarnings("ignore:The VAR is unstable")
@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda data: data, {"draws": 8}, "draws must be a whole number of at least 9"),
        (lambda data: data, {"window": 300}, "one window"),
        (lambda data: data, {"measure": "net"}, "single number"),
        (lambda data: data.assign(gold=data.gold + 1.03 ** np.arange(300)), {}, "no constant state"),
    ],
)
def test_refusals(data, clusters, change, options, message):
    with pytest.raises(sx.InputError, match=message):
        sx.constancy(change(data), clusters, **options)


def test_a_step_dummy_costs_no_window():
    dummy = 1.0 * (np.arange(300) > 60)
    test = sx.constancy(SHIFTED, oracle.LABELS, window=100, step=10, draws=19, exog=dummy)
    assert (test.untested, test.p_value) == (0, 0.05)
    assert test.lower.notna().all()


def test_windows_that_go_untested_are_counted(data, clusters):
    data.iloc[:120, 0] = 0
    with (
        pytest.warns(UserWarning, match="could not be estimated"),
        pytest.warns(UserWarning, match="3 of 21 windows have no"),
    ):
        test = sx.constancy(data, clusters, window=100, step=10, draws=19)
    assert test.untested == 3
    assert "18 windows; 3 more could not be tested" in repr(test)
