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
from benchmarks.simulation import SIZES, world
from scojax._options import Options
from scojax.cli.app import app
from scojax.engine import programs
from scojax.engine.context import own_settings
from scojax.page import reading, studies
from tests import downloads, oracle
from tests.conftest import ROOT


def begun(data, **given):
    with own_settings():
        return studies.Studies(data, studies.Request(Options(**given), frozenset(given)))


def test_only_a_test_makes_a_leader_or_a_change(data, clusters):
    noise = np.random.default_rng(0).normal(size=data.shape)
    quiet = " ".join(sx.report(pd.DataFrame(noise, data.index, data.columns), clusters, step=10).reading)
    assert not re.search("leads|follows|is a change|differ in", quiet)
    assert "no evidence of a change" in quiet
    data["corn"] += 2 * data.gold.shift(fill_value=0)
    with pytest.warns(UserWarning, match="autocorrelated.*BIC adds no lag"):  # a moving average is left
        page, result = sx.report(data, clusters, step=10), sx.connectedness(data, clusters)
    said, leads = " ".join(page.reading), sx.lead(result).corrected
    assert f"metals leads (by {leads.cluster_shares['net']['metals']:.1f} points per member); grains follows" in said
    assert f"Independent series would give {sx.baseline(result, draws=19).expected.total:.1f}%" in said
    path = sx.rolling(data, clusters, step=10)
    assert f"independent series would give {sx.baseline(path, draws=19).expected.total.mean():.1f}%" in said
    place = path.total.diff().abs().argmax()
    assert f"move is {path.total.diff().iloc[place]:+.1f} points, from {path.total.index[place - 1].date()}" in said
    assert not re.search(r"\d\.\d\d", said)
    assert ">net<" not in page.html
    assert "srcdoc=" in page._repr_html_()


def test_a_large_cluster_of_like_series_is_no_leader():
    like, labels = world("All alike", "Gaussian", 1, 829)[0], np.repeat(list("abc"), SIZES)
    result = sx.connectedness(like, labels)
    assert result.cluster_net["a"] > 50
    assert "differ in size, and a larger" in repr(result)
    assert "No cluster and no series clearly moves" in reading._leaders(sx.lead(result))
    assert "differ in size" in reading._nets(result)


@pytest.mark.parametrize(("inside", "said"), [(0.3, False), (0.8, True)])
def test_tightness_is_named_only_where_it_differs(inside, said):
    sigma = np.where(oracle.together(list("aabb")), [inside, inside, 0.3, 0.3], 0.1)
    np.fill_diagonal(sigma, 1)
    result = sx.connectedness(sx.VAR(np.zeros((1, 4, 4)), np.zeros(4), sigma), list("aabb"))
    assert ("differ in tightness" in repr(result)) == said == (result.cluster_net["a"] > 0.1)


def test_the_newest_window_is_always_there(data, clusters, monkeypatch, x64):
    monkeypatch.setattr(studies, "_EXPLORED", 3000)
    found = begun(data, clusters=clusters, step=7).over_time
    assert found.stride > 1
    assert list(found.bands.lower.total.index) == list(found.path.total.index[found.explored])
    for path in (
        found.path.total,
        found.other.total,
        found.bands.lower.total,
        found.test.path,
        found.chance.expected.total,
    ):
        assert path.index[-1] == data.index[-1]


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
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run(script, check=True, cwd=ROOT, capture_output=True, env=environment)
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
    assert b"alder.csv is missing, or is not" in subprocess.run(script, capture_output=True, env=environment).stderr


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
    with own_settings():
        assert all([found.bands, found.lead, found.expected_total, found.over_time.move, found.check(), found.spread()])
    assert set(programs._programs) == ahead


def test_weights_too_few_lags_and_other_choices(clusters, tmp_path):
    data = oracle.with_second_lag()
    with pytest.warns(UserWarning, match="plainly autocorrelated"):
        page = sx.report(data, clusters, window=160, step=10, weights="exponential", periods=4, bundle=tmp_path)
    path = sx.rolling(data, clusters, window=160, step=10, weights="exponential")
    assert f"exponentially weighted windows of 160 rows the total runs from {path.total.min():.1f}%" in repr(page)
    assert "BIC would choose 2" in page.html
    assert {"history", "frequencies", "choices"} <= {file.stem for file in tmp_path.glob("*.svg")}
    with pytest.raises(sx.InputError, match="bootstrap has no weights"):
        sx.report(data, clusters, weights="exponential", draws=50)


def test_the_paths_under_other_choices(data, clusters):
    with own_settings():
        found = begun(data, clusters=clusters, step=10).over_time.choices
    assert list(found["window"]) == ["100 rows", "200 rows"]  # 400 are more than there are
    for choice, words, expected in [
        ("window", "100 rows", oracle.table(data[-100:])),
        ("horizon", "5 steps", oracle.table(data[-200:], horizon=5)),
        ("lags", "4 lags", oracle.table(data[-200:], lags=4)),
    ]:
        assert found[choice][words].total.iloc[-1] == pytest.approx(oracle.total(expected))
