import subprocess
import sys

import jax
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tsa.api import VAR

import scojax as sx
from tests import oracle


@pytest.mark.parametrize("number", range(6))
def test_reference_tables(shared, number):
    case = shared.reference("tables")[number]
    result = sx.connectedness(
        shared.data(case["data"]),
        shared.regions() if "clusters" in case else None,
        **{name: case.get(name) for name in ("method", "order", "lags", "horizon")},
    )
    assert_allclose(result.pairwise, case["pairwise"], rtol=0, atol=1e-8)
    assert result.total == pytest.approx(case["total"], abs=1e-8)


@pytest.mark.parametrize("method", oracle.METHODS)
def test_tables_match_the_paper(data, clusters, method):
    result = sx.connectedness(data, clusters, method=method, lags=2)
    assert_allclose(result.pairwise, oracle.table(data, method=method, lags=2), atol=1e-9)
    assert list(result.cluster_net.index) == ["metals", "grains"]


def test_measures_follow_their_definitions(data):
    groups = {"late": ["rice"], "early": ["tin", "gold", "corn"]}
    r = sx.connectedness(data, groups)
    w = r.pairwise
    off = w - np.diag(np.diag(w))
    assert_allclose(r.from_others, off.sum(axis=1))
    assert_allclose(r.to_others, off.sum())
    assert_allclose(r.net, off.sum() - off.sum(axis=1))
    assert_allclose(r.net_pairwise, w - w.T, atol=1e-12)
    assert_allclose(r.net_pairwise.sum(), r.net)
    inside = off.loc[groups["early"], groups["early"]].sum().sum() / 4
    assert_allclose([r.total, r.within, r.cross], [off.sum().sum() / 4, inside, off.sum().sum() / 4 - inside])
    blocks = np.array([[w.loc[rows, columns].sum().sum() for columns in groups.values()] for rows in groups.values()])
    table = blocks / [[1], [3]]
    assert_allclose(r.cluster_table, table)
    assert_allclose(r.cluster_net, table.sum(axis=0) - table.sum(axis=1))
    own = np.trace(w.loc[groups["early"], groups["early"]])
    expected = [own, blocks[1, 1] - own, blocks[1, 0], blocks[0, 1], blocks[0, 1] - blocks[1, 0]]
    assert_allclose(r.cluster_shares.loc["early"], np.array(expected) / 3)
    assert list(r.cluster_shares) == ["own", "comovement", "contagion", "transmitted", "net"]
    assert_allclose(r.table.loc["NET", list(data)], r.net)
    assert r.table.loc["TO", "FROM"] == r.total
    assert f"{r.total:.1f}%" in repr(r)


def test_responses_are_in_the_units_of_the_data(data, clusters):
    fit = VAR(data.to_numpy()).fit(1)
    expected = oracle.responses(fit.ma_rep(9), fit.sigma_u, oracle.LABELS)
    assert_allclose(sx.connectedness(data, clusters).responses.loc[3], expected[3], atol=1e-12)


def test_every_form_of_data_and_clusters_agrees(data, clusters):
    expected, by_name = oracle.table(data), dict(zip(data, oracle.LABELS, strict=True))
    as_text = data.set_axis(data.index.strftime("%d/%m/%Y"))
    polars = pl.DataFrame({"day": list(data.index.date)} | {name: data[name].to_numpy() for name in data})
    for form in (
        data[::-1],
        data.sample(frac=1, random_state=0),
        as_text[::-1],
        data[::-1].reset_index(),
        polars[::-1],
    ):
        assert_allclose(sx.connectedness(form, clusters).pairwise, expected, atol=1e-9)
    for form in (by_name, pd.Series(by_name)[::-1], oracle.LABELS, np.array(oracle.LABELS), pd.Series(oracle.LABELS)):
        assert_allclose(sx.connectedness(data, form).pairwise, expected, atol=1e-9)
    assert_allclose(sx.connectedness(data.to_numpy(), {"a": [0, 2], "b": [1, 3]}).pairwise, expected, atol=1e-9)
    assert_allclose(sx.connectedness(data * [1e-8, 1, 1e8, 1e3], clusters).pairwise, expected, atol=1e-9)


def test_clusters_come_as_first_named(data):
    result = sx.connectedness(data, {"grains": ["corn", "rice"], "metals": ["gold", "tin"]}, method="sequential")
    assert_allclose(result.pairwise, oracle.table(data, method="sequential", order=["grains", "metals"]), atol=1e-9)


