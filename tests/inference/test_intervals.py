"""From draws to bands."""

import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from scojax.inference.blocks import jackknife, kept_blocks
from scojax.inference.dependence import shows_dependence
from scojax.inference.intervals import Level, band, p_value, quantiles

FREE = (-np.inf, np.inf)


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("xp", [np, jnp])
def test_simple_intervals_use_the_valid_draws(xp):
    draws = np.random.default_rng(0).normal(size=(50, 1, 3))
    valid = np.arange(50) % 7 > 0
    low, high = np.quantile(draws[valid, 0], [0.1, 0.9], axis=0, method="weibull")
    draws[~valid] = np.nan

    def run(interval, valid=valid):
        return band(interval, Level.of(0.8), xp.ones(3), xp.asarray(draws), xp.asarray(valid), FREE)

    assert_allclose([run("percentile")["lower"], run("percentile")["upper"]], [low, high])
    assert_allclose([run("basic")["lower"], run("basic")["upper"]], [2 - high, 2 - low])
    assert_allclose(run("basic")["std_error"], np.nanstd(draws[:, 0], axis=0, ddof=1))
    assert_allclose(run("basic")["corrected"], 2 - np.nanmean(draws[:, 0], axis=0))
    assert np.isnan(run("basic", valid & (np.arange(50) < 25))["lower"]).all()


def test_the_double_interval_on_a_linear_problem():
    # An estimate is 3 + 0.6 truth + noise. Then 2 x − (3 + 0.6 x) is the corrected one, with 1.4 times the noise.
    noise = np.random.default_rng(0).normal(size=(3, 400_000))
    parents = 3 + 0.6 * 5 + noise[0]
    draws, valid = np.stack([parents, *(3 + 0.6 * parents + noise[1:])], axis=1), np.ones(400_000, bool)
    found = band("double", Level.of(0.9), np.array(5.0), draws, valid, FREE)
    assert_allclose([found["corrected"], found["std_error"]], [4, 1.4], atol=0.01)
    assert_allclose([found["lower"], found["upper"]], [3.6 - 1.645 * 1.4, 4 + 1.645 * 1.4], atol=0.02)
    for interval in ("double", "basic"):
        shifted = (np.array(5.0 - 2), draws - 2, valid)
        level = Level.of(1 - p_value(interval, *shifted))
        assert band(interval, level, *shifted, FREE)["lower"] == pytest.approx(0, abs=1e-3)


def test_dependence_is_told_from_fat_tails():
    rng = np.random.default_rng(0)
    assert sum(shows_dependence(rng.standard_t(3, size=(200, 5))) for _ in range(300)) <= 2
    noise = rng.normal(size=(1001, 5))
    assert shows_dependence(noise[1:] * np.repeat(rng.lognormal(0, 0.5, 50), 20)[:, None])
    assert shows_dependence(noise[1:] + 0.5 * noise[:-1])
    assert not shows_dependence(noise[1:] + 0.5 * noise[:-1], kept_lags=3)


def test_the_jackknife_of_a_squared_mean(x64):
    # Its bias is of order 1 / blocks, which the correction removes exactly.
    # What is left has variance 4 mean² / 6 + 2 / 30.
    means = 1 + np.random.default_rng(0).normal(size=(6, 200_000))
    kept = kept_blocks(6)
    refits = (kept @ means / kept.sum(axis=1, keepdims=True)) ** 2
    bias, std_error = jackknife(jnp.asarray(refits), 6)
    assert np.mean(refits[0] - bias) == pytest.approx(1, abs=0.01)
    assert 1 < np.mean(std_error**2) / (4 / 6 + 2 / 30) < 1.2


@pytest.mark.parametrize(("draws", "tail"), [(1000, 0.05), (999, 0.3), (400, 0.001), (19, 0.05)])
def test_selected_quantiles_are_numpys(draws, tail):
    values, valid = np.random.default_rng(0).normal(size=(draws, 3, 4)), np.arange(draws) % 9 > 0
    expected = np.quantile(values[valid], [tail, 1 - tail], axis=0, method="weibull")
    np.testing.assert_allclose(quantiles(values, valid, np.float64(tail)), expected)
