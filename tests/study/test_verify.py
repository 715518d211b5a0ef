import numpy as np
import optax
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

import scojax as sx
from tests import oracle

SIGMA = oracle.covariance(4) * np.outer([1, 10, 0.1, 3], [1, 10, 0.1, 3])
CORRELATION, SCALE = oracle.split(SIGMA)
TARGET = CORRELATION * oracle.together(oracle.LABELS)
ROOT = scipy.linalg.sqrtm(TARGET)
Z = oracle.sco_z(CORRELATION, TARGET)
K_VALUES, K_VECTORS = np.linalg.eigh(ROOT @ np.linalg.inv(Z) @ ROOT)


def turned(rotation):
    """Lemma 1: every admissible X."""
    return SCALE[:, None] * (ROOT @ rotation @ np.linalg.inv(ROOT) @ Z) / SCALE


def assert_confirmed(result):
    assert abs(result.gap) <= 1e-9
    assert result.distance <= 1e-5
    assert result.converged is True
    assert result.certified is True


def test_both_components_stop_where_the_theory_says():
    result = sx.verify(SIGMA, oracle.LABELS)
    assert_confirmed(result)
    assert result.closed_form == pytest.approx(K_VALUES.sum(), abs=1e-11)
    assert_allclose(result.objectives, np.tile([K_VALUES.sum(), K_VALUES.sum() - 2 * K_VALUES[0]], 4), atol=1e-9)
    assert (result.history.iloc[0] < result.history.iloc[-1]).all()
    assert len(result.history) < 1000
    assert_allclose(result.checks["value"].iloc[2:4], [K_VALUES[0], -K_VALUES[:2].mean()], atol=1e-10)
    assert "other component" in result.summary()


@pytest.mark.parametrize(("n", "condition"), [(2, 1e4), (4, 1), (4, 1e4), (33, 1e4)])
def test_random_problems(n, condition):
    sigma, labels = oracle.covariance(n, n, condition), np.arange(n) % 3
    result = sx.verify(sigma, labels, seed=n)
    assert_confirmed(result)
    correlation = oracle.split(sigma)[0]
    k = np.sort(np.linalg.eigvals(correlation @ (correlation * oracle.together(labels))).real) ** 0.5
    assert result.checks["value"].iloc[3] == pytest.approx(-k[:2].mean(), rel=1e-3)


def test_embedded_data():
    assert_confirmed(sx.verify(sx.connectedness(*sx.datasets.euro_rates())))


def test_research_data(shared):
    assert_confirmed(sx.verify(sx.connectedness(shared.data("dy2009.csv"), shared.regions(), lags=2)))
    assert_confirmed(sx.verify(sx.connectedness(*shared.banks())))


@pytest.mark.parametrize("optimizer", [optax.adam(0.05), optax.lbfgs()])
def test_other_optimizers(optimizer):
    assert_confirmed(sx.verify(SIGMA, oracle.LABELS, optimizer=optimizer))


def test_a_run_that_has_not_converged_says_so():
    result = sx.verify(SIGMA, oracle.LABELS, optimizer=optax.sgd(1e-9), max_steps=20)
    assert not result.converged
    assert not result.certified
    assert "has not converged" in repr(result)


def test_a_wrong_closed_form_would_be_caught(monkeypatch):
    def wrong(sigma, *_):
        return sx.identify(sigma, oracle.LABELS, "sequential")

    monkeypatch.setattr("scojax.study.verify.apply_scheme", wrong)
    result = sx.verify(SIGMA, oracle.LABELS)
    assert result.converged
    assert result.gap < -1e-3
    assert not result.certified


def test_candidates():
    def holds(x):
        result = sx.verify(SIGMA, oracle.LABELS, candidate=x)
        assert result.certified == result.checks["holds"].all()
        return list(result.checks["holds"].iloc[:4])

    nudge = np.zeros((4, 4))
    nudge[0, 1] = 1e-6
    cholesky = np.linalg.cholesky(TARGET) @ np.linalg.inv(np.linalg.cholesky(CORRELATION))
    assert holds(turned(np.eye(4))) == [True] * 4
    assert holds(turned(np.eye(4)).astype("float32")) == [True] * 4
    assert holds(1.001 * turned(np.eye(4)))[0] is False
    assert holds(SCALE[:, None] * cholesky / SCALE)[:2] == [True, False]
    assert holds(turned(scipy.linalg.expm(nudge - nudge.T))) == [True, False, True, True]
    assert holds(turned(K_VECTORS * [-1, -1, 1, 1] @ K_VECTORS.T)) == [True, True, False, False]
    # The best of the other component is a local maximum: only K tells it from the global one.
    assert holds(turned(K_VECTORS * [-1, 1, 1, 1] @ K_VECTORS.T)) == [True, True, False, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sigma": -SIGMA}, "positive definite"),
        ({"clusters": None}, "needs clusters"),
        ({"starts": 1}, "starts must be"),
        ({"optimizer": "adam"}, "Optax"),
        ({"candidate": np.eye(3)}, "4 x 4"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(sx.InputError, match=message):
        sx.verify(**{"sigma": SIGMA, "clusters": oracle.LABELS} | arguments)
