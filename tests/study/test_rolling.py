import io
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

import scojax as sx
from scojax.measures.aggregate import MEASURES
from tests import oracle


def tables(result):
    return result.pairwise.to_numpy().reshape(-1, 4, 4)


def refitted(data, window, step=1, **keywords):
    return [
        oracle.table(data.iloc[start : start + window], **keywords) for start in range(0, len(data) - window + 1, step)
    ]


@pytest.mark.parametrize(
    ("step", "chunk_size", "keywords"),
    [(1, None, {}), (3, 7, {"lags": 2, "trend": "ct"}), (25, 4, {"trend": "n"}), (59, 2, {"lags": 2}), (70, None, {})],
)
def test_each_window_is_a_static_fit(data, clusters, step, chunk_size, keywords):
    result = sx.rolling(data, clusters, window=60, step=step, chunk_size=chunk_size, **keywords)
    assert result.total.index.equals(data.index[59::step])
    assert_allclose(tables(result), refitted(data, 60, step, **keywords), rtol=0, atol=1e-7)


@pytest.mark.parametrize("method", oracle.METHODS[1:])
def test_every_scheme_rolls(data, clusters, method):
    result = sx.rolling(data.iloc[:70], clusters, window=60, method=method)
    assert_allclose(tables(result), refitted(data.iloc[:70], 60, method=method), rtol=0, atol=1e-7)


def test_exog_rolls(data, clusters):
    exog = oracle.sample(seed=3).iloc[:, :2]
    result = sx.rolling(data, clusters, window=60, exog=exog)
    assert_allclose(tables(result)[-1], oracle.table(data[-60:], exog=exog[-60:].to_numpy()), atol=1e-7)


@pytest.mark.parametrize("columns", [[1], [0, 1, 2, 3]])
def test_an_outlier_leaves_no_trace(data, clusters, columns):
    clean = tables(sx.rolling(data, clusters, window=60))
    data.iloc[100, columns] += 1e6 * data.std().iloc[columns]
    result = sx.rolling(data, clusters, window=60)
    assert_array_equal(tables(result)[101:], clean[101:])
    assert_array_equal(tables(result)[:41], clean[:41])
    if len(columns) == 1:
        assert_allclose(tables(result)[50], oracle.table(data[50:110] / data[50:110].std()), rtol=0, atol=1e-7)


@pytest.mark.filterwarnings("ignore:.*look like untransformed prices")
def test_price_levels(data, clusters):
    prices = 1e6 + 10 * data.cumsum()
    assert_allclose(tables(sx.rolling(prices, clusters, window=60)), refitted(prices - 1e6, 60), rtol=0, atol=1e-7)


def test_a_peg_is_fitted_from_the_rows(data, clusters):
    data["tin"] = data.gold + 1e-3 * data.tin  # any tighter, and statsmodels is no reference to 1e-7
    result = sx.rolling(data, clusters, window=60, method="generalized")
    assert_allclose(tables(result), refitted(data, 60, method="generalized"), rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("spoil", "cause", "surely"),
    [
        (lambda part: np.nan, "missing values in tin", slice(41, 180)),
        (lambda part: 0.1, "constant series tin", slice(99, 122)),
        (lambda part: part.gold + part.corn, "collinear series", slice(99, 122)),
    ],
)
def test_a_bad_stretch_spoils_its_own_windows_only(data, clusters, spoil, cause, surely):
    clean = tables(sx.rolling(data, clusters, window=60))
    data.loc[data.index[100:180], "tin"] = spoil(data[100:180])
    with pytest.warns(UserWarning, match=cause) as warned:
        result = sx.rolling(data, clusters, window=60)
    assert len(warned) == 1
    assert warned[0].filename == __file__
    assert list(np.flatnonzero(result.status == cause)) == list(range(241)[surely])
    assert (result.total.isna() == (result.status != "ok")).all()
    assert not result.stable[result.status != "ok"].any()
    assert_array_equal(tables(result)[np.r_[:41, 180:241]], clean[np.r_[:41, 180:241]])


def test_every_measure_has_a_row_per_date(data, clusters):
    result, static = sx.rolling(data[::-1], clusters, window=60), sx.connectedness(data[-60:], clusters)
    for name in MEASURES:
        assert_allclose(getattr(result, name).loc[data.index[-1]], getattr(static, name), atol=1e-9)
    assert result.pairwise.index.names == ["date", "receiver"]
    assert "241 windows" in repr(result)


def test_stability_by_window(data, clusters):
    data["gold"] += 1.08 ** (np.arange(300) - 220.0)
    result = sx.rolling(data, clusters, window=60)
    expected = [VAR(data.to_numpy()[start : start + 60]).fit(1).is_stable() for start in range(241)]
    data[:] = 0.0
    assert list(result.stable) == expected
    assert 0 < sum(expected) < 241


def test_other_lengths_windows_horizons_and_clusters_compile_nothing(data, clusters, compilations):
    sx.rolling(data, clusters, window=61)
    compilations.clear()
    assert len(sx.rolling(oracle.sample(1500), ["a", "b", "c", "c"], window=61).cluster_net) == 1440
    for window, horizon in [(50, 8), (64, 12)]:
        found = sx.rolling(data, clusters, window=window, horizon=horizon)
        assert_allclose(tables(found)[::40], refitted(data, window, 40, horizon=horizon), rtol=0, atol=1e-7)
    assert not compilations


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(data, clusters, monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr("scojax.engine.progress.DELAY", 0)
    sx.rolling(data, clusters, window=60)
    assert "/241" in screen.getvalue() if terminal else screen.getvalue() == ""


@pytest.mark.parametrize("study", [sx.rolling, sx.jackknife])
def test_a_path_that_ends_before_the_data_says_so(data, clusters, study):
    assert "The last window ends 10 rows before the data do" in repr(study(data, clusters, window=200, step=30))
    assert "last window" not in repr(study(data[10:], clusters, window=200, step=30))
