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
import tqdm
from typer.testing import CliRunner

import scojax as sx
from benchmarks.simulation import SIZES, world
from scojax._errors import held_warnings
from scojax._options import Options
from scojax.cli.app import app
from scojax.engine import programs
from scojax.engine.context import own_settings
from scojax.page import costs, dated
from scojax.page.reading import reading
from scojax.page.request import Request, read_rows
from scojax.page.studies import Studies
from tests import downloads, oracle
from tests.conftest import ROOT

RELEASED_FILES = """bands choices constancy heat-map history largest-move lead lead-2 net net-over-time network
orderings responses table table-2 total variance-by-cluster"""


def begun(data, **given):
    with own_settings():
        return Studies(data, Request(Options(**given), frozenset(given)))


def over_time(data, **given):
    with own_settings():
        return begun(data, **given).finish_over_time(lambda _: None)


def said(page):
    return " ".join(page.reading)


def test_noise_gives_no_finding_and_each_no_has_its_limit(data, clusters):
    noise = np.random.default_rng(0).normal(size=data.shape)
    quiet = said(sx.report(pd.DataFrame(noise, data.index, data.columns), clusters, window=100, step=10))
    assert not re.search("leads|follows| rises|falls|unusually|closing hours", quiet)
    assert quiet.count("could be missed") == 3
    assert "noise makes nearly all of the total" in quiet


def test_a_leader_a_shift_and_an_event_are_named_with_the_librarys_numbers(data, clusters):
    data["corn"] += 0.8 * data.gold.shift(fill_value=0)
    data["tin"] += 4 * data.rice * (np.arange(300) >= 150)
    windows, events = {"window": 100, "step": 10}, {data.index[155]: "the day"}
    with held_warnings():  # a moving average is left
        page, result = sx.report(data, clusters, events=events, **windows), sx.connectedness(data, clusters)
    text, path = said(page), sx.rolling(data, clusters, **windows)
    assert f"corn follows (by {-sx.lead(result).leaders.lead['corn']:.1f} points). In daily data, closing" in text
    assert f"Independent series would give {sx.baseline(result, draws=19).expected.total:.1f}%" in text
    assert f"independent series would give {sx.baseline(path, draws=19).expected.total.mean():.1f}%" in text
    place = path.total.diff().abs().argmax()
    assert f"move is {path.total.diff().iloc[place]:+.1f} points, from {path.total.index[place - 1].date()}" in text
    ((date, before, after, _),) = sx.constancy(data, clusters, against="shift", draws=99, **windows).shifts.to_numpy()
    assert f"rises from {before:.1f}% to {after:.1f}% around {date.date()}" in text
    assert f"moves by {path.total.diff()[data.index[159]]:+.1f} at the day" in text
    assert "windows of 100 rows, 10 rows apart" in text
    assert "srcdoc=" in page._repr_html_()


def test_the_text_is_true_of_every_window_and_its_dates_can_be_explored(data, clusters, monkeypatch):
    monkeypatch.setattr(dated, "_USUALLY_EXPLORED", 12)
    data.iloc[222] += 12
    with own_settings():
        studies = begun(data, clusters=clusters, window=100)
        found = studies.finish_over_time(lambda _: None)
        text = " ".join(each.text for each in reading(studies, found))
    total = sx.rolling(data, clusters, window=100).total
    assert f"all 201 windows of 100 rows the total runs from {total.min():.1f}%" in text
    assert f"to {total.max():.1f}% ({total.idxmax().date()})" in text
    assert f"move is {total.diff().max():+.1f} points, at {data.index[222].date()}" in text
    dates = total.index[found.explored]
    assert set(re.findall(r"\d{4}-\d\d-\d\d", re.sub(r"around \S+", "", text))) <= set(dates.astype(str))
    assert len(dates) < 30
    assert dates[-1] == found.chance.expected.total.index[-1] == data.index[-1]
    expected = sx.jackknife(data, clusters, window=100).upper.total[dates]
    pd.testing.assert_series_equal(found.bands.upper.total, expected, check_freq=False)
    assert f"Only {len(dates)} windows of the 201 got a band" in " ".join(studies.budget.cuts)


def test_drawn_bands_of_some_windows_are_those_of_all(data, clusters, monkeypatch):
    monkeypatch.setattr(dated, "_EXPLORED", 1500)
    given = {"step": 10, "draws": 20, "interval": "basic"}
    with held_warnings():
        upper = over_time(data, clusters=clusters, **given).bands.upper.total
        assert len(upper) < 11
        np.testing.assert_allclose(upper, sx.bootstrap(data, clusters, window=200, **given).upper.total[upper.index])


def test_a_large_cluster_of_like_series_is_no_leader():
    like, labels = world("All alike", "Gaussian", 1, 829)[0], np.repeat(list("abc"), SIZES)
    result = sx.connectedness(like, labels)
    assert result.cluster_net["a"] > 50
    assert "differ in size, and a larger" in repr(result)
    assert "No cluster and no series clearly moves" in repr(sx.lead(result))


@pytest.mark.parametrize(("inside", "said"), [(0.3, False), (0.8, True)])
def test_tightness_is_named_only_where_it_differs(inside, said):
    sigma = np.where(oracle.together(list("aabb")), [inside, inside, 0.3, 0.3], 0.1)
    np.fill_diagonal(sigma, 1)
    result = sx.connectedness(sx.VAR(np.zeros((1, 4, 4)), np.zeros(4), sigma), list("aabb"))
    assert ("differ in tightness" in repr(result)) == said == (result.cluster_net["a"] > 0.1)


