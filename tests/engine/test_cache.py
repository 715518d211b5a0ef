"""Compiled programs on disk."""

import collections
import dataclasses
import fractions
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import scojax as sx
from scojax.engine import cache, programs
from scojax.engine.compiler import lasting_name
from tests import oracle
from tests.conftest import ROOT
from tests.processes import finish, python

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the tests use POSIX permissions")


@pytest.fixture
def folder(tmp_path, monkeypatch, uncached):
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


def test_an_upgrade_after_the_import_stores_no_old_program(folder, tmp_path):
    shutil.copytree(ROOT / "scojax", tmp_path / "scojax")
    script = """
import pathlib, sys, numpy as np, scojax as sx
study, file = sx.from_models, pathlib.Path("scojax/measures/shares.py")
if sys.argv[1] == "upgrade":
    file.write_text(file.read_text().replace("jnp.sum(responses**2,", "jnp.sum(responses**4,"))
print(study(np.zeros((1, 2, 2)), [[1, 0.5], [0.5, 1]], method="generalized").total)
"""
    old, new = (
        float(subprocess.check_output([sys.executable, "-c", script, step], cwd=tmp_path))
        for step in ("upgrade", "later")
    )
    assert (old, new) == pytest.approx((100 / 5, 100 / 17))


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
        ("jaxlib.__version__", "0"),
        ("pathlib.Path.read_bytes", lambda _: b""),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(target, value)
            names.append(name())
    assert len(set(names)) == 4
    assert name() == names[0]
    assert lasting_name((sx.identify, 1))
    assert lasting_name(jax.tree.structure(sx.Quantile(0.5))) != lasting_name(
        jax.tree.structure(sx.Quantile(0.5, max_steps=9))
    )
    for foreign in (lambda: 0, Scaled(1), fractions.Fraction(1, 2), np.ones(2), jax.jit(lambda: 0)):
        assert lasting_name((foreign, 1)) is None


def test_the_key_holds_the_settings_of_jax_and_the_device():
    def name(**changes):
        device = {"id": 0, "device_kind": "cpu", "client": SimpleNamespace(platform_version="1")} | changes
        return cache.entry_name("a program", SimpleNamespace(**device))

    names = {name(), name(id=1), name(device_kind="A100"), name(client=SimpleNamespace(platform_version="2"))}
    with jax.default_matmul_precision("bfloat16"):
        names.add(name())
    assert len(names) == 5


def test_other_shapes_lags_and_methods_never_get_a_stored_program(folder, data, monkeypatch):
    for n, keywords in [(4, {}), (3, {}), (4, {"lags": 2}), (4, {"method": "cholesky"}), (4, {"horizon": 3})]:
        monkeypatch.setattr(programs, "_programs", collections.OrderedDict())
        found = sx.connectedness(data.iloc[:, :n], oracle.LABELS[:n], **keywords)
        np.testing.assert_allclose(found.pairwise, oracle.table(data.iloc[:, :n], oracle.LABELS[:n], **keywords))


@dataclasses.dataclass(frozen=True)
class Scaled:
    power: float

    def __call__(self, var):
        return var.sigma**self.power


def test_a_users_code_is_never_stored(folder, data, monkeypatch):
    sx.connectedness(data, method=Scaled(1))
    monkeypatch.setattr(programs, "_programs", collections.OrderedDict())
    monkeypatch.setattr(Scaled, "__call__", lambda _, var: jax.numpy.linalg.cholesky(var.sigma))
    np.testing.assert_allclose(sx.connectedness(data, method=Scaled(1)).pairwise, oracle.table(data, method="cholesky"))


def test_an_existing_folder_keeps_its_mode(folder, total):
    folder.mkdir()
    folder.chmod(0o755)
    total()
    assert folder.stat().st_mode & 0o777 == 0o755
    assert {entry.stat().st_mode & 0o777 for entry in folder.iterdir()} == {0o600}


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
