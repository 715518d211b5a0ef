"""Checkpoints resume their own study, and no other."""

import json
import signal
import time

import pytest
from numpy.testing import assert_array_equal

import scojax as sx
from scojax.engine.devices import Placement
from tests.processes import python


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
