"""The report in a real browser, with the network off."""

import contextlib
import io
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import sync_playwright

import scojax as sx
from scojax._errors import held_warnings
from tests import oracle

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NAMES = ["</script>", "=1+1", "S&P_500", '<img src=x onerror="alert(1)">, &amp;']
CLUSTERS = ["<b>one</b>", "two", "<b>one</b>", "two"]
DATA = oracle.sample(names=NAMES)
DATA[NAMES[1]] += 3 * DATA[NAMES[0]].shift(fill_value=0) * (np.arange(300) > 180)
WINDOWS = {"window": 100, "step": 10}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    sx.report(DATA, CLUSTERS, output=path, events={"2020-10-01": "<i>crash</i>"}, title="<u>", **WINDOWS)
    return path


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed; on Debian, apt install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@contextlib.contextmanager
def opened(browser, path, **settings):
    page, faults = browser.new_context(offline=True, **settings).new_page(), []
    page.set_default_timeout(120_000)
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request))
    page.goto(path.as_uri())
    yield page
    page.context.close()
    assert faults == []


def settled(page):
    page.wait_for_selector("#explorer[aria-busy=false]")


def numbers(text):
    return [float(each) for each in re.findall(r"-?\d+\.\d\d", text)]


def download(page, name):
    with page.expect_download() as started:
        page.click(f'a[download="{name}"] >> nth=0')
    return started.value.path().read_text("utf-8")


def test_a_date_and_a_series_show_the_librarys_numbers(browser, report):
    bands = sx.jackknife(DATA, CLUSTERS, **WINDOWS)
    parts, dates = (bands.estimate, bands.corrected, bands.lower, bands.upper), bands.estimate.total.index
    with opened(browser, report) as page:
        settled(page)
        assert str(dates[-1].date()) in page.inner_text("#window")
        for key in ("Home", "ArrowRight", "ArrowRight"):
            page.press("#date", key)
        settled(page)
        assert str(dates[2].date()) in page.inner_text("#window")
        assert_allclose(numbers(page.inner_text("#window")), [part.total.iloc[2] for part in parts], atol=0.0051)

        plot = page.locator("#total .nsewdrag")
        plot.scroll_into_view_if_needed()
        box = plot.bounding_box()
        page.mouse.move(box["x"] + 0.75 * box["width"], box["y"] + 50)
        assert "Generalized" in page.text_content("#total .hoverlayer .hovertext")
        page.mouse.click(box["x"] + 0.75 * box["width"], box["y"] + 50)
        page.wait_for_function("document.getElementById('date').value == 15")
        page.select_option("#series", label=NAMES[2])
        settled(page)
        expected = [getattr(part, name).iloc[15, 2] for name in ("to_others", "from_others", "net") for part in parts]
        assert_allclose(numbers(page.inner_text("#chosen")), expected, atol=0.0051)
        table, order = oracle.table(DATA[150:250]), np.ix_([0, 2, 1, 3], [0, 2, 1, 3])
        shaded = np.array(page.evaluate("document.getElementById('heat').data[0].z"), float)
        assert_allclose(shaded, np.where(np.eye(4), np.nan, table[order]), atol=0.0051)
        ranking = bands.estimate.net.iloc[15].sort_values(ascending=False)
        assert page.evaluate("document.getElementById('ranking').data[0].customdata") == list(
            map(NAMES.index, ranking.index)
        )
        assert_allclose(page.evaluate("document.getElementById('ranking').data[0].x"), ranking, atol=0.0051)
        assert_allclose(pd.read_csv(io.StringIO(download(page, "window-table.csv")), index_col=0), table, atol=0.0051)

        move = sx.explain(*map(bands.estimate.at, dates[14:16]))
        assert_allclose(numbers(page.inner_text("#moved")), move.by_channel, atol=0.0071)
        largest = move.by_series.sort_values(key=abs, ascending=False)
        assert_allclose(page.evaluate("document.getElementById('change').data[0].x"), largest, atol=0.0071)

        page.select_option("#series", label="two")
        settled(page)
        assert_allclose(
            numbers(page.inner_text("#chosen"))[-4:],
            [each.cluster_shares.net[dates[15], "two"] for each in parts],
            atol=0.0051,
        )
        page.select_option("#view", "clusters")
        settled(page)
        shaded = page.evaluate("document.getElementById('heat').data[0].z[0][1]")
        assert shaded == pytest.approx(bands.estimate.cluster_table.loc[dates[15]].iloc[0, 1], abs=0.011)
        page.get_by_label("Whole sample").check()
        settled(page)
        whole = sx.jackknife(DATA, CLUSTERS)
        expected = [part.total for part in (whole.estimate, whole.corrected, whole.lower, whole.upper)]
        assert_allclose(numbers(page.inner_text("#window")), expected, atol=0.0051)
        page.get_by_label("One window").check()
        page.get_by_label("Generalized").check()
        settled(page)
        expected = oracle.total(oracle.table(DATA[150:250], None, "generalized"))
        assert_allclose(numbers(page.inner_text("#window")), [expected], atol=0.0051)


