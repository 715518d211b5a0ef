"""What has been released keeps working. Nothing is ever taken out of released.json."""

import functools
import inspect
import json

import pytest
import typer
from numpy.testing import assert_allclose

import scojax as sx
from scojax.cli.app import app
from tests import oracle
from tests.conftest import ROOT
from tests.examples import result

RELEASED = json.loads((ROOT / "tests" / "released.json").read_text())
STUDIES = [name for name in sx.__all__ if getattr(getattr(sx, name), "__module__", "").startswith("scojax.study.")]


def test_every_name_is_still_there():
    for name in RELEASED["names"].split():
        assert callable(functools.reduce(getattr, name.split("."), sx))


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_functions_and_their_keywords(name):
    item, released = functools.reduce(getattr, name.split("."), sx), RELEASED["functions"][name]
    parameters = inspect.signature(item).parameters
    positional = [word for word, each in parameters.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
    assert positional[: len(released["positional"].split())] == released["positional"].split()
    assert set(released["keywords"].split()) <= set(parameters)


@pytest.mark.parametrize("kind", RELEASED["results"])
def test_attributes_of_results(kind):
    assert [name for name in RELEASED["results"][kind].split() if not hasattr(result(kind), name)] == []
    public = sx.Measures if kind == "one date" else getattr(sx, type(result(kind)).__name__)
    assert isinstance(result(kind), public)


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_flags(command):
    options = typer.main.get_command(app).commands[command].params
    assert set(RELEASED["commands"][command].split()) <= {flag for o in options for flag in o.opts + o.secondary_opts}


@pytest.mark.parametrize(
    ("interval", "resample", "expected"),
    [
        ("double", "residual", [8.252315311, 11.357835136]),
        ("double", "block", [6.964169092, 11.112526837]),
        ("double", "wild", [5.659976206, 13.214789507]),
        ("double", "gaussian", [6.809410606, 12.88045381]),
        ("basic", "residual", [7.197066227, 12.682004841]),
        ("percentile", "residual", [8.034166556, 13.51910517]),
    ],
)
def test_a_seed_gives_the_released_band(data, interval, resample, expected):
    found = sx.bootstrap(data, oracle.LABELS, draws=40, interval=interval, resample=resample)
    assert_allclose([found.lower.cross, found.upper.cross], expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", STUDIES)
def test_help_shows_every_keyword_of_a_study(name):
    study = getattr(sx, name)
    keywords = [each for each in inspect.signature(study).parameters.values() if each.kind >= each.KEYWORD_ONLY]
    assert [each.name for each in keywords if f"\n    {each.name}: " not in study.__doc__] == []
    assert all(each.annotation is not each.empty for each in keywords)
