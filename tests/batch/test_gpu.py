"""The programs, lowered for CUDA."""

import re

import jax
import numpy as np
import pytest

import scojax as sx
from scojax.engine.runner import Runner
from scojax.identification.ascent import DEFAULT_OPTIMIZER, Problem, ascend


def assert_suits_a_gpu(function, *arguments):
    text = jax.export.export(jax.jit(function), platforms=["cuda"])(*arguments).mlir_module()
    targets = set(re.findall(r"custom_call @([\w.$]+)", text))
    assert all(target.startswith(("cu", "mhlo.", "stablehlo.")) for target in targets), targets
    assert not re.search(r"stablehlo\.(send|recv|infeed|outfeed)|geev", text)
    return text


@pytest.mark.usefixtures("x64")
def test_the_gpu_check_can_fail():
    with pytest.raises((AssertionError, ValueError, NotImplementedError)):
        assert_suits_a_gpu(lambda x: jax.pure_callback(np.sin, x, x), np.ones(2))


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize(
    ("study", "keywords"),
    [
        ("rolling", {}),
        ("rolling", {"method": "sequential", "order": "average", "dtype": "float32"}),
        ("rolling", {"estimator": sx.ElasticNet(adaptive=True), "shrinkage": "ledoit-wolf"}),
        ("rolling", {"estimator": sx.Quantile(0.5), "periods": (5,)}),
        ("bootstrap", {}),
        ("bootstrap", {"window": 100, "interval": "percentile", "resample": "gaussian"}),
    ],
)
def test_studies_lower_for_cuda(data, clusters, monkeypatch, study, keywords):
    texts = []

    def lower(_, job):
        value = job.chunk(0)
        for kernel, shared in job.stages:
            texts.append(assert_suits_a_gpu(kernel, shared, value))
            value = jax.eval_shape(kernel, shared, value)
        return {
            name: np.zeros((job.count, *part.shape[1:]), part.dtype) + (name == "valid") for name, part in value.items()
        }

    monkeypatch.setattr(Runner, "run", lower)
    getattr(sx, study)(data, clusters, **keywords)
    assert len(texts) == (3 if "window" in keywords else 1)
    products = re.findall(r"stablehlo\.dot_general.*", "".join(texts))
    assert products
    assert all("HIGHEST" in product for product in products)


@pytest.mark.usefixtures("x64")
def test_the_ascent_lowers_for_cuda():
    problem = Problem(np.eye(9), np.eye(9), np.ones(()))
    assert "while" in assert_suits_a_gpu(
        lambda *given: tuple(ascend(*given, DEFAULT_OPTIMIZER, 100)), problem, np.ones((8, 9, 9))
    )
