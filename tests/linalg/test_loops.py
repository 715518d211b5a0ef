"""Batched loops give each member what it would get alone."""

import jax
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal

import scojax as sx
from scojax.linalg.loops import over_each
from scojax.linalg.polar import polar

pytestmark = pytest.mark.usefixtures("x64")


def test_a_slow_or_failed_neighbour_changes_no_digit_of_a_polar_factor():
    matrices = np.random.default_rng(0).normal(size=(3, 9, 9))
    slow = matrices * np.array([np.ones(9), np.logspace(0, -9, 9), np.zeros(9)])[:, None]
    usual, found = (jax.jit(jax.vmap(polar))(each) for each in (matrices, slow))
    assert_array_equal(found[0], usual[0])
    assert_allclose(found[:2], [scipy.linalg.polar(each)[0] for each in slow[:2]], atol=1e-6)
    assert np.isnan(found[2]).all()


def test_a_slow_neighbour_changes_no_verdict_on_stability():
    """The first has passed the limit when it is judged, and would die out if it were squared further."""
    coefs = np.array([[[[0.5, 1e20], [0, 0.5]]], [[[1 - 1e-9, 0], [0, 0]]], [[[1.01, 0], [0, 0]]]])

    def stable(each):
        return sx.VAR(each, np.zeros(2), np.eye(2)).is_stable()

    assert jax.vmap(stable)(coefs).tolist() == [bool(stable(each)) for each in coefs] == [False, True, False]


@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (2, 3)])
def test_leading_axes_come_back_as_they_were(shape):
    values = np.random.default_rng(0).normal(size=(*shape, 4))
    found = over_each(lambda row, _: {"sum": row.sum(), "twice": 2 * row}, values, None, axes=2)
    assert_allclose(found["sum"], values.sum(axis=-1))
    assert_array_equal(found["twice"], 2 * values)
