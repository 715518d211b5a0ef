"""Compiled programs on disk."""

import collections
import os
import sys

import jax
import pytest

import scojax as sx
from scojax.engine import cache, programs
from scojax.engine.compiler import lasting_name
from tests import oracle
from tests.processes import finish, python

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the tests use POSIX permissions")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCOJAX_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def total(data, clusters, monkeypatch):
    """A study as a new process would run it."""

    def run():
        monkeypatch.setattr(programs, "_programs", collections.OrderedDict())
        assert sx.connectedness(data, clusters).total == pytest.approx(oracle.total(oracle.table(data)))

    return run


def test_processes_share_programs_and_leave_jax_alone(folder):
    script = """
import sys, jax, scojax as sx
before, seen = dict(jax.config.values), []
jax.monitoring.register_event_duration_secs_listener(lambda event, *_, **__: seen.append(event))
returns, clusters = sx.datasets.euro_rates()
last = sx.rolling(returns[:300], clusters).total.iloc[-1]
assert abs(last - sx.connectedness(returns[100:300], clusters).total) < 1e-8
assert jax.config.values == before
assert sys.argv[1] == "together" or not any(event.endswith("backend_compile_duration") for event in seen)
"""
    finish(python(script, "together"), python(script, "together"))
    finish(python(script, "later"))
    assert folder.stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("damage", [lambda code: code[: len(code) // 2], lambda code: code[:-9] + b"x" + code[-8:]])
def test_damage_is_repaired_in_silence(folder, total, compilations, damage):
    total()
    for entry in folder.iterdir():
        entry.write_bytes(damage(entry.read_bytes()))
    for expected in (2, 0):
        compilations.clear()
        total()
        assert len(compilations) == expected


def test_the_key_holds_the_code_the_processor_and_jax(monkeypatch):
    def name():
        cache._environment.cache_clear()
        return cache.entry_name("a program", jax.devices()[0])

    names = [name()]
    for target, value in [
        ("scojax.engine.cache._processor", lambda: "other"),
        ("importlib.metadata.version", lambda _: "0"),
        ("pathlib.Path.read_bytes", lambda _: b""),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(target, value)
            names.append(name())
    assert len(set(names)) == 4
    assert name() == names[0]
    assert lasting_name((sx.identify, 1))
    assert lasting_name((lambda: 0, 1)) is None


def test_the_size_is_bounded(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 3500)
    for age, name in enumerate("abc"):
        cache.write(f"{name}.program", bytes(1000))
        os.utime(folder / f"{name}.program", (age, age))
    assert cache.read("a.program")
    cache.write("d.program", bytes(1000))
    assert sorted(file.stem for file in folder.iterdir()) == list("acd")


def test_a_folder_that_others_can_write_to_is_not_used(folder, total):
    folder.mkdir()
    folder.chmod(0o777)
    total()
    assert not list(folder.iterdir())


@pytest.mark.parametrize("setting", ["off", ""])
def test_off_or_without_a_home(tmp_path, monkeypatch, total, setting):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SCOJAX_CACHE", setting)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path if setting else tmp_path / "file"))
    total()
    assert [file.name for file in tmp_path.iterdir()] == ["file"]
