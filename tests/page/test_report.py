"""What a report says, and what it leaves behind."""

import collections
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import scojax as sx
from scojax._options import Options
from scojax.cli.app import app
from scojax.engine import programs
from scojax.engine.context import double_precision
from scojax.page import studies
from tests import downloads, oracle
from tests.conftest import ROOT

ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


def begun(data, **given):
    with double_precision():
        return studies.Studies(data, studies.Request(Options(**given), frozenset(given)))


def test_only_a_band_makes_a_sender_or_a_change(data, clusters):
    noise = np.random.default_rng(0).normal(size=data.shape)
    quiet = " ".join(sx.report(pd.DataFrame(noise, data.index, data.columns), clusters, step=10).reading)
    assert not re.search("net sender|net receiver|is a change", quiet)
    assert "no evidence of a change" in quiet
    data["corn"] += 2 * data.gold.shift(fill_value=0)
    page, bands = sx.report(data, clusters, step=10), sx.jackknife(data, clusters)
    said = " ".join(page.reading)
    assert f"net sender, is metals (corrected cluster net {bands.corrected.cluster_net['metals']:+.1f}," in said
    assert not re.search(r"\d\.\d\d", said)
    assert ">net<" not in page.html
    assert "srcdoc=" in page._repr_html_()


def test_it_opens_with_the_data_and_the_warnings(data, clusters):
    data.iloc[5, 0] = np.nan
    with pytest.warns(UserWarning, match="Dropped 1 row|outside the path"):
        page = sx.report(
            sx.prepare(data, exclude="rice"), "a=gold,tin;b=corn", missing="drop", events={"1990": "early"}, step=10
        )
    places = [
        page.html.index(text) for text in ("Left out &#39;rice", "Dropped 1 row", "outside the path", "On average")
    ]
    assert places == sorted(places)


def test_many_windows_are_thinned_and_say_so(data, clusters, monkeypatch):
    monkeypatch.setattr(studies, "_EXPLORED", 14_000)
    assert "thinned: one in 4 has a band" in sx.report(data, clusters, step=1).html


@pytest.mark.timeout(1200)
def test_the_bundles_script_reproduces_its_numbers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = downloads.write(tmp_path / "downloads")
    (tmp_path / "events.csv").write_text('15.03.2023;it\'s "over"\n')
    command = "report downloads --transform log-returns --missing drop --exog cedar --clusters a=alder,birch;b=larch"
    ran = CliRunner().invoke(app, f"{command} --window 100 --step 20 --events events.csv --bundle paper".split())
    assert ran.exit_code == 0, ran.stderr
    script, paper = [sys.executable, tmp_path / "paper/reproduce.py"], tmp_path / "paper"
    subprocess.run(script, check=True, cwd=ROOT, capture_output=True, env=ENVIRONMENT)
    made = {file.name for file in paper.iterdir() if file.is_file()} - {"reproduce.py"}
    assert {"table.csv", "table.tex", "table.docx", "network.svg", "total.pdf", "total.csv"} <= made
    assert made <= {file.name for file in (paper / "reproduced").iterdir()}
    for file in paper.glob("*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(file), pd.read_csv(paper / "reproduced" / file.name), atol=1e-8)
    closes = pd.concat({name: frame["Close"] for name, frame in frames.items()}, axis=1, sort=True).dropna()
    returns = np.log(closes).diff()[1:]
    expected = oracle.table(returns.drop(columns="cedar"), [0, 0, 1], exog=closes[["cedar"]][1:].to_numpy())
    np.testing.assert_allclose(pd.read_csv(paper / "table.csv", index_col=0).iloc[:3, :3], expected)
    (tmp_path / "downloads/alder.csv").write_text("other")
    assert b"alder.csv is missing, or is not" in subprocess.run(script, capture_output=True, env=ENVIRONMENT).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("when,what\nsoon,rain\n", "no dates"),
        ("2020-01-02,a\n2020-01-03,b,c\n2020-01-06,d\n", "Line 2"),
        ("2020-01-02,a\nlater,b\n", "Line 2"),
    ],
)
def test_bad_events_are_refused(text, cause, tmp_path):
    (tmp_path / "events.csv").write_text(text)
    with pytest.raises(sx.InputError, match=cause):
        sx.read_events(tmp_path / "events.csv")


def test_clusters_that_were_found_serve_every_study(data):
    page, bands = sx.report(data, 2, step=10), sx.jackknife(data, 2)
    assert f"from {bands.lower.total:.1f} to {bands.upper.total:.1f}" in " ".join(page.reading)
    assert "The clusters were chosen" in page.html


@pytest.mark.parametrize("method", ["sco", "cholesky"])
def test_the_other_scheme_is_the_generalized_one_with_the_same_clusters(data, clusters, x64, method):
    other = begun(data, clusters=clusters, method=method, window=100, step=50).over_time.other
    expected = [oracle.table(data[first:][:100], None, "generalized") for first in range(0, 201, 50)]
    np.testing.assert_allclose(other.pairwise.to_numpy().reshape(5, 4, 4), expected, atol=1e-9)
    assert (other.settings["method"], list(other.cluster_net)) == ("generalized", list(clusters))


def test_every_program_has_begun_to_compile_before_any_batch_runs(data, clusters, monkeypatch):
    monkeypatch.setattr(programs, "_programs", collections.OrderedDict())
    with monkeypatch.context() as patch, ThreadPoolExecutor() as helpers:
        patch.setattr("scojax.engine.runner._helpers", helpers)
        patch.setattr("scojax.engine.runner.Runner.run", lambda *_: pytest.fail("A job was run."))
        found = begun(data, clusters=clusters, step=10)
    ahead = set(programs._programs)
    with double_precision():
        assert all([found.bands, found.over_time.test, found.check(), found.spread()])
    assert set(programs._programs) == ahead
