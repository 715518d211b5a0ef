"""The Python script that does what a command did."""

import hashlib
import importlib.metadata
import os
import platform
import pprint
from pathlib import Path
from typing import Any

import pandas as pd

import scojax as sx
from scojax._files import write_text
from scojax.var.estimator import Estimator

_SCRIPT = """\
\"\"\"Reproduces the tables and figures beside it: python reproduce.py [FOLDER], by default into reproduced/.\"\"\"

import hashlib
import sys
from pathlib import Path

import scojax as sx

# The SHA-256 of each input, by its path from this folder, and the versions that made the files here.
INPUTS = {inputs}
VERSIONS = {versions}

here = Path(__file__).resolve().parent
folder = Path(sys.argv[1]) if len(sys.argv) > 1 else here / "reproduced"
for name, expected in INPUTS.items():
    if not (here / name).is_file() or hashlib.sha256((here / name).read_bytes()).hexdigest() != expected:
        sys.exit(f"{{name}} is missing, or is not the file that the report was made from.")
if sx.__version__ != VERSIONS["scojax"]:
    print(f"This is scojax {{sx.__version__}}, and the report was made with {{VERSIONS['scojax']}}.", file=sys.stderr)

data = sx.read_series({reading}){cleaning}
data = sx.prepare({preparing})
clusters = {clusters}
sx.report({studying})
"""


def write_script(folder: Path, read: list[Path], steps: dict[str, Any], clusters: Any, options: dict[str, Any]) -> None:
    def relative(path: Path) -> str:
        try:
            return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
        except ValueError:  # on another drive
            return path.resolve().as_posix()

    def code(value: Any) -> str:
        if isinstance(value, Path):
            return f"here / {relative(value)!r}"
        if isinstance(value, list):
            return f"[{', '.join(map(code, value))}]"
        if isinstance(value, pd.DataFrame):
            return f"data[{list(value)!r}]"
        return f"sx.{value.settings['estimator']}" if isinstance(value, Estimator) else repr(value)

    def call(first: list[str], keywords: dict[str, Any]) -> str:
        arguments = [*first, *(f"{name}={code(value)}" for name, value in keywords.items())]
        return ", ".join(arguments) if len(arguments) < 4 else "".join(f"\n    {each}," for each in arguments) + "\n"

    series = f"data.drop(columns={list(options['exog'])!r})" if "exog" in options else "data"
    versions = {name: importlib.metadata.version(name) for name in ("jax", "numpy", "pandas", "scipy", "matplotlib")}
    values = {
        "inputs": {relative(file): hashlib.sha256(file.read_bytes()).hexdigest() for file in read},
        "versions": {"scojax": sx.__version__, "python": platform.python_version()} | versions,
        "clusters": clusters.to_dict() if isinstance(clusters, pd.Series) else clusters,
    }
    text = _SCRIPT.format(
        **{name: pprint.pformat(value, width=110, sort_dicts=False) for name, value in values.items()},
        reading=call([code(steps["files"])], steps["reading"]),
        cleaning=f'.dropna(how="all", subset={steps["series"]!r})' if "series" in steps else "",
        preparing=call(["data"], steps["preparing"]),
        studying=call([series, "clusters", 'output=folder / "report.html"', "bundle=folder"], options),
    )
    write_text(folder / "reproduce.py", text)
