"""Compiling ahead."""

import collections
import functools
from concurrent.futures import ThreadPoolExecutor

import pytest

import scojax as sx
from scojax.engine import programs
from scojax.engine.rehearsal import rehearse
from scojax.engine.runner import Runner


def test_a_rehearsal_computes_nothing_and_leaves_nothing_to_compile(data, clusters, monkeypatch):
    monkeypatch.setattr(programs, "_programs", collections.OrderedDict())
    result = sx.connectedness(data, clusters)
    studies = [
        functools.partial(sx.constancy, data, clusters, window=100, step=50, draws=19),
        functools.partial(sx.verify, result),
    ]
    with monkeypatch.context() as patch, ThreadPoolExecutor() as helpers:
        patch.setattr("scojax.engine.runner._helpers", helpers)
        patch.setattr(Runner, "_compute", lambda *_: pytest.fail("A job was run."))
        for study in studies:
            rehearse(study)
    begun = set(programs._programs)
    for study in studies:
        study()
    assert set(programs._programs) == begun


def test_errors_and_warnings_wait_for_the_run(data, clusters, recwarn):
    data.iloc[3, 0] = None
    study = functools.partial(sx.rolling, data, clusters, missing="drop", window=1000)
    rehearse(study)
    assert not recwarn
    with pytest.warns(UserWarning, match="Dropped 1 row"), pytest.raises(sx.InputError, match="longer than"):
        study()
