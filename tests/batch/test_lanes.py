"""Long jobs keep small models in lanes. They are compiled here as users compile them."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import scojax as sx
from scojax.batch import kernels
from scojax.batch.cpu import lanes
from tests import oracle

CLUSTERS = list("aabbc")


def bands(data):
    """The first window lacks a series, and the dummy is zero in it."""
    data.iloc[:10, 2], dummy = np.nan, (np.arange(len(data)) > 200).astype(float)
    options = {"window": 150, "step": 100, "missing": "available", "exog": dummy, "periods": (4,)}
    return sx.bootstrap(data, CLUSTERS, draws=20, lags=2, **options)


def jackknife(data):
    data.iloc[:10, 2] = np.nan
    return sx.jackknife(data, CLUSTERS, window=150, step=100, missing="available")


def constancy(data):
    return sx.constancy(data, CLUSTERS, window=100, step=10, draws=19)


@pytest.mark.usefixtures("as_users_compile")
@pytest.mark.parametrize("study", [bands, jackknife, constancy])
def test_lanes_give_the_numbers_of_lapack(monkeypatch, study):
    monkeypatch.setattr("scojax.batch.blocks._LONG", 0)
    factored, factor = [], lanes.upper_factor
    monkeypatch.setattr(lanes, "upper_factor", lambda a: factored.append(a.shape) or factor(a))
    found = study(oracle.sample(names="vwxyz")).to_frame()
    assert len(set(factored)) == 3  # the regressors' moments, the residuals', and the correlations
    factored.clear()
    monkeypatch.setattr(kernels, "MOST_COLUMNS", 0)
    assert_frame_equal(found, study(oracle.sample(names="vwxyz")).to_frame(), rtol=0, atol=1e-9)
    assert not factored