def test_a_newcomer_meets_no_dead_end(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    returns = rng.normal(size=(112, 4)) + 2 * rng.normal(size=(112, 2))[:, [0, 1, 0, 1]]
    prices = pd.DataFrame(np.exp(returns.cumsum(axis=0) / 100), pd.date_range("2024", periods=112), list("wxyz"))
    prices.mask(prices.index.to_series().dt.day_of_week > 4).to_csv("prices.csv")
    ran = CliRunner().invoke(app, ["report", "prices.csv", "--transform", "log-returns"])
    assert (ran.exit_code, "Warning" in ran.stderr) == (0, False)
    assert "among the residuals: w, y; x, z." in ran.stdout
    assert "41 windows of 39 rows" in ran.stdout
    page = re.sub(
        r"<(script|style).*?</\1>|<[^>]*>", " ", (tmp_path / "report.html").read_text("utf-8"), flags=re.DOTALL
    )
    assert all(each in page for each in ("w/y", "--clusters", "Left out 32 rows"))
    assert not re.search(r"\w=", page.replace("Banks=JPM,C;Insurers=AIG", ""))
    ran = CliRunner().invoke(app, ["report", "prices.csv", "--transform", "log-returns", "--window", "500"])
    assert "Took log" not in ran.stderr
    assert ran.stderr.splitlines()[-1].startswith("Error: A window of 500")


def test_rows_that_are_empty_in_every_series_are_left_out(data):
    exog, holed = np.arange(300.0), data.mask(pd.Series(np.arange(300) % 7 > 4, data.index))
    for given in (holed, holed.to_numpy()):
        sample = read_rows(given, Options(exog=exog))
        np.testing.assert_array_equal(sample.data, holed.assign(exog=exog).dropna())
    with pytest.raises(sx.InputError, match="missing value"):
        read_rows(holed, Options(missing="raise"))


def test_what_would_take_long_is_left_out_and_the_page_says_how_to_get_it(data, clusters, monkeypatch):
    monkeypatch.setattr(costs, "_OVERHEAD", 1)
    data.iloc[5, 0] = np.nan
    with pytest.warns(UserWarning, match="Dropped 1 row"):
        page = sx.report(data, clusters, missing="drop")
    assert "12 windows of 200 rows, 9 rows apart" in said(page)
    assert "Who moves first was not tested, to save time. For more, run lead()" in said(page)
    cuts = (
        "one window in 9",
        "Only 1 window of",
        "Shifts and episodes were not",
        "gradient ascent",
        "lags were not tried",
    )
    assert [each for each in cuts if each not in page.html] == []
    assert page.html.index("Dropped 1 row") < page.html.index("On average")


def test_the_terminal_shows_one_bar_with_each_step(data, clusters, monkeypatch):
    bars, steps = [], []
    monkeypatch.setattr("scojax.engine.progress._watched", lambda: True)
    monkeypatch.setattr(tqdm.tqdm, "__enter__", lambda bar: bars.append(bar) or bar)
    monkeypatch.setattr(tqdm.tqdm, "set_description_str", lambda _, name: steps.append(name))
    sx.report(data, clusters, window=100, step=10)
    assert [bar.total for bar in bars] == [len(set(steps))]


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
    assert set(RELEASED_FILES.split()) <= {name.partition(".")[0] for name in made}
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
    page, bands = sx.report(data, 2, window=100, step=10), sx.jackknife(data, 2)
    assert f"from {bands.lower.total:.1f} to {bands.upper.total:.1f}" in " ".join(page.reading)
    assert "The 2 clusters were found" in said(page)


@pytest.mark.parametrize("method", ["sco", "cholesky"])
def test_the_other_scheme_is_the_generalized_one_with_the_same_clusters(data, clusters, x64, method):
    other = over_time(data, clusters=clusters, method=method, window=100, step=50).other[1]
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
        moves = found.finish_over_time(lambda _: None).moves
        assert all([found.bands, found.lead, found.expected_total, moves.largest, found.check(), found.spread()])
    assert set(programs._programs) == ahead


def test_weights_too_few_lags_and_other_choices(clusters, tmp_path):
    data = oracle.with_second_lag()
    with pytest.warns(UserWarning, match="plainly autocorrelated"):
        page = sx.report(data, clusters, window=160, step=10, weights="exponential", periods=4, bundle=tmp_path)
    path = sx.rolling(data, clusters, window=160, step=10, weights="exponential")
    assert (
        f"exponentially weighted windows of 160 rows, 10 rows apart, the total runs from {path.total.min():.1f}%"
        in repr(page)
    )
    assert "BIC would choose 2" in page.html
    assert {"history", "frequencies", "choices"} <= {file.stem for file in tmp_path.glob("*.svg")}
    with pytest.raises(sx.InputError, match="bootstrap has no weights"):
        sx.report(data, clusters, weights="exponential", draws=50)


def test_the_paths_under_other_choices(data, clusters):
    found = over_time(data, clusters=clusters, step=10).choices
    assert list(found["window"]) == ["100 rows", "200 rows"]  # 400 are more than there are
    for choice, words, expected in [
        ("window", "100 rows", oracle.table(data[-100:])),
        ("horizon", "5 steps", oracle.table(data[-200:], horizon=5)),
        ("lags", "4 lags", oracle.table(data[-200:], lags=4)),
    ]:
        assert found[choice][words].total.iloc[-1] == pytest.approx(oracle.total(expected))