def test_names_stay_text_in_the_page_and_its_downloads(browser, report):
    with opened(browser, report) as page:
        settled(page)
        for link in page.locator("nav a").all():
            link.press("Enter")
        assert page.locator("b, u, img[src=x]").count() == 0
        assert page.locator("#series option").all_inner_texts() == [*NAMES, *CLUSTERS[:2]]
        assert set(NAMES[:3]) <= set(page.locator("#heat .ytick").all_text_contents())
        assert "<i>crash</i>" in page.text_content("#total .infolayer")
        assert page.evaluate("document.getElementById('total').layout.shapes.some(shape => shape.type == 'rect')")
        for name in ("table.csv", "ranking.csv", "window-table.csv"):
            assert set(pd.read_csv(io.StringIO(download(page, name))).iloc[:4, 0]) == {"'=1+1", NAMES[0], *NAMES[2:]}
        for name in ("heat-map.svg", "network.svg", "ranking.svg", "responses.svg"):
            assert "S&P_500" in "".join(ElementTree.fromstring(download(page, name)).itertext())


@pytest.mark.parametrize(("width", "height", "more"), [(1280, 800, ["#findings"]), (375, 667, [])])
def test_the_first_screen(browser, report, width, height, more):
    with opened(browser, report, viewport={"width": width, "height": height}) as page:
        settled(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        for name in ["h1", "#headlines", "#total .main-svg >> nth=0", *more]:
            box = page.locator(name).bounding_box()
            assert 0 <= box["y"] < box["y"] + box["height"] <= height
        newest = sx.rolling(DATA, CLUSTERS, **WINDOWS).total
        assert f"{newest.iloc[-1]:.1f}%" in page.inner_text("#headlines div:nth-child(3)")
        assert page.inner_text("#headlines").count("90% band") >= 3
        assert "Lasting level" in page.text_content("#total .legend")
        assert page.locator("figure:visible, table:visible").count() == 0


def test_without_scripts_and_in_print(browser, report):
    with opened(browser, report, java_script_enabled=False) as page:
        assert page.is_visible("#summary img")
        page.press("summary >> nth=0", "Enter")
        assert page.is_visible(".table table")
        assert page.is_hidden("#explorer")
    with opened(browser, report) as page:
        settled(page)
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert (
            page.locator("details :is(img, table):visible").count()
            == page.locator("details :is(img, table)").count()
            > 10
        )
        assert page.is_visible("#heat")


def test_many_series_open_on_their_clusters_also_without_a_path(browser, tmp_path):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(75, 32)) + 3 * rng.normal(size=(75, 4)).repeat(8, axis=1)
    with held_warnings():
        assert "no path over time" in str(sx.report(data, method="generalized", output=tmp_path / "many.html"))
    with opened(browser, tmp_path / "many.html") as page:
        settled(page)
        assert page.locator("#heat .ytick").all_text_contents() == ["0/1 +6", "8/9 +6", "16/17 +6", "24/25 +6"]
        page.select_option("#view", label="8/9 +6")
        settled(page)
        assert page.locator("#heat .ytick").all_text_contents() == [str(name) for name in range(8, 16)]
