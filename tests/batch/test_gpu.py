"""The programs, lowered for CUDA."""

import re

import jax
import numpy as np
import pytest

import scojax as sx
from scojax.engine.runner import Runner
from scojax.identification.ascent import DEFAULT_OPTIMIZER, Problem, ascend
from scojax.linalg import factor
from tests import oracle

pytestmark = pytest.mark.usefixtures("x64")


def lowered(function, *arguments):
    """Under JAX's default precision, so that each product must ask for the highest by itself."""
    with jax.default_matmul_precision(None):
        return jax.jit(function).trace(*arguments).lower(lowering_platforms=("cuda",)).as_text()


def assert_suits_a_gpu(text):
    targets = set(re.findall(r"custom_call @([\w.$]+)", text))
    assert all(target.startswith(("cu", "mhlo.", "stablehlo.")) for target in targets), f"foreign calls: {targets}"
    assert not re.search(r"stablehlo\.(send|recv|infeed|outfeed)|geev", text), "waits for the host"
    assert all("HIGHEST" in product for product in re.findall(r"stablehlo\.dot_general.*", text)), "rounds products"


def assert_factors_in_batches(text):
    calls = re.findall(r"(?:@cu\w+|stablehlo\.cholesky|stablehlo\.triangular_solve)\b.*", text)
    shapes = [re.search(r"tensor<((?:\d+x)+)f\d\d>", call)[1] for call in calls if "threefry" not in call]
    assert shapes, "factors nothing"
    assert all(shape.count("x") > 2 for shape in shapes), "factors one matrix at a time"


@pytest.mark.parametrize(
    ("check", "function", "message"),
    [
        (assert_suits_a_gpu, lambda x: jax.ffi.ffi_call("home_made", jax.typeof(x))(x), "foreign calls"),
        (assert_suits_a_gpu, lambda x: jax.ffi.ffi_call("cu_hybrid_geev", jax.typeof(x))(x), "waits for"),
        (assert_suits_a_gpu, lambda x: x @ x, "rounds products"),
        (assert_factors_in_batches, lambda x: jax.lax.map(factor.cholesky, x), "one matrix at a time"),
    ],
)
def test_the_gpu_checks_can_fail(check, function, message):
    text = lowered(function, np.ones((3, 9, 9)))
    with pytest.raises(AssertionError, match=message):
        check(text)


@pytest.mark.parametrize(
    ("study", "keywords"),
    [
        ("rolling", {}),
        ("rolling", {"method": "sequential", "order": "average", "dtype": "float32"}),
        ("rolling", {"estimator": sx.ElasticNet(adaptive=True), "shrinkage": "ledoit-wolf"}),
        ("rolling", {"estimator": sx.Quantile(0.5), "periods": (5,)}),
        ("bootstrap", {}),
        ("jackknife", {"window": 100, "dtype": "float32"}),
        ("jackknife", {"estimator": sx.Quantile(0.5)}),
        ("constancy", {"draws": 9}),
        ("bootstrap", {"window": 100, "dtype": "float32"}),
        ("bootstrap", {"window": 100, "interval": "percentile", "resample": "gaussian"}),
    ],
)
def test_studies_lower_for_cuda(monkeypatch, study, keywords):
    texts = []

    def lower(_, job):
        plan = job.plan(16)
        value = plan.chunk(0)
        for kernel, shared in plan.stages:
            texts.append(lowered(kernel, shared, value))
            value = jax.eval_shape(kernel, shared, value)
        return {
            name: np.zeros((job.count, *part.shape[1:]), part.dtype) + (name == "valid") for name, part in value.items()
        }

    monkeypatch.setattr(Runner, "run", lower)
    getattr(sx, study)(oracle.sample(names="abcdefg"), list("aabbccc"), **keywords)
    assert "dot_general" in texts[0]
    assert_suits_a_gpu("".join(texts))
    assert_factors_in_batches("".join(texts))


def test_the_ascent_lowers_for_cuda():
    problem = Problem(np.eye(9), np.eye(9), np.ones(()))
    text = lowered(lambda *given: tuple(ascend(*given, DEFAULT_OPTIMIZER, 100)), problem, np.ones((8, 9, 9)))
    assert_suits_a_gpu(text)
    assert_factors_in_batches(text)


def test_measures_ask_for_full_precision():
    text = lowered(lambda table: sx.measures.aggregate(table, list("aabbccc")), np.eye(7, dtype="float32"))
    assert "dot_general" in text
    assert_suits_a_gpu(text)
