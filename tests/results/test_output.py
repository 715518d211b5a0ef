"""Exports, saved results and figures."""

import contextlib
import dataclasses
import io
import json
import pickle
import re
import shutil
import subprocess
import zipfile

import docx
import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import scojax as sx
from scojax.results.deferred import Deferred
from tests import oracle
from tests.conftest import ROOT
from tests.damage import damaged
from tests.examples import CLUSTERS, DATA, FROZEN, MAKERS, NAMES, result

plt.switch_backend("agg")
FOLDER = ROOT / "tests" / "results" / "format1"
every_kind = pytest.mark.parametrize("kind", MAKERS)


@every_kind
def test_names_stay_text(kind, tmp_path):
    found = result(kind)
    assert "\x1b" not in repr(found) + found._repr_html_() + found.to_latex() + found.to_csv()
    assert "<b>" not in found._repr_html_()
    assert "<i>" not in found._repr_html_()
    table = pd.read_csv(io.StringIO(found.to_csv()))
    assert table.shape == found.to_frame().shape
    assert not any(str(cell).startswith(("=", "@")) for cell in [*table.columns, *table.to_numpy().ravel()])
    found.to_excel(tmp_path / "out.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} <= set("snbd")
    assert kind == "verify" or any(cell.value in ("=1+1", "@sum", "net =1+1") for cell in cells)
    found.to_docx(tmp_path / "out.docx")
    tables = docx.Document(tmp_path / "out.docx").tables
    texts = "".join(cell.text for table in tables for row in table.rows for cell in row.cells)
    assert tables
    assert all(
        name in texts
        for name in NAMES[:3]
        if name in repr(found).partition("\n")[2] and kind not in ("constancy", "shifts")
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_compiles(tmp_path):
    wide = [np.random.default_rng(0).normal(size=(300, n)) for n in (19, 60)]
    wide = [sx.connectedness(pd.DataFrame(each).add_prefix("WM"), method="oasis") for each in wide]
    tables = "\\clearpage\n".join(each.to_latex() for each in [*map(result, MAKERS), *wide])
    page = f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{tables}\\end{{document}}"
    (tmp_path / "page.tex").write_text(page)
    run = subprocess.run(["pdflatex", "-halt-on-error", "page.tex"], cwd=tmp_path, capture_output=True, timeout=60)
    assert run.returncode == 0, run.stdout[-800:]
    assert re.findall(rb"Overfull.*|Float too large.*", run.stdout) == []
    assert r"S\&P\_500 \$x\$" in tables


def test_exports_hold_the_right_numbers(tmp_path):
    expected, found = oracle.table(DATA), result("connectedness")
    frame = found.to_frame().set_index(["measure", "name", "source"])["value"]
    assert frame["pairwise", NAMES[0], NAMES[2]] == pytest.approx(expected[0, 2])
    assert frame["total"].item() == pytest.approx(oracle.total(expected))
    assert found.to_networkx().edges[NAMES[2], NAMES[0]]["weight"] == pytest.approx(expected[0, 2])
    found.to_excel(tmp_path / "out.xlsx")
    assert_allclose(pd.read_excel(tmp_path / "out.xlsx", "pairwise", index_col=0), expected)
    found.to_docx(tmp_path / "out.docx")
    rows = docx.Document(tmp_path / "out.docx").tables[0].rows[1:5]
    assert_allclose([[float(cell.text) for cell in row.cells[1:5]] for row in rows], expected, atol=0.05)
    assert f"=1+1 & {expected[0, 0]:.1f} & {expected[0, 1]:.1f}" in found.to_latex()

    last, bands = oracle.table(DATA[-200:]), result("rolling bands")
    rows = bands.to_frame(["total", "pairwise"]).set_index("date").loc[DATA.index[-1]]
    assert_allclose(rows["estimate"], [oracle.total(last), *last.ravel()])
    assert rows["upper"].iloc[0] == bands.upper.total.iloc[-1]
    assert_allclose(bands.estimate.at(DATA.index[-1]).table.iloc[:4, :4], last)


def saved_fields(value):
    state = value.__getstate__()  # where a result computes what it had put off
    for_later_studies = ("_source", "_moment")
    return {field.name: state[field.name] for field in dataclasses.fields(value) if field.name not in for_later_studies}


def assert_identical(first, second):
    first = dict(first) if isinstance(first, Deferred) else first
    assert type(first) is type(second) or np.isscalar(first)
    if dataclasses.is_dataclass(first):
        assert_identical(*(saved_fields(each) for each in (first, second)))
    elif isinstance(first, dict):
        assert list(first) == list(second)
        for key in first:
            assert_identical(first[key], second[key])
    elif isinstance(first, pd.Index | pd.Series | pd.DataFrame):
        kind = "index" if isinstance(first, pd.Index) else "series" if first.ndim == 1 else "frame"
        getattr(pd.testing, f"assert_{kind}_equal")(first, second, check_exact=True)
    else:
        assert_array_equal(first, second, strict=True)


@every_kind
def test_save_and_load(kind, tmp_path):
    result(kind).save(tmp_path / "saved")
    assert_identical(result(kind), sx.load(tmp_path / "saved"))
    assert repr(pickle.loads(pickle.dumps(result(kind)))) == repr(result(kind))


@pytest.mark.parametrize(
    "index",
    [
        DATA.index.tz_localize("Europe/Zurich"),
        pd.period_range("1990", periods=300, freq="Q"),
        pd.Index(DATA.index.date),
        pd.RangeIndex(300),
    ],
)
def test_every_kind_of_label_is_saved_exported_and_drawn(index, tmp_path):
    found = sx.rolling(DATA.set_axis(index).set_axis([1, "b", 2.5, "d"], axis=1), [0, 1, 0, 1], step=25)
    found.save(tmp_path / "saved")
    assert_identical(found, sx.load(tmp_path / "saved"))
    found.to_excel(tmp_path / "out.xlsx")
    assert_allclose(pd.read_excel(tmp_path / "out.xlsx", "totals")["total"], found.total)
    sx.plot.rolling(found).figure.canvas.draw()


@pytest.mark.parametrize("kind", FROZEN)
def test_files_of_format_1_keep_opening(kind):
    """These files were written once, and must never be written again."""
    stored, fresh = sx.load(FOLDER / f"{kind.replace(' ', '_')}.scojax"), result(kind)
    if (printed := FOLDER / f"{kind.replace(' ', '_')}.txt").exists():  # a new study would give other numbers
        numbers = [line for line in printed.read_text("utf-8").splitlines() if re.search(r"\d\.\d", line)]
        assert set(numbers) <= set(repr(stored).splitlines())
        assert stored.to_frame().shape == fresh.to_frame().shape
    else:
        pd.testing.assert_frame_equal(stored.to_frame(), fresh.to_frame(), atol=1e-7, check_dtype=False)
    assert repr(stored).splitlines()[0] == repr(fresh).splitlines()[0]


def test_bad_files_are_refused(tmp_path):
    path = tmp_path / "saved"
    result("rolling").save(path)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(sx.InputError, match="damaged"):
        sx.load(path)
    for version, content, message in [(2, None, "Upgrade"), (1, ["object", "Popen", ["dict"]], "not a saved")]:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(
                "result.json", json.dumps({"format": "scojax result", "version": version, "result": content})
            )
        with pytest.raises(sx.InputError, match=message):
            sx.load(path)


@pytest.mark.parametrize("method", ["save", "to_csv", "to_excel", "to_latex", "to_docx"])
def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch, method):
    def full(_):
        raise OSError("No space left on device")

    (tmp_path / "out").write_text("precious")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        getattr(result("connectedness"), method)(tmp_path / "out")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "result"
    sx.rolling(DATA, CLUSTERS).save(path)  # with arrays longer than zip reads ahead
    return path, sx.load(path)


@settings(max_examples=400)
@given(st.data())
def test_a_damaged_file_is_whole_or_refused(saved, choices):
    path, expected = saved
    path.with_suffix(".bad").write_bytes(choices.draw(damaged(path.read_bytes())))
    with contextlib.suppress(sx.InputError):
        assert_identical(expected, sx.load(path.with_suffix(".bad")))


def test_a_shortened_array_is_refused(saved):
    path = saved[0].with_suffix(".short")
    path.write_bytes(saved[0].read_bytes().replace(b"(101, 1, 4, 4)", b"(  1, 1, 4, 4)"))
    with pytest.raises(sx.InputError, match="damaged"):
        sx.load(path)


def stored_names(path):
    """The fields of each class in a saved file."""

    def objects(node):
        if isinstance(node, list):
            if node[0] == "object":
                yield node[1], {pair[1] for pair in node[2][1:]}
            for part in node[1:]:
                yield from objects(part)

    return dict(objects(json.loads(zipfile.Path(path, "result.json").read_text())["result"]))


@pytest.mark.parametrize("kind", FROZEN)
def test_files_keep_the_released_names(kind, tmp_path):
    result(kind).save(tmp_path / "saved")
    now = stored_names(tmp_path / "saved")
    for name, fields in stored_names(FOLDER / f"{kind.replace(' ', '_')}.scojax").items():
        assert fields <= now[name]


def test_a_locked_file_costs_no_result(tmp_path, locked):
    (tmp_path / "out.xlsx").write_text("open in Excel")
    with pytest.warns(UserWarning, match=r"is locked.*out \(1\).xlsx"):
        result("connectedness").to_excel(tmp_path / "out.xlsx")
    assert_allclose(pd.read_excel(tmp_path / "out (1).xlsx", "pairwise", index_col=0), oracle.table(DATA))
    assert (tmp_path / "out.xlsx").read_text() == "open in Excel"