def test_fitted_models_stand_in_for_data(data, clusters):
    result = sx.connectedness(data, clusters, lags=2)
    assert_frame_equal(sx.connectedness(VAR(data).fit(2), clusters).pairwise, result.pairwise, atol=1e-9)
    assert_allclose(sx.connectedness(result.var, oracle.LABELS).pairwise, result.pairwise, atol=1e-12)
    with pytest.raises(sx.InputError, match="already fitted"):
        sx.connectedness(result.var, oracle.LABELS, lags=3)


def test_exog_is_matched_by_date(data, clusters):
    exog = oracle.sample(seed=4)["gold"]
    result = sx.connectedness(data[::-1], clusters, exog=exog, trend="ct")
    assert_allclose(result.pairwise, oracle.table(data, trend="ct", exog=exog.to_numpy()), atol=1e-9)


def test_lag_choice(data, clusters):
    data.iloc[2:] += 0.6 * data.to_numpy()[:-2]
    chosen = VAR(data).select_order(5).selected_orders["bic"]
    assert sx.connectedness(data, clusters, lags="bic", max_lags=5).var.lags == chosen > 1


def test_dropped_rows_are_reported(data, clusters):
    data.iloc[[5, 9], 1] = np.nan
    with pytest.warns(UserWarning, match="Dropped 2 rows.*'corn' lacks 2"):
        result = sx.connectedness(data, clusters, missing="drop")
    assert result.settings["dropped"] == 2
    assert_allclose(result.pairwise, oracle.table(data.dropna()), atol=1e-9)


def test_an_explosive_fit_warns(data, clusters):
    data["gold"] += 1.03 ** np.arange(300)
    with pytest.warns(UserWarning, match="unstable"):
        assert not sx.connectedness(data, clusters).stable


def test_global_settings_are_left_alone(data, clusters):
    with jax.numpy_rank_promotion("raise"), jax.debug_nans(True):
        result = sx.connectedness(data, clusters)
    assert result.var.sigma.dtype == result.identification.impact.dtype == np.float64
    assert jax.numpy.ones(1).dtype == np.float32


def test_importing_starts_nothing():
    script = (
        "import sys, scojax as sx; assert 'jax' not in sys.modules; [getattr(sx, name) for name in sx.__all__];"
        "from jax._src import xla_bridge; assert not xla_bridge.backends_are_initialized();"
        "assert not {'matplotlib', 'statsmodels', 'openpyxl', 'networkx'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 0


def test_embedded_data():
    returns, clusters = sx.datasets.euro_rates()
    assert list(returns) == [name for members in clusters.values() for name in members]
    assert len(returns) > 7000
    assert np.isfinite(returns).all().all()
    # The ECB's first two dollar rates.
    assert returns.loc["1999-01-05", "USD"] == pytest.approx(np.log(1.1790 / 1.1789))


def test_the_accumulated_table_matches_the_plain_one(x64):
    for names in (range(4), range(9)):
        result = sx.connectedness(oracle.sample(names=names), method="oasis", lags=2, horizon=12)
        plain = sx.variance_decomposition(result.var, result.identification, horizon=12)
        path = sx.rolling(oracle.sample(names=names), method="oasis", lags=2, horizon=12, window=300)
        assert_allclose([result.pairwise, path.pairwise], [100 * plain] * 2, atol=1e-11)


def test_a_fit_without_lags_is_told_to_take_some(data, clusters):
    with pytest.raises(sx.InputError, match="has no lags. Fit it with at least one"):
        sx.connectedness(VAR(data).fit(0), clusters)


def test_a_result_and_its_model_agree_on_stability():
    result = sx.connectedness(sx.VAR((1 - 1e-6) * np.eye(2)[None], np.zeros(2), np.eye(2)), method="oasis")
    assert result.stable
    assert result.var.is_stable()
    assert jax.jit(lambda: result.var.is_stable())()


def test_float64_is_never_narrowed_in_silence(data):
    var = sx.connectedness(data, method="oasis").var
    ident = sx.identify(var.sigma.astype("float32"), method="oasis")
    for call in (
        lambda: sx.fit_var(data),
        lambda: sx.identify(var.sigma, method="oasis"),
        lambda: sx.linalg.sqrtm(var.sigma),
        lambda: sx.measures.aggregate(var.sigma),
        lambda: sx.variance_decomposition(var, ident),
        var.ma_coefficients,
    ):
        with pytest.warns(UserWarning, match="jax_enable_x64"):
            call()
