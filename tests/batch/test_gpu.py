"""The programs, lowered for CUDA."""

import dataclasses
import re
from types import SimpleNamespace
from unittest import mock

import jax
import jax.extend
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import scojax as sx
from scojax.engine import context
from scojax.engine.devices import Placement
from scojax.engine.runner import Runner
from scojax.identification.ascent import DEFAULT_OPTIMIZER, Problem, ascend
from scojax.linalg import factor
from scojax.var.design import Layout
from scojax.var.simulate import in_levels, run_on
from tests import oracle
from tests.examples import quietly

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
    calls = re.findall(r"(?:@cu(?:solver|blas)\w+|stablehlo\.cholesky|stablehlo\.triangular_solve)\b.*", text)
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


def loops(jaxpr, repeats=1):
    """How often each loop of unknown length is entered. Of a choice by platform, the last branch is the default."""
    found = []
    for equation in jaxpr.eqns:
        inner = list(jax.extend.core.jaxprs_in_params(equation.params))
        found += [repeats] if equation.primitive.name == "while" else []
        for each in inner[-1:] if equation.params.get("branches_platforms") else inner:
            found += loops(each, repeats * equation.params.get("length", 1))
    return found


@pytest.mark.parametrize(
    ("study", "keywords", "most_loops"),
    [
        ("rolling", {}, 1),
        ("rolling", {"method": "sequential", "order": "average", "dtype": "float32"}, 0),
        ("rolling", {"estimator": sx.ElasticNet(adaptive=True), "shrinkage": "ledoit-wolf"}, 55),
        ("rolling", {"estimator": sx.ElasticNet(penalty=0.1)}, 26),
        ("rolling", {"estimator": sx.Quantile(0.5), "periods": (4,)}, 5),
        ("bootstrap", {}, 2),
        # Two windows to a chunk, so that their own fits are a batch too.
        ("bootstrap", {"window": 100, "draws": 500, "dtype": "float32"}, 3),
        ("bootstrap", {"window": 100, "draws": 500, "interval": "percentile", "resample": "gaussian"}, 3),
        ("jackknife", {"window": 100, "dtype": "float32"}, 2),
        ("jackknife", {"window": 100, "weights": "exponential"}, 2),
        ("jackknife", {"estimator": sx.Quantile(0.5)}, 5),
        ("constancy", {"draws": 9}, 1),
    ],
)
def test_studies_lower_for_cuda(monkeypatch, study, keywords, most_loops):
    texts, entered = [], []

    def lower(_, job):
        plan = job.plan(1024, False)
        value = plan.chunk(0)
        entered.append([])
        for kernel, shared, _ in plan.stages:
            texts.append(lowered(kernel, shared, value))
            traced, value = jax.make_jaxpr(kernel, return_shape=True)(shared, value)
            entered[-1] += loops(traced.jaxpr)
        return {
            name: np.zeros((job.count, *part.shape[1:]), part.dtype) + (name == "valid") for name, part in value.items()
        }

    monkeypatch.setattr(Runner, "run", lower)
    monkeypatch.setattr(Runner, "expect", lambda _, job: job)
    getattr(sx, study)(oracle.sample(names="abcdefg"), list("aabbccc"), **keywords)
    assert "dot_general" in texts[0]
    assert_suits_a_gpu("".join(texts))
    assert_factors_in_batches("".join(texts))
    # Each fit of an iterative estimator has two more, for its derivative, which take no step here.
    assert max(map(sum, entered)) == most_loops


def gpus(count, **options):
    device = {"platform": "gpu", "process_index": 0, "memory_stats": lambda: {"bytes_limit": 80 * 10**9}}
    return Runner(Placement([SimpleNamespace(**device) for _ in range(count)]), **options)


def test_chunks_follow_the_job(monkeypatch):
    jobs, run = {}, Runner.run
    monkeypatch.setattr(Runner, "run", lambda runner, job: run(runner, jobs.setdefault(job.name, job)))
    returns, clusters = sx.datasets.euro_rates()
    sx.partition_path(returns)
    sx.rolling(returns, clusters)
    sx.bootstrap(returns[:100], clusters, draws=200)

    def items(runner, name):
        return jobs[name].plan(runner.first_size(jobs[name]), False).items

    assert [items(gpus(1), name) for name in ("draws-0", "partitions")] == [256, 16]
    for name in ("draws-0", "partitions", "windows"):
        assert jobs[name].count / items(gpus(4), name) >= 8
        assert jobs[name].count / items(gpus(1, checkpoint="a folder"), name) >= 2


def steps(jaxpr):
    """Of all loops, one after the other. One of unknown length counts as eight."""
    total = 0
    for equation in jaxpr.eqns:
        inner = [steps(each) for each in jax.extend.core.jaxprs_in_params(equation.params)]
        inside = sum(inner[-1:] if equation.params.get("branches_platforms") else inner)
        length = {"while": 8, "scan": equation.params.get("length")}.get(equation.primitive.name)
        total += inside if length is None else length * (1 + inside)
    return total


