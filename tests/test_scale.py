"""Chunks, memory, precision, threads, devices, hosts, checkpoints and GPU programs."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import jax
import numpy as np
import pytest
import threadpoolctl
from numpy.testing import assert_allclose, assert_array_equal

import scojax as sx
from scojax.batch.devices import Placement
from scojax.batch.runner import Runner
from scojax.identification.ascent import DEFAULT_OPTIMIZER, Problem, ascend
from tests import oracle
from tests.conftest import ROOT

STUDIES = """
import numpy as np, scojax as sx

def studies(**how):
    returns, clusters = sx.datasets.euro_rates()
    bands = dict(method="oasis", interval="basic", draws=40, **how)
    return dict(
        rolling=sx.rolling(returns[:700], clusters, lags=2, **how).pairwise.to_numpy(),
        sample=sx.bootstrap(returns.iloc[:100, :2], chunk_size=7, **bands).lower.pairwise.to_numpy(),
        windows=sx.bootstrap(returns.iloc[:110, :2], window=100, **bands).lower.pairwise.to_numpy(),
    )
"""


def python(script, *arguments, **environment):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, env=os.environ | environment)


def finish(*processes):
    try:
        assert [process.wait(200) for process in processes] == [0] * len(processes)
    finally:
        for process in processes:
            process.kill()


@pytest.fixture(scope="module")
def on_one_device():
    namespace = {}
    exec(STUDIES, namespace)
    return namespace["studies"]()


def assert_same(path, expected):
    with np.load(path) as found:
        for name, values in expected.items():
            assert_allclose(found[name], values, rtol=0, atol=1e-9)


def test_virtual_devices(on_one_device, tmp_path):
    script = STUDIES + "import sys; np.savez(sys.argv[1], **studies(devices=3))"
    finish(python(script, tmp_path / "found.npz", JAX_NUM_CPU_DEVICES="4", XLA_FLAGS=""))
    assert_same(tmp_path / "found.npz", on_one_device)


def test_two_hosts_each_get_the_whole_result(on_one_device, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    script = f"""{STUDIES}
import sys, jax, pytest
host = int(sys.argv[1])
address = "{address}"
jax.distributed.initialize(address, 2, host, coordinator_bind_address=address, cluster_detection_method="deactivate")
np.savez(sys.argv[2], **studies())
returns, clusters = sx.datasets.euro_rates()
with pytest.raises(sx.InputError, match="different data"):
    sx.rolling(returns[host:][:300], clusters)
