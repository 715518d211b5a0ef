"""Checkpoints resume their own study, and no other."""

import contextlib
import functools
import json
import os
import shutil
import signal
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import scojax as sx
from scojax.engine.checkpoint import read_manifest
from scojax.engine.runner import _Compiled
from tests import oracle
from tests.conftest import ROOT
from tests.damage import damaged
from tests.processes import python

FROZEN = ROOT / "tests" / "engine" / "checkpoint1"
OLD = pd.DataFrame(np.load(FROZEN / "data.npy"), oracle.sample(120).index, ["gold", "corn", "tin", "rice"])
CORE = {"core": ["gold", "tin"], "periphery": ["corn", "rice"]}
SWAPPED = {"periphery": ["gold", "tin"], "core": ["corn", "rice"]}
SEQUENTIAL = {"window": 100, "method": "sequential", "order": ["core", "periphery"], "chunk_size": 4}
OLD_CALLS = {
    "rolling": functools.partial(sx.rolling, OLD, CORE, **SEQUENTIAL),
    "bootstrap": functools.partial(sx.bootstrap, OLD, CORE, draws=12, horizon=3, interval="double", chunk_size=4),
    "rolling_bands": functools.partial(
        sx.bootstrap, OLD, CORE, draws=12, window=100, step=10, interval="double", chunk_size=12
    ),
    "compare": functools.partial(sx.compare, OLD[:60], OLD[60:], CORE, draws=8, interval="basic", chunk_size=4),
    "elastic_net": functools.partial(
        sx.rolling, OLD, CORE, window=100, step=10, estimator=sx.ElasticNet(penalty=0.05), chunk_size=1
    ),
}


@pytest.fixture
def started(monkeypatch):
    """Grows by one for each chunk that is computed."""
    seen, start = [], _Compiled.start
    monkeypatch.setattr(_Compiled, "start", lambda *arguments: seen.append(1) or start(*arguments))
    return seen


@pytest.mark.usefixtures("as_users_compile")
def test_a_killed_run_resumes_to_the_same_result(tmp_path, started):
    call = "import sys, scojax as sx; sx.rolling(*sx.datasets.euro_rates(), chunk_size=3, checkpoint=sys.argv[1])"
    process = python(call, tmp_path)
    while len(list(tmp_path.glob("*.chunk.npz"))) < 20 and process.poll() is None:
        time.sleep(0.002)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    saved = sorted(tmp_path.glob("*.chunk.npz"))
    saved[0].write_bytes(saved[0].read_bytes()[:900])
    expected = sx.rolling(*sx.datasets.euro_rates(), chunk_size=3)
    started.clear()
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
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": 3}))
    with pytest.raises(sx.InputError, match="Upgrade"):
        sx.bootstrap(**same)
    manifest.unlink()
    with pytest.raises(sx.InputError, match="missing or damaged"):
        sx.bootstrap(**same)


@pytest.mark.parametrize(("kind", "jobs"), list(zip(OLD_CALLS, [1, 1, 2, 2, 1], strict=True)))
def test_folders_of_version_1_resume(kind, jobs, tmp_path, started):
    """These folders were written once, and must never be written again."""
    folder = shutil.copytree(FROZEN / kind, tmp_path / kind)
    resumed = OLD_CALLS[kind](checkpoint=folder).to_frame()
    assert len(started) == jobs  # one chunk each, to confirm whose they are
    assert_frame_equal(resumed, OLD_CALLS[kind]().to_frame(), atol=1e-8)
    max(folder.glob("*.npz")).unlink()
    for _ in range(2):  # the second time, with chunks of both versions
        assert_frame_equal(OLD_CALLS[kind](checkpoint=folder).to_frame(), resumed, atol=1e-8)


def test_what_version_1_lacks_is_refused_or_computed_when_asked_for(tmp_path):
    bands, path = (
        OLD_CALLS[kind](checkpoint=shutil.copytree(FROZEN / kind, tmp_path / kind))
        for kind in ("rolling_bands", "elastic_net")
    )
    with pytest.raises(sx.InputError, match="no band for pci"):
        _ = bands.lower.pci
    assert_allclose(path.sigma, OLD_CALLS["elastic_net"]().sigma, atol=1e-9)


@pytest.mark.parametrize("version", [1, 2])
def test_swapped_clusters_are_another_study(version, tmp_path):
    if version == 1:
        shutil.copytree(FROZEN / "rolling", tmp_path, dirs_exist_ok=True)
    OLD_CALLS["rolling"](checkpoint=tmp_path)
    with pytest.raises(sx.InputError, match="other data or settings"):
        sx.rolling(OLD, SWAPPED, **SEQUENTIAL, checkpoint=tmp_path)


def test_a_chunk_of_another_study_is_never_taken(tmp_path):
    expected = OLD_CALLS["rolling"](checkpoint=tmp_path / "mine").total
    OLD_CALLS["rolling"](lags=2, checkpoint=tmp_path / "other")
    for chunk in (tmp_path / "other").glob("*.npz"):
        shutil.copy(chunk, tmp_path / "mine")
    assert OLD_CALLS["rolling"](checkpoint=tmp_path / "mine").total.equals(expected)
    shutil.copy(tmp_path / "mine" / "windows.0-4.chunk.npz", tmp_path / "mine" / "windows.4-8.chunk.npz")
    assert OLD_CALLS["rolling"](checkpoint=tmp_path / "mine").total.equals(expected)


