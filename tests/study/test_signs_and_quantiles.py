import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scojax as sx
from tests import oracle


def test_asymmetry_is_the_difference_of_two_studies(data, clusters):
    found = sx.asymmetry(data, clusters, power=2, window=200, step=100)
    good, bad = (oracle.table((sign * data[100:]).clip(lower=0) ** 2) for sign in (1, -1))
    assert_allclose(found.difference.pairwise[-4:], good - bad, atol=1e-9)
    pair = sx.asymmetry((data.clip(lower=0) ** 2, data.clip(upper=0) ** 2), clusters, window=200, step=100)
    assert_allclose(pair.lower.net, found.lower.net)


def test_the_two_systems_are_paired(data, clusters):
    near = data + 0.01 * np.random.default_rng(0).normal(size=data.shape)
    assert sx.asymmetry((data, near), clusters).std_error.total < 0.05 * sx.jackknife(data, clusters).std_error.total


def test_asymmetry_rejects_at_its_level_on_real_returns_with_random_signs():
    returns = sx.datasets.euro_rates()[0].to_numpy()[:, [0, 3, 6, 9]]
    rng = np.random.default_rng(0)
    samples = (returns[first : first + 400] * rng.choice([-1, 1], (400, 1)) for first in range(0, 4000, 40))
    assert np.mean([sx.asymmetry(each, method="generalized").p_value.total < 0.1 for each in samples]) <= 0.18


def test_one_quantile_for_each_equation(data, compilations):
    taus, two = [0.2, 0.5, 0.8], data[["gold", "corn"]]
    single = sx.by_quantile(two, None, taus, method="generalized")
    sx.by_quantile(two, None, [(0.3, 0.4)], method="generalized")
    compilations.clear()
    found = sx.by_quantile(two, None, itertools.product(taus, taus), method="generalized")
    assert not compilations
    assert_allclose(found[0.2, 0.8].var.coefs[0], [single[0.2].var.coefs[0, 0], single[0.8].var.coefs[0, 1]], atol=1e-8)
    assert found.direct == pytest.approx(np.mean([each.ctci for each in single.values()]))
    assert sx.plot.quantiles(found).images[0].get_array()[0, 2] == found[0.2, 0.8].ctci
    with pytest.raises(sx.InputError, match="3 entries for 2 series"):
        sx.connectedness(two, method="oasis", estimator=sx.Quantile(taus))
