"""Threads, devices and hosts."""

import collections
import itertools
import socket
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import jax
import numpy as np
import pytest
import threadpoolctl
from numpy.testing import assert_allclose

import scojax as sx
from scojax.engine.devices import Placement
from scojax.engine.machine import cores
from scojax.engine.runner import _share_out
from tests import oracle
from tests.processes import finish, python

STUDIES = """
import numpy as np, scojax as sx

def studies(**how):
    returns, clusters = sx.datasets.euro_rates()
    bands = dict(method="oasis", draws=40, **how)
    return dict(
        rolling=sx.rolling(returns[:700], clusters, lags=2, **how).pairwise.to_numpy(),
        sample=sx.bootstrap(returns.iloc[:100, :2], chunk_size=7, **bands).lower.pairwise.to_numpy(),
        blocks=sx.jackknife(returns.iloc[:130, :2], method="oasis", window=100, **how).lower.pairwise.to_numpy(),
        windows=sx.bootstrap(returns.iloc[:110, :2], window=100, **bands).lower.pairwise.to_numpy(),
    )
"""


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
    script = f"""import tests.quick
{STUDIES}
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
given = sx.from_models(np.zeros((2, 1, 2, 2)), np.stack([np.eye(2)] * 2), dates=[1, 2], method="generalized")
assert host or given.stable.all()
assert host or sx.dcc(returns.iloc[:300, :2], method="generalized").total.notna().all()
# One host fails before the first meeting, and then in the middle of its chunks. Afterwards both go on.
with pytest.raises(RuntimeError if host else sx.InputError, match="failed on host 0" if host else "lags must be"):
    sx.rolling(returns[:700], clusters, lags=2 * host)
from scojax.engine.runner import _Compiled
with pytest.MonkeyPatch.context() as patch, pytest.raises(ZeroDivisionError if host else RuntimeError):
    if host:
        patch.setattr(_Compiled, "start", lambda *_: 1 / 0)
    sx.rolling(returns[:700], clusters, lags=2)
assert sx.rolling(returns[:700], clusters, lags=2).total.equals(first.total)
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


def test_other_lengths_and_clusters_reuse_the_programs(data, clusters, compilations):
    sx.bootstrap(data, clusters, draws=30)
    compilations.clear()
    sx.bootstrap(data[:280], clusters, draws=99, seed=3)
    sx.connectedness(data[:100], list("abcc"))
    assert not compilations


def test_each_device_gets_chunks_and_a_host_uses_every_core():
    cpus = [SimpleNamespace(platform="cpu", process_index=host) for host in (0, 1)]
    assert Placement(cpus).spans_hosts
    assert Placement(cpus).threads == cores()
    taken = collections.defaultdict(list)
    _share_out([lambda tasks, _, name=name: taken[name].extend(tasks) for name in "abc"], list(range(7)))
    assert set(taken) == set("abc")
    assert sorted(itertools.chain(*taken.values())) == list(range(7))


@pytest.mark.parametrize("failing", [0, 1])
def test_an_error_leaves_the_other_tasks_undone(failing):
    done = []

    def patient(tasks, stop):
        stop.wait(60)
        done.extend(tasks)

    workers = [patient, patient]
    workers[failing] = lambda *_: 1 / 0
    with pytest.raises(ZeroDivisionError):
        _share_out(workers, list(range(50)))
    assert len(done) == 1
