"""Why a measure changed."""

import itertools

import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import fixed_quad

import scojax as sx
from scojax._traced import _may_hang
from scojax.engine import compiler
from scojax.linalg.loops import BATCHES_MAY_HANG
from tests import oracle


def standard(var):
    correlation, scale = oracle.split(var.sigma)
    return np.concatenate([correlation[None], var.coefs * scale / scale[:, None]])


def test_each_part_is_an_integral_of_finite_differences(data, clusters):
    before, after = sx.connectedness(data[:150], clusters), sx.connectedness(data[150:], clusters, lags=2)
    found = sx.explain(before, after, ("net", "corn"))
    start, end = np.pad(standard(before.var), ((0, 1), (0, 0), (0, 0))), standard(after.var)

    def part(mask):
        def net(model):
            return oracle.model_table(model[1:], model[0], oracle.LABELS)[:, 1].sum()

        def slope(share):
            here, nudge = start + share * (end - start), 1e-5 * mask * (end - start)
            return (net(here + nudge) - net(here - nudge)) / 2e-5

        return fixed_quad(np.vectorize(slope), 0, 1, n=8)[0]

    for i, j in itertools.combinations_with_replacement(range(4), 2):
        mask = np.zeros((4, 4))
        mask[i, j] = mask[j, i] = 1
        assert found.by_pair[data.columns[i], data.columns[j]] == pytest.approx(part(mask), abs=1e-6)
    assert found.by_channel["correlations"] == pytest.approx(part(np.eye(3)[0][:, None, None]), abs=1e-6)
    assert found.change == pytest.approx(after.net["corn"] - before.net["corn"], abs=1e-10)
    for split in (found.by_channel, found.by_series, found.by_cluster, found.by_pair):
        assert split.sum() == pytest.approx(found.change, abs=1e-9)
    other = sx.connectedness((data * [100, 1, 0.01, 7]).iloc[150:, ::-1], clusters, lags=2)
    assert_allclose(sx.explain(before, other, ("net", "corn")).by_pair, found.by_pair, atol=1e-9)


def test_a_long_way_gets_more_points():
    def model(slope, correlation):
        var = sx.VAR(
            np.array([[[slope, 0.9], [0.9 * slope, 0]]]), np.zeros(2), np.array([[1, correlation], [correlation, 1]])
        )
        return sx.connectedness(var, method="oasis", horizon=60)

    with pytest.warns(UserWarning, match="unstable"):
        found = sx.explain(model(-1.5, -0.9999), model(1.2, 0.9999))
    assert found.by_series.sum() == pytest.approx(found.change, abs=1e-9)


def test_the_franc():
    returns, clusters = sx.datasets.euro_rates()
    path = sx.rolling(returns.loc["2014":"2015-01"], clusters)
    found = sx.explain(path.at("2015-01-14"), path.at("2015-01-15"))
    expected = [20.116, 17.66, 2.46, 9.88, 1.80, 1.72]  # from a prototype in NumPy
    assert_allclose([found.change, *found.by_channel, *found.by_series[["CHF", "NOK", "CZK"]]], expected, atol=0.005)


@pytest.mark.skipif(not BATCHES_MAY_HANG, reason="batches are safe")
def test_a_users_method_gives_lapack_no_batches(data, uncached, monkeypatch):
    def changed(method):
        return sx.explain(*(sx.connectedness(part, method=method) for part in (data[:150], data[150:])))

    lowered, compile_ = [], compiler._compile
    monkeypatch.setattr(compiler, "_compile", lambda *given: lowered.append(given[0]) or compile_(*given))
    found = changed(lambda var: jnp.linalg.cholesky(var.sigma))
    assert any("@lapack_" in each.as_text() for each in lowered)
    assert not any(map(_may_hang, lowered))
    assert_allclose(found.by_series, changed("cholesky").by_series, atol=1e-9)


def test_a_date_has_the_penalties_of_its_tuning(data, clusters):
    path = sx.rolling(data, clusters, step=50, estimator=sx.ElasticNet(folds=3, penalties=8, retune=2))
    found = sx.explain(*map(path.at, path.total.index[1:]))
    assert_allclose([found.before, found.after], path.total[1:], atol=1e-7)


def test_series_that_come_and_go_have_a_channel_of_their_own(data, clusters):
    data.iloc[3, 0] = data.iloc[-3, 1] = np.nan
    path = sx.rolling(data, clusters, step=100, missing="available")
    found = sx.explain(*map(path.at, path.total.index))
    assert found.change == pytest.approx(path.total.diff().iloc[1], abs=1e-9)
    assert found.by_series.sum() == pytest.approx(found.change, abs=1e-9)
    assert found.by_channel["composition"] == pytest.approx(found.by_series[["gold", "corn"]].sum())
    assert "differ in their series" in repr(found)
    with pytest.raises(sx.InputError, match="no value of"):
        sx.explain(*map(path.at, path.total.index), ("net", "gold"))


def test_refusals(data, clusters):
    whole = sx.connectedness(data, clusters)
    for other, message in [
        (sx.connectedness(data, clusters, horizon=5), "differ in 'horizon'"),
        (sx.connectedness(data, list("aabb")), "differ in 'clusters'"),
        (sx.connectedness(data.iloc[:, :3], list("aab")), "Only one of the results has 'rice'"),
        (whole.part("cross"), "has no model"),
    ]:
        with pytest.raises(sx.InputError, match=message):
            sx.explain(whole, other)
    in_units = [sx.connectedness(each, method=lambda var: var.sigma) for each in (data, 2 * data[:100] * [9, 1, 1, 1])]
    with pytest.raises(sx.InputError, match="depends on units"):
        sx.explain(*in_units)
