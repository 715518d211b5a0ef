"""Artificial samples."""

import functools

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

from scojax.batch.cpu import stretch
from scojax.batch.cpu import stretch_in_lanes as lanes
from scojax.batch.cpu.samples import by_stretches, residuals_by_stretches
from scojax.batch.sample import origin_of
from scojax.inference.resample import RESAMPLES, STRETCH, Resampler, draw_keys, make_origin, refitted
from scojax.linalg.factor import regression
from scojax.var.design import Layout
from scojax.var.fitter import make_fitter
from tests import oracle


def keys(count):
    return jax.random.split(jax.random.key(0), count)


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize(
    ("layout", "count"), [(Layout(3, 3, "ct", 1), 137), (Layout(2, 1, "n"), 200), (Layout(2, 3), 2)]
)
def test_the_tuned_kernel_matches_the_plain_one(layout, count):
    rng, n, p = np.random.default_rng(0), layout.variables, layout.lags
    beta, start, shocks = (rng.normal(size=(5, rows, n)) for rows in (layout.regressors, p, STRETCH))
    fixed = rng.normal(size=(STRETCH, layout.fixed)) * (np.arange(STRETCH) < count)[:, None]

    def run(kernel, count):
        y, sums = kernel.extend(layout, 0.1 * beta, start, shocks, fixed, count, kernel.no_sums(layout, 5, float))
        moments = kernel.moments(layout, sums, start, jax.lax.dynamic_slice_in_dim(y, count, p, 1), fixed)
        return y, moments

    y, moments = jax.jit(run, static_argnums=0)(lanes, count)
    plain_y, plain = jax.jit(run, static_argnums=0)(stretch, count)
    assert_allclose(y[:, : p + count], plain_y[:, : p + count], atol=1e-13)
    assert_allclose(moments, plain, atol=1e-11)


@pytest.mark.usefixtures("x64")
def test_keys_are_folded_one_number_after_another():
    found = draw_keys(7, 3, np.arange(4)[:, None], np.arange(2)[None])
    expected = functools.reduce(jax.random.fold_in, (3, 2, 1), jax.random.key(7, impl="threefry2x32"))
    assert found.shape == (4, 2)
    assert found[2, 1] == expected


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("trend", ["c", "n"])
def test_a_whole_sample_gives_the_source_that_a_window_would(data, trend):
    fitter = make_fitter(4, 2, trend, 0)
    found, expected = (
        origin_of(data.to_numpy(), fitter, "float64"),
        make_origin(data.to_numpy(), fitter, "float64"),
    )
    jax.tree.map(functools.partial(assert_allclose, atol=1e-12), found, expected)
    assert_allclose(found.pool[0, :298].mean(axis=0), 0, atol=1e-12)


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("most_terms", [0, 64])
def test_a_draw_is_a_simulation_and_a_fit(data, monkeypatch, most_terms):
    monkeypatch.setattr(lanes, "MOST_TERMS", most_terms)
    y, exog, layout = data.to_numpy(), oracle.sample(seed=2).to_numpy()[:, :1], Layout(4, 2, "ct", 1)
    origin, resampler = (
        make_origin(np.column_stack([y, exog]), make_fitter(4, 2, "ct", 1), "float64"),
        Resampler("block", 7),
    )
    shocks = np.concatenate([resampler.shocks(origin, first, keys(2))[1] for first in (0, STRETCH)])
    fit, made = VAR(y, exog=exog).fit(2, trend="ct"), y.copy()
    for t in range(2, 300):
        made[t] = np.concatenate([[1, t + 1], exog[t], made[t - 1], made[t - 2]]) @ fit.params + shocks[t - 2]
    expected = VAR(made, exog=exog).fit(2, trend="ct")
    drawn = jax.jit(
        lambda origin: refitted(origin, layout, *by_stretches(resampler, origin, layout, keys(2), True), regression)
    )(origin)
    assert_allclose(drawn.fit.beta[1, 1:], expected.params[1:], atol=1e-11)
    assert_allclose(drawn.fit.sigma[1], expected.sigma_u, atol=1e-11)
    assert_allclose(drawn.pool[1, :298], expected.resid * np.sqrt(298 / (298 - 11)), atol=1e-11)


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("usable", [450, 600, 800])  # of 800: in a stretch, at its end, and without padding
def test_residuals_by_stretches_are_the_plain_ones(usable):
    fitter = make_fitter(3, 2, "n", 0)  # without a constant their mean is taken out, which would show any stray row
    origin = make_origin(1 + np.random.default_rng(0).normal(size=(usable + 2, 3)), fitter, "float64")

    @jax.jit
    def pools(origin):
        samples = by_stretches(Resampler("residual", 1), origin, fitter.layout, keys(2), True)
        given = (origin, fitter.layout, *samples, regression)
        return [each.pool[:, :usable] for each in (refitted(*given, residuals_by_stretches), refitted(*given))]

    assert_allclose(*pools(origin), rtol=0, atol=1e-12, equal_nan=False)


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("kind", RESAMPLES)
def test_shocks_are_drawn_as_described(data, kind):
    origin = make_origin(data.to_numpy(), make_fitter(4, 1, "c", 0), "float64")
    pool, shocks = np.asarray(origin.pool[0, :299]), np.asarray(Resampler(kind, 5).shocks(origin, 0, keys(400)))
    assert len(np.unique(shocks.sum(axis=(1, 2)))) == 400
    if kind == "wild":
        assert_array_equal(np.abs(shocks[3]), np.abs(pool[:200]))
        assert_array_equal(shocks[3, :, 0] * shocks[3, :, 1], pool[:200, 0] * pool[:200, 1])
        return
    assert_allclose(np.cov(shocks.reshape(-1, 4).T), VAR(data.to_numpy()).fit(1).sigma_u, atol=0.03)
    if kind != "gaussian":
        rows = np.argsort(pool[:, 0])[np.searchsorted(np.sort(pool[:, 0]), shocks[..., 0])]
        assert_array_equal(pool[rows], shocks)
        assert len(np.unique(rows)) == 299
        assert (np.diff(rows, axis=1) % 299 == 1).mean() == pytest.approx(0.8 * (kind == "block"), abs=0.01)
