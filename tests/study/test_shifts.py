"""Lasting shifts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import scojax as sx
from benchmarks.simulation import Model
from scojax.inference.shifts import detectable_step, largest_sum
from tests import oracle

OPTIONS = {"against": "shift", "window": 100, "step": 10, "draws": 99}


def in_stretches(*correlations, rows=400):
    rng, parts = np.random.default_rng(0), []
    for shared in correlations:
        parts.append(np.sqrt(shared) * rng.normal(size=(rows, 1)) + np.sqrt(1 - shared) * rng.normal(size=(rows, 4)))
    return pd.DataFrame(np.concatenate(parts), pd.bdate_range("2001", periods=rows * len(parts)))


def test_each_shift_has_its_date_and_the_levels_of_its_stretches():
    data = in_stretches(0.1, 0.5, 0.9)
    test = sx.constancy(data, oracle.LABELS, **OPTIONS)
    assert isinstance(test, sx.Constancy)
    assert list(test.shifts) == ["date", "before", "after", "p_value"]
    rows = data.index.get_indexer(test.shifts["date"])
    assert_allclose(rows, [400, 800], atol=50)
    levels = [sx.jackknife(part, oracle.LABELS).corrected.total for part in np.split(data.to_numpy(), rows)]
    assert_allclose(test.shifts[["before", "after"]], [levels[:2], levels[1:]])
    assert test.p_value == test.shifts["p_value"].min() == 0.01
    assert_allclose(test.to_frame()["level"].unique(), levels)
    assert_allclose(sx.plot.constancy(test).lines[1].get_ydata()[:3], levels)
    assert "shifts more than chance" in repr(test)


def test_a_brief_crisis_is_an_episode_and_no_shift():
    data = in_stretches(*[0.2] * 20, 0.97, *[0.2] * 9, rows=40)
    assert sx.constancy(data, oracle.LABELS, **OPTIONS | {"against": "episodes"}).p_value <= 0.1
    test = sx.constancy(data, oracle.LABELS, **OPTIONS)
    assert test.shifts.empty
    assert f"less than about {test.detectable:.0f} points could be missed" in repr(test)


def test_the_statistic_and_the_step_that_it_would_find():
    assert largest_sum(np.array([[1, np.nan, 1, 4, 4, 0]])) == pytest.approx(2 / 6)
    noise, fresh = np.random.default_rng(0).normal(size=(2, 4000, 50))
    step = np.arange(50) >= 25
    shifted = fresh + detectable_step(noise, step, 0.9) * step
    assert np.mean(largest_sum(shifted) > np.quantile(largest_sum(noise), 0.9)) == pytest.approx(0.83, abs=0.04)


def test_size_on_real_residuals_and_power():
    # A test of size 0.18 rejects at most 11 of 30, and one of power 0.9 at least 23, with probability 0.99.
    model = Model("euro")

    def found(samples):
        return [sx.constancy(y, model.clusters, against="shift", step=100, draws=19).shifts for y in samples]

    assert sum(len(each) > 0 for each in found(model.samples(30, 600, "real"))) <= 11
    assert sum(any(abs(each["date"] - 300) <= 100) for each in found(model.shifted(30, 600, 15))) >= 23


def test_a_dummy_that_is_constant_in_a_stretch_costs_no_level():
    data = in_stretches(0.1, 0.8, rows=600)
    test = sx.constancy(data, oracle.LABELS, exog=1.0 * (np.arange(1200) > 900), **OPTIONS)
    (date, before, *_), *_ = test.shifts.to_numpy()
    assert before == pytest.approx(sx.jackknife(data[data.index < date], oracle.LABELS).corrected.total)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"against": "shifts"}, "Did you mean 'shift'"), ({"against": "shift", "lags": 25}, "a VAR on each side")],
)
def test_refusals(data, clusters, options, message):
    with pytest.raises(sx.InputError, match=message):
        sx.constancy(data, clusters, **options)
