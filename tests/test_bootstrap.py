import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

import scojax as sx
from scojax.batch import lanes, stretch
from scojax.batch.intervals import Level, band, p_value
from scojax.batch.resample import RESAMPLES, STRETCH, Resampler, make_source
from scojax.measures.aggregate import MEASURES
from scojax.var.design import Layout
from tests import oracle

FREE = (-np.inf, np.inf)


def keys(count):
    return jax.random.split(jax.random.key(0), count)


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize(
    ("layout", "count"), [(Layout(3, 3, "ct", 1), 137), (Layout(2, 1, "n"), 200), (Layout(2, 3), 2)]
)
def test_the_tuned_kernel_matches_the_plain_one(layout, count):
    rng, n, p = np.random.default_rng(0), layout.variables, layout.lags
    slopes, start, inputs = (
        0.1 * rng.normal(size=(n, n * p, 5)),
        rng.normal(size=(p, n, 5)),
        rng.normal(size=(200, n, 5)),
    )
    fixed, beta = rng.normal(size=(200, layout.fixed)), rng.normal(size=(layout.regressors, n, 5))
    (y, moments), (plain_y, plain) = (
        jax.jit(k.extend)(layout, slopes, start, inputs, fixed, count) for k in (lanes, stretch)
    )
    assert_allclose(y[: p + count], plain_y[: p + count], atol=1e-13)
    assert_allclose(moments, plain, atol=1e-11)
    assert_allclose(*(kernel.errors(layout, beta, y, fixed, count) for kernel in (lanes, stretch)), atol=1e-13)


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("most_terms", [0, 64])
def test_a_draw_is_a_simulation_and_a_fit(data, monkeypatch, most_terms):
    monkeypatch.setattr(lanes, "MOST_TERMS", most_terms)
    y, exog, layout = data.to_numpy(), oracle.sample(seed=2).to_numpy()[:, :1], Layout(4, 2, "ct", 1)
    source, resampler = make_source(np.column_stack([y, exog]), layout), Resampler("block", 7)
    shocks = np.concatenate([resampler.shocks(source, first, keys(2))[..., 1] for first in (0, STRETCH)])
    fit, made = VAR(y, exog=exog).fit(2, trend="ct"), y.copy()
    for t in range(2, 300):
        made[t] = np.concatenate([[1, t + 1], exog[t], made[t - 1], made[t - 2]]) @ fit.params + shocks[t - 2]
    expected = VAR(made, exog=exog).fit(2, trend="ct")
    drawn = jax.jit(lambda source: resampler.redraw(source, layout, keys(2), again=True))(source)
    assert_allclose(drawn.fit.beta[1, 1:], expected.params[1:], atol=1e-11)
    assert_allclose(drawn.fit.sigma[1], expected.sigma_u, atol=1e-11)
    assert_allclose(drawn.pool[1, :298], expected.resid * np.sqrt(298 / (298 - 11)), atol=1e-11)


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("kind", RESAMPLES)
def test_shocks_are_drawn_as_described(data, kind):
    source = make_source(data.to_numpy(), Layout(4, 1))
    pool, shocks = np.asarray(source.pool[0, :299]), np.asarray(Resampler(kind, 5).shocks(source, 0, keys(400)))
    assert len(np.unique(shocks.sum(axis=(0, 1)))) == 400
    if kind == "wild":
        assert_array_equal(np.abs(shocks[..., 3]), np.abs(pool[:200]))
        assert_array_equal(shocks[:, 0, 3] * shocks[:, 1, 3], pool[:200, 0] * pool[:200, 1])
        return
    assert_allclose(np.cov(shocks.transpose(1, 0, 2).reshape(4, -1)), VAR(data.to_numpy()).fit(1).sigma_u, atol=0.03)
    if kind != "gaussian":
        rows = np.argsort(pool[:, 0])[np.searchsorted(np.sort(pool[:, 0]), shocks[:, 0])]
        assert_array_equal(pool[rows].transpose(0, 2, 1), shocks)
        assert len(np.unique(rows)) == 299
        assert (np.diff(rows, axis=0) % 299 == 1).mean() == pytest.approx(0.8 * (kind == "block"), abs=0.01)


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("xp", [np, jnp])
def test_simple_intervals_use_the_valid_draws(xp):
    draws = np.random.default_rng(0).normal(size=(1, 3, 50))
    valid = np.arange(50) % 7 > 0
    low, high = np.quantile(draws[0][:, valid], [0.1, 0.9], axis=1, method="weibull")
    draws[..., ~valid] = np.nan

    def run(interval, valid=valid):
        return band(interval, Level.of(0.8), xp.ones(3), xp.asarray(draws), xp.asarray(valid), FREE)

    assert_allclose([run("percentile")["lower"], run("percentile")["upper"]], [low, high])
    assert_allclose([run("basic")["lower"], run("basic")["upper"]], [2 - high, 2 - low])
    assert_allclose(run("basic")["std_error"], np.nanstd(draws[0], axis=1, ddof=1))
    assert_allclose(run("basic")["corrected"], 2 - np.nanmean(draws[0], axis=1))
    assert np.isnan(run("basic", valid & (np.arange(50) < 25))["lower"]).all()


def test_the_double_interval_on_a_linear_problem():
    # An estimate is 3 + 0.6 truth + noise. Then 2 x − (3 + 0.6 x) is the corrected one, with 1.4 times the noise.
    noise = np.random.default_rng(0).normal(size=(3, 400_000))
    parents = 3 + 0.6 * 5 + noise[0]
    draws, valid = np.stack([parents, *(3 + 0.6 * parents + noise[1:])]), np.ones(400_000, bool)
    found = band("double", Level.of(0.9), np.array(5.0), draws, valid, FREE)
    assert_allclose([found["corrected"], found["std_error"]], [4, 1.4], atol=0.01)
    assert_allclose([found["lower"], found["upper"]], [3.6 - 1.645 * 1.4, 4 + 1.645 * 1.4], atol=0.02)
    for interval in ("double", "basic"):
        shifted = (np.array(5.0 - 2), draws - 2, valid)
        level = Level.of(1 - p_value(interval, *shifted))
        assert band(interval, level, *shifted, FREE)["lower"] == pytest.approx(0, abs=1e-3)


def test_the_default_band_covers_where_the_percentile_band_does_not():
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
    for name in [*MEASURES, "responses"]:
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
    for name in MEASURES:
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


def test_explosive_and_failed_draws_are_counted(data, clusters):
    with pytest.warns(UserWarning, match="unstable"), pytest.warns(UserWarning, match="explosive and were kept"):
        assert sx.bootstrap(data.cumsum() + 1.005 ** np.arange(300)[:, None], clusters, draws=400).explosive > 20
    # Nine residuals drawn with replacement often span too few directions.
    with pytest.warns(UserWarning, match="could not be fitted|unstable"):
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
