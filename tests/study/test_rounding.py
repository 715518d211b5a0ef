"""What is zero but for rounding is no evidence."""

import pytest

import scojax as sx
from tests import oracle


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_a_total_that_ignores_clusters_is_never_rare_among_random_ones(data, dtype):
    path = sx.rolling(data, oracle.LABELS, method="generalized", dtype=dtype)
    p_values = sx.baseline(path, "random clusters", draws=19).p_value
    assert (p_values.total == 1).all()
    assert (p_values.cross < 1).any()


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_nothing_leads_on_impact(data, dtype):
    found = sx.lead(sx.rolling(data, oracle.LABELS, horizon=1, dtype=dtype))
    assert (found.p_value.net == 1).all(axis=None)
    assert ((found.lower.net <= 0) & (found.upper.net >= 0)).all(axis=None)


def test_nets_that_are_zero_by_symmetry_never_change(data):
    pair, symmetric = data[["gold", "tin"]], {"method": "generalized", "horizon": 1}
    for interval in ("jackknife", "percentile", "robust"):
        found = sx.compare(pair[:150], pair[150:], interval=interval, draws=19, **symmetric)
        assert (found.p_value.net == 1).all()
    assert (sx.asymmetry(pair, window=200, **symmetric).p_value.net == 1).all(axis=None)
    assert sx.constancy(pair, measure=("net", "gold"), draws=19, **symmetric).p_value == 1
    assert (sx.rolling(pair, **symmetric).npt == 0).all(axis=None)
