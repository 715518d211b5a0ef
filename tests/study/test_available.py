"""Series that start late or end early."""

import numpy as np
import pytest

import scojax as sx


@pytest.fixture
def ragged(data):
    ragged = data.copy()
    ragged.loc[data.index[:50], "corn"] = ragged.loc[data.index[230:], "tin"] = np.nan
    return ragged


def alone(ragged, clusters, end, rows=100):
    window = ragged[:end][-rows:].dropna(axis=1)
    return window, {name: [each for each in members if each in window] for name, members in clusters.items()}


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"method": "generalized", "lags": 2},
        {"method": "cholesky", "trend": "ct"},
        {"method": "sequential", "order": "average"},
        {"estimator": sx.ElasticNet(penalty=0.05)},
        {"shrinkage": "ledoit-wolf"},
    ],
)
def test_a_window_equals_a_fit_of_its_own_series(ragged, clusters, keywords):
    found = sx.rolling(ragged, clusters, window=100, step=100, missing="available", **keywords)
    assert found.count.tolist() == [3, 4, 3]
    for date in found.total.index:
        expected = sx.connectedness(*alone(ragged, clusters, date), **keywords)
        for name in ("total", "within", "cross", "net", "cluster_net"):
            value = getattr(found, name).loc[date]
            np.testing.assert_allclose(value.dropna() if name == "net" else value, getattr(expected, name), atol=1e-7)
    assert np.isnan(found.net["tin"].iloc[-1])


def test_another_set_of_series_compiles_nothing(ragged, clusters, compilations):
    sx.rolling(ragged, clusters, window=100, missing="available")
    compilations.clear()
    ragged.iloc[140, 0] = np.nan
    assert sx.rolling(ragged, clusters, window=100, missing="available").total.notna().all()
    assert not compilations


def test_bands_are_those_of_the_series_present(ragged, clusters, tmp_path):
    found = sx.jackknife(ragged, clusters, window=100, step=100, missing="available")
    found.save(tmp_path / "a.scojax")
    for date in found.lower.total.index:
        expected = sx.jackknife(*alone(ragged, clusters, date))
        assert sx.load(tmp_path / "a.scojax").lower.total[date] == pytest.approx(expected.lower.total, abs=1e-7)
    drawn = sx.bootstrap(ragged, clusters, window=100, step=100, missing="available", draws=200)
    ratio = (drawn.upper.total - drawn.lower.total) / (found.upper.total - found.lower.total)
    assert ratio.between(0.5, 2.5).all()


def test_a_dummy_is_left_out_where_it_is_constant(data, clusters):
    crisis = (np.arange(len(data)) >= 250).astype(float)
    found = sx.rolling(data, clusters, window=100, step=100, exog=crisis).total
    assert found.iloc[0] == pytest.approx(sx.connectedness(data[:100], clusters).total, abs=1e-8)
    assert found.iloc[2] == pytest.approx(sx.connectedness(data[200:], clusters, exog=crisis[200:]).total, abs=1e-8)


def test_a_count_of_clusters_finds_and_shows_them():
    rng = np.random.default_rng(0)
    series = rng.normal(size=(300, 3))[:, [0, 1, 2, 0, 1, 2]] + 0.5 * rng.normal(size=(300, 6))
    found = sx.connectedness(series, 3)
    assert found.total == pytest.approx(sx.connectedness(series, [0, 1, 2, 0, 1, 2]).total)
    assert "Bands ignore this choice" in " ".join(str(found).split())
