"""Users' code is traced at every call."""

import dataclasses

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

import scojax as sx
from tests import oracle


def expected(data, impact):
    return oracle.percent(VAR(data.to_numpy()).fit(1).ma_rep(9) @ impact)


@pytest.mark.parametrize("study", [sx.connectedness, lambda data, **more: sx.rolling(data, window=300, **more)])
def test_a_function_reads_its_variables_anew(data, study, compilations):
    impact, weight = np.eye(4), [0.0]

    def method(var):
        return jnp.asarray(impact) + weight[0]

    for impact[0, 1], weight[0] in [(0, 0.0), (2, 0.0), (2, 0.5)]:
        assert_allclose(study(data, method=method).pairwise, expected(data, impact + weight[0]), atol=1e-9)
    compilations.clear()
    study(data, method=method)
    assert not compilations


@dataclasses.dataclass
class Mutable:
    impact: np.ndarray

    def __call__(self, var):
        return self.impact


class Module(eqx.Module):
    impact: np.ndarray

    def __call__(self, var):
        return self.impact


@pytest.mark.parametrize("kind", [Mutable, Module])
def test_a_callable_may_hold_arrays(data, kind):
    for impact in (np.eye(4), np.tri(4)):
        assert_allclose(sx.connectedness(data, method=kind(impact)).pairwise, expected(data, impact), atol=1e-9)


def test_a_result_keeps_the_function_and_the_data_as_they_were(data, clusters):
    weight = [0.1]
    bands, same = (sx.jackknife(data, clusters, method=lambda var: var.sigma + weight[0]) for _ in range(2))
    before = same.part("cross").upper.total
    weight[0], data.iloc[:] = 9, 1
    assert bands.part("cross").upper.total == before


def test_an_optimizer_reads_its_variables_anew():
    rate = [0.0]
    optimizer = optax.sgd(lambda _: rate[0], momentum=0.9)
    for rate[0], certified in [(0.0, False), (1.0, True)]:
        assert sx.verify(oracle.covariance(4), list("aabb"), optimizer=optimizer, max_steps=500).certified == certified
