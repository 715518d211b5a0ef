"""Series that start late or end early."""

import numpy as np
import pytest

import scojax as sx
from tests import oracle
from tests.conftest import ROOT
from tests.examples import CLUSTERS, RAGGED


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


@pytest.mark.parametrize(
    "estimator", [sx.ElasticNet(folds=3, penalties=8, adaptive=True), sx.ElasticNet(0, "bic", True, penalties=8)]
)
def test_penalties_are_chosen_as_without_the_absent(ragged, clusters, estimator):
    found = sx.rolling(ragged, clusters, window=100, step=200, missing="available", estimator=estimator)
    for date in found.total.index:
        expected = sx.connectedness(*alone(ragged, clusters, date), estimator=estimator)
        assert found.total[date] == pytest.approx(expected.total, abs=1e-7)


def test_each_set_of_series_tunes_its_own_penalties(ragged, clusters):
    estimator = sx.ElasticNet(folds=3, penalties=8, retune=100)
    found = sx.rolling(ragged, clusters, window=100, step=25, missing="available", estimator=estimator).total
    for date in found.index[[0, 2, 6]]:  # where the set changes
        assert found[date] == pytest.approx(sx.connectedness(*alone(ragged, clusters, date), estimator=estimator).total)


def test_dummies_that_coincide_in_a_window_or_a_refit_count_once(data, clusters):
    regimes = np.eye(3)[np.searchsorted([30, 200], np.arange(300))][:, 1:]
    found = sx.rolling(data, clusters, window=200, step=100, exog=regimes).total
    assert found.iloc[1] == pytest.approx(oracle.total(oracle.table(data[100:], exog=regimes[100:, 1:])))
    assert sx.jackknife(data, clusters, exog=regimes).failed == 0


def test_a_part_with_one_series_is_no_table(ragged, clusters):
    found = sx.rolling(ragged, clusters, window=100, step=100, missing="available").part(only="metals")
    assert found.total.isna().tolist() == found.net.gold.isna().tolist() == [False, False, True]
    with pytest.warns(UserWarning, match="leaves out 1 date"):
        assert found.mean().total == pytest.approx(found.total.mean())


def test_an_earlier_release_saved_wrong_tables_within_bands_and_they_open_mended():
    found = sx.load(ROOT / "tests/results/format1/available_by_frequency.scojax")
    expected = sx.connectedness(RAGGED.iloc[:200, :3], CLUSTERS[:3], periods=4)
    for name, band in found.within_band.items():
        assert band.total.iloc[0] == pytest.approx(expected.within_band[name].total)
