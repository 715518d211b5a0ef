"""Frequency bands."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import scojax as sx
from tests import oracle


@pytest.mark.parametrize(("method", "horizon"), list(zip(oracle.METHODS, itertools.cycle([45, 44]))))
@pytest.mark.filterwarnings("ignore:With a horizon of 44, only one or two")
def test_frequency_bands_follow_the_definition(data, clusters, method, horizon):
    found = sx.connectedness(data, clusters, method=method, horizon=horizon, periods=(5, 22))
    power = (
        abs(
            np.fft.fft(
                oracle.model_responses(found.var.coefs, found.var.sigma, oracle.LABELS, method, None, horizon), axis=0
            )
        )
        ** 2
    )
    shares = 100 * power / power.sum(axis=(0, 2))[:, None]
    period = np.array([horizon / min(k, horizon - k) if k else np.inf for k in range(horizon)])
    assert list(found.by_frequency) == ["periods up to 5", "periods 5 to 22", "periods over 22"]
    for name, (low, high) in zip(found.by_frequency, itertools.pairwise([0, 5, 22, np.inf]), strict=True):
        expected = shares[(low < period) & (period <= high)].sum(axis=0)
        assert_allclose(found.by_frequency[name].pairwise, expected, atol=1e-10)
        assert found.within_band[name].total == pytest.approx(100 * (1 - np.trace(expected) / expected.sum()))
    assert_allclose(
        sum(band.pairwise for band in found.by_frequency.values()), oracle.table(data, method=method, horizon=horizon)
    )


def test_frequency_bands_in_every_study_and_export(data, clusters, tmp_path):
    name, options = "periods over 4", {"periods": 4}
    static = sx.connectedness(data[:200], clusters, **options)
    bands = sx.bootstrap(data, clusters, window=200, step=100, draws=40, interval="percentile", **options)
    whole = sx.bootstrap(data[:200], clusters, draws=40, interval="percentile", **options)
    assert bands.estimate.by_frequency[name].total.iloc[0] == pytest.approx(static.by_frequency[name].total)
    assert bands.upper.within_band[name].total.iloc[0] == pytest.approx(whole.within_band[name].upper.total)
    assert whole.lower.by_frequency[name].total < static.by_frequency[name].total < whole.upper.by_frequency[name].total
    rows = bands.to_frame("total").set_index("frequency")
    assert_array_equal(rows.loc[name, "lower"], bands.by_frequency[name].lower.total)
    static.to_excel(tmp_path / "out.xlsx")
    sheet = pd.read_excel(tmp_path / "out.xlsx", "totals", index_col=0)
    assert sheet.loc[name, "total"] == pytest.approx(static.by_frequency[name].total)
    bands.save(tmp_path / "saved")
    assert sx.load(tmp_path / "saved").to_csv() == bands.to_csv()
    assert name in repr(static)
    assert name in repr(bands.by_frequency[name])
    averaged = sx.connectedness(data, clusters, method="sequential", order="average", **options)
    assert_allclose(sum(band.pairwise for band in averaged.by_frequency.values()), averaged.pairwise)


def test_a_horizon_too_short_for_the_bands(data, clusters):
    with pytest.raises(sx.InputError, match="no frequency falls in periods 22 to 66. Use horizon=23"):
        sx.connectedness(data, clusters, periods=(5, 22, 66))
    for periods in [(22, 5), (1, 5), "weekly", ()]:
        with pytest.raises(sx.InputError, match="periods"):
            sx.connectedness(data, clusters, periods=periods)


def test_rs_cuts_and_its_table_without_correlations(shared):
    data, expected = shared.data("dy2012.csv"), shared.reference("conventions")
    periods = sx.periods_from_radians([np.pi + 0.00001, np.pi / 5, np.pi / 20, 0], 101)
    for method, key in (("generalized", "bands_n_ahead_100"), ("diagonal", "bands_no_corr_n_ahead_100")):
        bands = sx.connectedness(data, method=method, lags=4, horizon=101, periods=periods).by_frequency
        assert_allclose([band.pairwise for band in bands.values()], expected[key], rtol=0, atol=1e-8)
    found = sx.connectedness(data, method="diagonal", lags=4).pairwise
    assert_allclose(found, expected["no_corr_n_ahead_9"], rtol=0, atol=1e-8)


@pytest.mark.parametrize("horizon", [40, 41, 100, 101])
def test_a_cut_in_radians_keeps_the_frequencies_at_or_above_it(horizon):
    k = np.arange(1, horizon // 2 + 1)
    for days, period in zip(
        (2, 5, 7, 20), sx.periods_from_radians(np.pi / np.array([20, 7, 5, 2]), horizon), strict=True
    ):
        assert list(horizon / k <= period) == list(days * k >= horizon // 2)


@pytest.mark.parametrize(
    ("cuts", "message"), [([5, 20], "in radians"), ([np.pi, 0], "No cut"), ([0.61, 0.62], "Raise it")]
)
def test_bad_cuts(cuts, message):
    with pytest.raises(sx.InputError, match=message):
        sx.periods_from_radians(cuts, 101)
