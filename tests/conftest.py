import collections
import json
import os
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

from scojax.engine import compiler, programs
from scojax.engine.machine import mappings_used
from tests import oracle, quick

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
SHARED = Path(os.environ.get("SCOJAX_SHARED", ROOT.parent / "shared"))

os.environ["SCOJAX_CACHE"] = "off"  # until the session has its folder


class Shared:
    """Other people's data and the reference values, which are not part of the project."""

    def __init__(self, folder):
        self.folder = folder

    def reference(self, name):
        return json.loads((self.folder / "reference" / f"{name}.json").read_text())

    def data(self, name):
        return pd.read_csv(self.folder / "data" / name, index_col=0, parse_dates=True)

    def regions(self):
        return pd.read_csv(self.folder / "data" / "dy2009_regions.csv", index_col=0)["cluster"]

    def banks(self):
        levels = pd.read_csv(self.folder / "data" / "banks.csv", sep=";").iloc[:, 1:97]
        return np.log(levels), list(pd.read_csv(self.folder / "data" / "bank_countries.csv")["country"])


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "reference").is_dir():
        pytest.skip("the research data and reference values are not in ../shared")
    return Shared(SHARED)


@pytest.fixture(autouse=True, scope="session")
def _shared_programs(tmp_path_factory):
    """The workers and their subprocesses compile each program once between them, and never touch the user's cache."""
    base = tmp_path_factory.getbasetemp()
    os.environ["SCOJAX_CACHE"] = str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "programs")


@pytest.fixture
def uncached(monkeypatch):
    monkeypatch.setenv("SCOJAX_CACHE", "off")


@pytest.fixture
def as_users_compile(monkeypatch, uncached):
    """For results that must equal another process's to the last bit."""
    monkeypatch.setattr(compiler, "_cpu_options", quick.USERS_OPTIONS)
    monkeypatch.setattr(programs, "_programs", collections.OrderedDict())


@pytest.fixture
def x64():
    with jax.enable_x64(True):
        yield


@pytest.fixture
def data():
    """300 days of four series in two interleaved clusters."""
    return oracle.sample()


@pytest.fixture
def clusters():
    return {"metals": ["gold", "tin"], "grains": ["corn", "rice"]}


@pytest.fixture
def compilations(uncached):
    """Grows by one for every program that XLA compiles."""
    seen = []

    def listen(event, *_, **__):
        if event.endswith("backend_compile_duration"):
            seen.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield seen
    jax.monitoring.unregister_event_duration_listener(listen)


@pytest.fixture
def locked(monkeypatch):
    """No file can be replaced, as on Windows while a program has it open."""
    replace = os.replace

    def refuse(draft, target):
        if os.path.exists(target):
            raise PermissionError(13, "Access is denied")
        replace(draft, target)

    monkeypatch.setattr(os, "replace", refuse)


@pytest.fixture(autouse=True, scope="module")
def _room_for_programs():
    """JAX keeps all that tests compile directly, and that would reach the system's limit."""
    if mappings_used() > 0.4:
        jax.clear_caches()
