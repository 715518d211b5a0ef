"""Memory and limits."""

import collections
import functools
import os
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scojax as sx
from scojax.engine import machine, memory, programs
from scojax.engine.devices import Placement
from scojax.engine.job import Job, Pace
from scojax.engine.runner import Runner
from tests import oracle
from tests.processes import finish, python


@pytest.mark.parametrize(
    ("study", "name"),
    [
        (sx.bootstrap, "draws"),
        (functools.partial(sx.bootstrap, window=100), "draws"),
        (lambda data, *rest, **more: sx.compare(data[:150], data[150:], *rest, **more), "draws"),
        (sx.connectedness, "horizon"),
        (sx.rolling, "horizon"),
        (sx.orderings, "samples"),
        (lambda data, *rest, **more: sx.verify(data.cov(), *rest, **more), "max_steps"),
        (lambda data, *rest, **more: sx.verify(data.cov(), *rest, **more), "starts"),
    ],
)
def test_limits_are_refused_at_once(data, clusters, compilations, study, name):
    with pytest.raises(sx.InputError, match=f"{name} is limited to") as raised:
        study(data, clusters, **{name: 10**9})
    assert raised.value.facts["limit"] < raised.value.facts["value"]
    assert not compilations


@pytest.mark.skipif(sys.platform != "linux", reason="the limit on addresses is Linux's")
def test_what_cannot_fit_is_refused_under_a_cap():
    script = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (6_000_000 * 1024,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (400, 400))
import numpy as np, pytest, scojax as sx
y = np.random.default_rng(0).normal(size=(400, 30))
for call in (
    lambda: sx.connectedness(y, method="oasis", horizon=10**6),
    lambda: sx.rolling(y, method="oasis", horizon=10**6, periods=5),
    lambda: sx.bootstrap(y[:, :7], method="oasis", draws=10**7, interval="basic"),
    lambda: sx.orderings(y, list(range(30)), samples=10**7),
    lambda: sx.verify(np.eye(3), list("aab"), max_steps=10**7, starts=100),
    lambda: sx.time_varying(y, method="oasis", lags=30),
):
    with pytest.raises(sx.InputError, match="This needs .* of memory") as raised:
        call()
    assert raised.value.facts["free"] < 6.2e9
# An allocation that fails all the same is an error too, and no endless wait.
from scojax.engine import memory
memory.free_memory = lambda: 10**15
with pytest.raises(sx.InputError, match="Memory ran out"):
    sx.connectedness(y, method="oasis", horizon=10**6)
"""
    finish(python(script))


def test_only_what_a_program_needs_is_claimed(data, clusters, monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 10**8)
    found = sx.rolling(data, clusters, horizon=10**5, step=50, chunk_size=10**10).total.iloc[0]
    assert found == pytest.approx(oracle.total(oracle.table(data[:200], horizon=200)))


def test_memory_limit_holds_for_many_draws(monkeypatch):
    seen, prepare = [], Runner.prepare
    monkeypatch.setattr(Runner, "prepare", lambda *given: seen.append(prepare(*given)) or seen[-1])
    returns, clusters = sx.datasets.euro_rates()
    sx.bootstrap(returns[:200], clusters, window=200, draws=5000, memory_limit="20MB")
    assert 1e6 < max(compiled.bytes * in_flight for compiled, in_flight in seen) <= 20e6


def test_a_memory_limit_that_cannot_be_kept_is_told(data, clusters):
    with pytest.warns(UserWarning, match="memory_limit cannot be kept"):
        sx.rolling(data, clusters, memory_limit=100)


@pytest.mark.parametrize(
    "files",
    [
        {
            "self": "0::/jobs/7",
            "jobs/memory.max": "900",
            "jobs/memory.current": "700",
            "jobs/memory.stat": "anon 600\ninactive_file 100",
            "jobs/7/memory.max": "max",
            "jobs/7/memory.current": "5",
            "jobs/7/cpu.max": "max 100000",
            "jobs/cpu.max": "50000 100000",
        },
        {
            "self": "4:memory:/a\n3:cpu,cpuacct:/b",
            "memory/a/memory.limit_in_bytes": "900",
            "memory/a/memory.usage_in_bytes": "600",
            "cpu/cpu.cfs_quota_us": "-1",
            "cpu/cpu.cfs_period_us": "100000",
            "cpu/b/cpu.cfs_quota_us": "100000",
            "cpu/b/cpu.cfs_period_us": "100000",
        },
    ],
)
def test_what_is_left_of_a_control_group_counts(tmp_path, monkeypatch, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(machine, "_cpu_quota", machine._cpu_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert machine.free_memory() == 300
    assert Runner().placement.threads == 1


@pytest.mark.parametrize("keywords", [{}, {"step": 200}, {"estimator": sx.ElasticNet(penalty=0.05), "step": 50}])
def test_float32_centres_first(data, clusters, keywords):
    found = sx.rolling(data + 2e7, clusters, dtype="float32", **keywords)
    assert_allclose(found.pairwise, sx.rolling(data, clusters, **keywords).pairwise, rtol=0, atol=1e-3)


@pytest.mark.parametrize("window", [None, 299])
def test_draws_do_not_depend_on_the_dtype(data, clusters, window):
    same = {"draws": 30, "resample": "gaussian", "interval": "basic", "window": window}
    found = sx.bootstrap(data + 2e7, clusters, dtype="float32", **same)
    assert_allclose(found.upper.total, sx.bootstrap(data, clusters, **same).upper.total, rtol=0, atol=1e-3)


def test_rolling_results_must_fit(monkeypatch):
    monkeypatch.setattr("scojax.engine.memory.free_memory", lambda: 10**8)
    with pytest.raises(sx.InputError, match="Raise step"):
        sx.rolling(np.random.default_rng(0).normal(size=(9000, 40)), method="oasis")


def test_chunks_follow_the_memory():
    def size(total, **options):
        gpu = SimpleNamespace(platform="gpu", process_index=0, memory_stats=lambda: {"bytes_limit": total})
        return Runner(Placement([gpu]), **options).first_size(Job("", 10**6, None, Pace(3 * 10**6), ""))

    assert size(64 * 10**9) == 5 * size(128 * 10**8) == 1000
    assert size(10**9, memory_limit=16 * 10**9) == 1000
    assert size(10**9, chunk_size=3) == 3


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


def test_programs_are_dropped_before_mappings_run_out(monkeypatch, x64):
    monkeypatch.setattr(programs, "_programs", collections.OrderedDict())
    monkeypatch.setattr(programs, "_FEW", 2)
    for used, kept in ((0.1, 4), (0.6, 2)):
        monkeypatch.setattr(programs, "mappings_used", lambda used=used: used)
        for size in range(4):
            programs.Call(abs, np.zeros(10 * kept + size)).result("")
        assert len(programs._programs) == kept