@pytest.mark.parametrize(
    ("study", "keywords"),
    [
        ("rolling", {}),
        ("jackknife", {"window": 200}),
        ("bootstrap", {}),
        ("bootstrap", {"window": 200}),
        ("constancy", {}),
    ],
)
def test_long_samples_take_few_steps(monkeypatch, study, keywords):
    def count(_, job):
        plan = job.plan(gpus(1).first_size(job), False)
        value, total = plan.chunk(0), 0
        for kernel, shared, _ in plan.stages:
            traced, value = jax.make_jaxpr(kernel, return_shape=True)(shared, value)
            total += steps(traced.jaxpr)
        raise StopIteration(total)

    monkeypatch.setattr(Runner, "run" if study == "rolling" else "expect", count)
    with pytest.raises(StopIteration) as found:
        getattr(sx, study)(*sx.datasets.euro_rates(), **keywords)
    assert 0 < found.value.value < 60


WINDOWS = {"window": 250, "step": 25}
DUMMY = (np.arange(300) > 270).astype(float)
STUDIES = {
    "rolling": lambda *given: sx.rolling(*given, **WINDOWS).to_frame(),
    "elastic net": lambda *given: sx.rolling(*given, **WINDOWS, estimator=sx.ElasticNet(penalty=0.1)).to_frame(),
    "quantiles": lambda *given: sx.by_quantile(*given, taus=[0.3], **WINDOWS).to_frame(),
    "r_squared": lambda *given: sx.r_squared(*given, **WINDOWS).overall.to_frame(),
    "asymmetry": lambda *given: sx.asymmetry(*given, **WINDOWS).difference.to_frame(),
    "jackknife": lambda *given: sx.jackknife(*given, **WINDOWS).to_frame(),
    "weights": lambda *given: sx.jackknife(*given, **WINDOWS, weights="exponential").to_frame(),
    "dcc": lambda *given: quietly(sx.dcc, *given).to_frame(["total"]),
    "lead": lambda *given: sx.lead(sx.rolling(*given, **WINDOWS)).to_frame(),
    "baseline": lambda *given: sx.baseline(sx.rolling(*given, **WINDOWS), draws=19).to_frame(),
    "filter's baseline": lambda *given: sx.baseline(sx.time_varying(*given), draws=19).to_frame(["total"]),
    "partition_path": lambda data, _: sx.partition_path(data).to_frame(),
    "constancy": lambda *given: sx.constancy(*given, **WINDOWS, draws=19).to_frame(),
    "bootstrap": lambda *given: sx.bootstrap(*given, draws=20, lags=3, trend="ct").to_frame(),
    "wild": lambda *given: sx.bootstrap(*given, draws=20, resample="wild", trend="n").to_frame(),
    "blocks": lambda *given: sx.bootstrap(*given, draws=20, resample="block", **WINDOWS, exog=DUMMY).to_frame(),
    "gaussian": lambda *given: sx.bootstrap(*given, draws=20, resample="gaussian", interval="basic").to_frame(),
}


@pytest.mark.parametrize("study", STUDIES)
def test_an_accelerators_programs_give_the_same_numbers(data, clusters, monkeypatch, study):
    expected, planned, prepare = STUDIES[study](data, clusters), [], Runner.prepare

    def for_an_accelerator(runner, job):
        planned.append(job)
        return prepare(runner, dataclasses.replace(job, plan=lambda size, _: job.plan(size, False)))

    monkeypatch.setattr(Runner, "prepare", for_an_accelerator)
    assert_frame_equal(STUDIES[study](data, clusters), expected, rtol=0, atol=1e-8)
    assert planned


@pytest.mark.parametrize(("root", "rows"), [(0.999, 7001), (1.05, 7001), (0.5, 9), (0.5, 2)])
def test_a_recursion_in_levels_is_the_plain_one(root, rows):
    layout, shocks = Layout(2, 2, "c"), np.random.default_rng(0).normal(size=(rows, 2))
    beta = np.array([[1, -1], [root + 0.4, 0], [0, 0.2], [-0.4 * root, 0], [0, 0.1]])
    beta[2, 0], y = 0.3, [np.ones(2), np.zeros(2)]
    for shock in shocks:
        y.append(np.concatenate([[1], y[-1], y[-2]]) @ beta + shock)
    found = jax.jit(run_on, static_argnums=(0, 5))(layout, beta, np.array(y[:2]), shocks, np.ones((rows, 1)), in_levels)
    assert_allclose(found, y, rtol=1e-9, atol=1e-9)


def test_a_device_without_float64_is_passed_over(data, clusters, monkeypatch):
    expected, metal = sx.rolling(data, clusters).total, mock.Mock(platform="METAL", __str__=lambda _: "METAL:0")
    assert not context.has_float64(metal)
    monkeypatch.setattr(context, "users_device", lambda: jax.default_device.value or metal)
    with pytest.warns(UserWarning, match="METAL:0 has no float64.* on the CPU"):
        assert_allclose(sx.rolling(data, clusters).total, expected)


def test_the_ascent_lowers_for_cuda():
    problem = Problem(np.eye(9), np.eye(9), np.ones(()))
    text = lowered(lambda *given: tuple(ascend(*given, DEFAULT_OPTIMIZER, 100)), problem, np.ones((8, 9, 9)))
    assert_suits_a_gpu(text)
    assert_factors_in_batches(text)


def test_measures_ask_for_full_precision():
    text = lowered(lambda table: sx.measures.aggregate(table, list("aabbccc")), np.eye(7, dtype="float32"))
    assert "dot_general" in text
    assert_suits_a_gpu(text)
