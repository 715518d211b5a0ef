"""Memory and limits."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scojax as sx
from scojax.engine.devices import Placement
from scojax.engine.runner import Runner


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
    monkeypatch.setattr("scojax.engine.memory.available", lambda: 10**8)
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