# One host has lost its checkpoint and the other has not.
first = sx.rolling(returns[:700], clusters, lags=2, checkpoint=sys.argv[2] + ".0")
again = sx.rolling(returns[:700], clusters, lags=2, checkpoint=sys.argv[2] + f".{{host}}")
assert again.total.equals(first.total)
assert host or again.stable.all()
"""
    finish(*(python(script, host, tmp_path / f"{host}.npz") for host in range(2)))
    for host in range(2):
        assert_same(tmp_path / f"{host}.npz", on_one_device)


def test_user_threads_at_once():
    returns, clusters = sx.datasets.euro_rates()
    before = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
    with ThreadPoolExecutor(4) as pool:
        totals = list(pool.map(lambda _: sx.rolling(returns, clusters, lags=2).total, range(4)))
    assert all(total.equals(totals[0]) for total in totals)
    assert [pool["num_threads"] for pool in threadpoolctl.threadpool_info()][: len(before)] == before


def test_batched_array_functions_in_threads():
    batch = np.stack([oracle.covariance(30, seed) for seed in range(200)])
    root = jax.jit(jax.vmap(sx.linalg.sqrtm))
    with ThreadPoolExecutor(4) as pool:
        roots = list(pool.map(lambda _: np.asarray(root(batch)), range(12)))
    assert_allclose(roots[-1] @ roots[-1], batch, atol=1e-5)


def test_a_killed_run_resumes_to_the_same_result(tmp_path, monkeypatch):
    call = "import sys, scojax as sx; sx.rolling(*sx.datasets.euro_rates(), chunk_size=3, checkpoint=sys.argv[1])"
    process = python(call, tmp_path)
    while len(list(tmp_path.glob("*.chunk.npz"))) < 20 and process.poll() is None:
        time.sleep(0.002)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    saved = sorted(tmp_path.glob("*.chunk.npz"))
    saved[0].write_bytes(saved[0].read_bytes()[:900])
    expected = sx.rolling(*sx.datasets.euro_rates(), chunk_size=3)
    started, start = [], Placement.start
    monkeypatch.setattr(Placement, "start", lambda *arguments: started.append(1) or start(*arguments))
    assert_array_equal(
        sx.rolling(*sx.datasets.euro_rates(), chunk_size=3, checkpoint=tmp_path).pairwise, expected.pairwise
    )
    assert len(started) == -(-len(expected.total) // 3) - len(saved) + 1
    started.clear()
    assert sx.rolling(*sx.datasets.euro_rates(), checkpoint=tmp_path).total.equals(expected.total)
    assert not started


def test_a_checkpoint_of_something_else_is_refused(data, clusters, tmp_path):
    same = {"data": data, "clusters": clusters, "draws": 30, "interval": "basic", "checkpoint": tmp_path}
    first = sx.bootstrap(**same)
    assert_array_equal(sx.bootstrap(**same).upper.responses, first.upper.responses)
    changes = {
        "data": data.mask(data == data.iloc[9, 1], 0),
        "clusters": list("aabb"),
        "seed": 1,
        "lags": 2,
        "dtype": "float32",
    }
    for name, value in changes.items():
        with pytest.raises(sx.InputError, match=f"other data or settings.*'{name}'"):
            sx.bootstrap(**same | {name: value})
    manifest = tmp_path / "checkpoint.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": 2}))
    with pytest.raises(sx.InputError, match="Upgrade"):
        sx.bootstrap(**same)
    manifest.unlink()
    with pytest.raises(sx.InputError, match="missing or damaged"):
        sx.bootstrap(**same)


@pytest.mark.parametrize(
    "request_",
    [
        lambda data: sx.bootstrap(data, method="oasis", draws=10**11),
        lambda data: sx.bootstrap(data, method="oasis", draws=10**11, window=100),
        lambda data: sx.compare(data[:150], data[150:], method="oasis", draws=10**11),
        lambda data: sx.connectedness(data, method="oasis", horizon=10**12),
        lambda data: sx.rolling(data, method="oasis", chunk_size=10**10),
    ],
)
def test_what_cannot_fit_is_refused_at_once(data, compilations, request_):
    with pytest.raises(sx.InputError, match=r"needs [\d,.]+ TB of memory.*Lower"):
        request_(data)
    assert not compilations


def test_rolling_results_must_fit(monkeypatch):
    monkeypatch.setattr("scojax.batch.memory.available", lambda: 10**8)
    with pytest.raises(sx.InputError, match="Raise step"):
        sx.rolling(np.random.default_rng(0).normal(size=(9000, 40)), method="oasis")


def test_chunks_follow_the_memory():
    def gpu(size):
        return Placement([SimpleNamespace(platform="gpu", process_index=0, memory_stats=lambda: {"bytes_limit": size})])

    assert Runner(gpu(64 * 10**9)).size(10**6) == 5 * Runner(gpu(128 * 10**8)).size(10**6) == 1000
    assert Runner(gpu(10**9), memory_limit=16 * 10**9).size(10**6) == 1000
    assert Runner(gpu(10**9), chunk_size=3).size(10**6) == 3


def test_memory_limit_and_float32(data, clusters):
    expected = sx.rolling(data, clusters).pairwise
    assert_allclose(sx.rolling(data, clusters, memory_limit="500 kB").pairwise, expected, atol=1e-10)
    assert 1e-8 < np.abs(sx.rolling(data, clusters, dtype="float32").pairwise - expected).max().max() < 1e-3
    single, double = (
        sx.bootstrap(data, clusters, window=299, draws=50, dtype=dtype) for dtype in (np.float32, "float64")
    )
    assert 1e-8 < np.abs(single.upper.total - double.upper.total).max() < 1e-3
    for keywords in ({"memory_limit": "lots"}, {"dtype": "float16"}, {"devices": 99}, {"devices": ["cpu"]}):
        with pytest.raises(sx.InputError, match=next(iter(keywords))):
            sx.rolling(data, clusters, **keywords)


def test_draws_of_another_length_and_clusters_reuse_the_kernel(data, clusters, compilations):
    sx.bootstrap(data, clusters, draws=30, interval="basic")
    sx.connectedness(data[:250], clusters)
    compilations.clear()
    sx.bootstrap(data[:250], list("abcc"), draws=99, interval="basic", seed=3)
    assert len(compilations) == 1  # the residuals of the one sample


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