@pytest.mark.parametrize("links", [True, False])
def test_of_two_that_start_together_one_gets_the_folder(tmp_path, monkeypatch, links):
    both_found_it_empty, sync = threading.Barrier(2), os.fsync
    monkeypatch.setattr(os, "fsync", lambda file: (both_found_it_empty.wait(60), sync(file)))
    if not links:
        monkeypatch.setattr(os, "link", lambda *_: os.stat("/no/links/here"))
    with ThreadPoolExecutor(2) as pool:
        claims = [pool.submit(read_manifest, tmp_path, {"lags": lags}) for lags in (1, 2)]
    found = [each.result()[1] for each in claims if not isinstance(each.exception(), sx.InputError)]
    assert found in ([{"lags": 1}] * len(found), [{"lags": 2}] * len(found))
    assert len(found) == 2 or (found and not links)  # without links, a rival may find the file unfinished


@pytest.fixture(scope="module", params=[1, 2])
def folder_and_truth(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("intact")
    if request.param == 1:
        shutil.copytree(FROZEN / "rolling", folder, dirs_exist_ok=True)
    return folder, OLD_CALLS["rolling"](checkpoint=folder).pairwise


@settings(max_examples=200)
@given(st.data())
def test_damage_never_gives_a_wrong_result(folder_and_truth, choices):
    folder, expected = folder_and_truth
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(folder, copy, dirs_exist_ok=True)
        victim = choices.draw(st.sampled_from(sorted(os.listdir(folder))).map(Path(copy).joinpath))
        victim.write_bytes(choices.draw(damaged(victim.read_bytes())))
        with contextlib.suppress(sx.InputError) if victim.suffix == ".json" else contextlib.nullcontext():
            assert_allclose(OLD_CALLS["rolling"](checkpoint=copy).pairwise, expected, rtol=0, atol=1e-9)


RAGGED = OLD.assign(corn=OLD.corn[5:])
AVAILABLE = {"window": 100, "step": 10, "missing": "available"}
NEW_CALLS = {
    "jackknife": functools.partial(sx.jackknife, OLD, CORE, window=100, step=10),
    "rolling_bands": functools.partial(sx.bootstrap, OLD, CORE, draws=12, window=100, step=10),
    "quantile": functools.partial(sx.rolling, OLD, CORE, window=100, step=10, estimator=sx.Quantile(0.4)),
    "r_squared": functools.partial(sx.r_squared, OLD, CORE, window=100, step=10),
    "bootstrap": functools.partial(sx.bootstrap, OLD, CORE, draws=12, horizon=3),
    "compare": functools.partial(sx.compare, OLD[:60], OLD[60:], CORE, draws=8),
    "constancy": functools.partial(sx.constancy, OLD, CORE, window=100, step=10, draws=9),
    "asymmetry": functools.partial(sx.asymmetry, OLD, CORE, window=100, step=10),
    "by_quantile": functools.partial(sx.by_quantile, OLD, CORE, [0.4], window=100, step=10),
    "available": functools.partial(sx.jackknife, RAGGED, CORE, **AVAILABLE),
    "available_quantile": functools.partial(sx.rolling, RAGGED, CORE, estimator=sx.Quantile(0.4), **AVAILABLE),
}


@pytest.mark.parametrize("name", NEW_CALLS)
def test_folders_of_version_2_resume_without_any_work(name, tmp_path, started):
    """These folders were written once, and must never be written again."""
    stored = NEW_CALLS[name](checkpoint=shutil.copytree(FROZEN.with_name("checkpoint2") / name, tmp_path / name))
    assert len(started) == (2 if name == "asymmetry" else 0)  # whose two paths are not kept
    pd.testing.assert_frame_equal(stored.to_frame(), NEW_CALLS[name]().to_frame(), atol=1e-7)


# Their folders hold numbers that were wrong.
MENDED_CALLS = {
    "available_by_frequency": functools.partial(sx.jackknife, RAGGED, CORE, periods=4, **AVAILABLE),
    "constancy_with_dummy": functools.partial(
        sx.constancy, OLD, CORE, window=60, step=10, draws=9, exog=1.0 * (np.arange(120) > 80)
    ),
    "r_squared_bands": functools.partial(sx.r_squared, OLD, CORE, window=100, step=10, level=0.9),
}


@pytest.mark.parametrize("name", MENDED_CALLS)
def test_folders_of_version_2_bring_back_no_wrong_number(name, tmp_path):
    """These folders were written once, and must never be written again."""
    folder = shutil.copytree(FROZEN.with_name("checkpoint2") / name, tmp_path / name)
    selection = {} if "constancy" in name else {"measures": ["total", "pci"]}
    stored, fresh = (MENDED_CALLS[name](checkpoint=each).to_frame(**selection) for each in (folder, None))
    assert_frame_equal(stored, fresh, atol=1e-7)
