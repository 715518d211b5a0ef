"""Living in other people's programs."""

import collections
import functools
import gc
import math
import os
import re
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import jax
import joblib
import matplotlib.pyplot as plt
import pytest

import scojax as sx
from scojax.engine import compiler, programs, runner
from tests import oracle
from tests.conftest import ROOT
from tests.processes import finish, python


def test_a_function_that_mentions_the_package_runs_under_joblib(data, clusters):
    package = sx  # in a closure, it is pickled along with the function

    def study(rows):
        return package.rolling(rows, clusters, window=len(rows))

    found = joblib.Parallel(2)(joblib.delayed(study)(rows) for rows in (data[:200], data[100:]))
    assert found[1].total.iloc[0] == pytest.approx(oracle.total(oracle.table(data[100:])))
    assert found[1].stable.all()


def test_reports_in_two_threads_keep_their_figures_and_warnings(data, clusters):
    other = oracle.sample(seed=1, names="wxyz")
    other.iloc[5, 0] = None
    calls = [
        functools.partial(sx.report, data, clusters, step=10),
        functools.partial(sx.report, other, oracle.LABELS, step=10, missing="drop"),
    ]
    with pytest.warns(UserWarning, match="Dropped 1 row"):
        expected = [call().html for call in calls]
    with pytest.warns(UserWarning, match="Dropped 1 row"), ThreadPoolExecutor(2) as pool:  # noqa: PT031
        filters, figures = list(warnings.filters), plt.get_fignums()
        found = list(pool.map(lambda call: call().html, calls))
        assert (warnings.filters, plt.get_fignums()) == (filters, figures)
    assert [page == alone for page, alone in zip(found, expected, strict=True)] == [True, True]
    assert "Dropped" not in found[0]


@pytest.mark.parametrize("fault", ["option", "analysis"])
def test_studies_go_on_under_a_jax_that_offers_less(data, clusters, monkeypatch, fault, uncached):
    monkeypatch.setattr(programs, "_programs", collections.OrderedDict())
    if fault == "option":
        usual = compiler._cpu_options
        monkeypatch.setattr(compiler, "_cpu_options", lambda effort: usual(effort) | {"xla_gone_by_now": True})
    else:
        monkeypatch.setattr(jax.stages.Compiled, "memory_analysis", lambda _: None)
    expected = oracle.total(oracle.table(data))
    assert sx.connectedness(data, clusters).total == pytest.approx(expected)
    assert sx.rolling(data, clusters, window=300).total.iloc[0] == pytest.approx(expected)


def test_the_garbage_collector_is_left_alone(data, tmp_path, monkeypatch):
    data.to_csv(tmp_path / "data.csv")
    for name in ("disable", "freeze", "set_threshold"):
        monkeypatch.delattr(gc, name)
    assert sx.read_series(tmp_path / "data.csv").shape == data.shape
    tricks = re.compile(r"^\s*import gc\b|\b(jax|jaxlib|scipy)(\.\w+)*\._(?!_)|jaxlib\.\w", re.MULTILINE)
    assert [file.name for file in (ROOT / "scojax").rglob("*.py") if tricks.search(file.read_text("utf-8"))] == []


def test_the_users_settings_of_jax_move_no_number():
    script = """
import sys, warnings, numpy as np, scojax as sx
from tests import oracle
def numbers():
    data, labels = oracle.sample(), oracle.LABELS
    whole, path = sx.connectedness(data, labels), sx.rolling(data, labels, step=50)
    kinds = ("residual", "gaussian")
    bands = [sx.bootstrap(data, labels, draws=8, interval="percentile", resample=kind).lower.total for kind in kinds]
    later = [whole.history().iloc[-1, 0], whole.forecast(2).mean.iloc[-1, 0], path.sigma.iloc[-1, 0]]
    others = [sx.time_varying(data, labels).total.iloc[-1], sx.verify(whole).closed_form]
    return [whole.total, *path.total, *bands, *later, *others, path.at(data.index[-1]).responses.iloc[-1, 0]]
"""
    usual = {}
    exec(script, usual)
    settings = {
        "JAX_DISABLE_JIT": "1",
        "JAX_TRANSFER_GUARD": "disallow",
        "JAX_THREEFRY_PARTITIONABLE": "0",
        "JAX_RANDOM_SEED_OFFSET": "5",
        "JAX_DEFAULT_PRNG_IMPL": "rbg",
        "JAX_DEBUG_KEY_REUSE": "1",
    }
    expected = [float(each) for each in usual["numbers"]()]
    finish(python(f"{script}np.testing.assert_allclose(numbers(), {expected})", **settings))


def test_an_interrupt_waits_for_no_chunk():
    """These chunks are never ready."""
    never = SimpleNamespace(is_ready=lambda: False)
    compiled = object.__new__(runner._Compiled)
    compiled.programs = [SimpleNamespace(seconds=math.inf)]

    def interrupted(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        runner._share_out([interrupted, lambda _, stop: compiled.wait_for({"tables": never}, stop)], [0, 1])


@pytest.mark.parametrize("encoding", ["cp1251", "cp932", "ascii"])
def test_help_suits_any_code_page(encoding):
    command = [sys.executable, "-m", "scojax", "--help"]
    shown = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True, check=True)
    assert b"R-squared" in shown.stdout
