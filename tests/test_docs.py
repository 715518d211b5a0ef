"""The manual's examples and the notebooks run, each in a process of its own.

`make docs` runs the gallery.
"""

import collections
import inspect
import os
import re
import shlex
import subprocess
import sys

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest

import scojax as sx
from tests import downloads
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LONG_NOTEBOOKS = ("2-rolling-bands", "6-a-whole-paper")


@pytest.fixture
def environment():
    return os.environ | {"PYTHONPATH": str(ROOT)}


@pytest.mark.timeout(900)
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```python" in page.read_text("utf-8") and page.name != "gallery.md"],
    ids=lambda p: p.name,
)
def test_the_examples_run(page, tmp_path, environment):
    returns, clusters = sx.datasets.euro_rates()
    np.exp(returns.loc["2023":"2024"].cumsum()).to_csv(tmp_path / "prices.csv")
    regions = pd.Series({name: cluster for cluster, names in clusters.items() for name in names}, name="region")
    regions.to_csv(tmp_path / "regions.csv", index_label="currency")
    downloads.write(tmp_path / "downloads")
    text = page.read_text(encoding="utf-8")
    script = "import tests.quick\n"
    script += "".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)) + "from scojax.cli.app import app\n"
    # A report takes long, and tests/page runs those of prices.csv in kind.
    for command in re.findall(r"^scojax ((?:table|rolling|demo|report downloads) .*)", text, re.MULTILINE):
        script += f"assert not app({shlex.split(command)}, standalone_mode=False)\n"
    environment = environment | {"MPLBACKEND": "agg"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True, timeout=880)


@pytest.mark.timeout(900)
@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=path.stem, marks=pytest.mark.long if path.stem in LONG_NOTEBOOKS else ())
        for path in sorted((ROOT / "notebooks").glob("*.ipynb"))
    ],
)
def test_the_notebooks_run(path, tmp_path, environment):
    notebook = nbformat.read(path, 4)
    if "whole-paper" in path.stem:
        environment["XLA_FLAGS"] = ""
    else:
        notebook.cells.insert(0, nbformat.v4.new_code_cell("import tests.quick"))
    nbclient.NotebookClient(notebook, timeout=880).execute(cwd=str(tmp_path), env=environment)
    if "whole-paper" in path.stem:
        assert collections.Counter(file.suffix for file in (tmp_path / "paper").iterdir()) == {
            ".tex": 7,
            ".docx": 7,
            ".pdf": 8,
        }
    assert any("image/png" in out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", ()))


def test_a_whole_paper_takes_few_lines():
    cells = nbformat.read(ROOT / "notebooks" / "6-a-whole-paper.ipynb", 4).cells
    assert sum(len(cell.source.splitlines()) for cell in cells if cell.cell_type == "code") < 40


def test_the_reference_has_every_public_name():
    public = set()
    for name in sx.__all__:
        item = getattr(sx, name)
        public |= {f"{name}.{inner}" for inner in item.__all__} if inspect.ismodule(item) else {name}
    assert set(re.findall(r"::: scojax\.(.*)", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))) == public


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
