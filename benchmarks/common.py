"""The data that benchmarks run on, and the way their tables reach the docs."""

import atexit
import compileall
import contextlib
import functools
import importlib.metadata
import multiprocessing
import os
import pickle
import platform
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("SCOJAX_SHARED", ROOT.parent / "shared")).absolute() / "data"
RELEASE = "cf76915"
os.environ.setdefault("SCOJAX_CACHE", "off")  # so that cold means cold


def available(name: str) -> bool:
    if name != "euro" and not DATA.is_dir():
        print(f"Skipping {name}: the research data are not in ../shared.", file=sys.stderr)
        return False
    return True


def load(name: str) -> tuple[pd.DataFrame, list[str]]:
    """A data set, and one cluster label per column."""
    if name == "euro":
        from scojax.datasets.euro import euro_rates

        returns, clusters = euro_rates()
        return returns, [cluster for cluster, members in clusters.items() for _ in members]
    if name == "banks":
        levels = pd.read_csv(DATA / "banks.csv", sep=";").iloc[:, 1:97]
        return np.log(levels), list(pd.read_csv(DATA / "bank_countries.csv")["country"])
    data = pd.read_csv(DATA / f"{name}.csv", index_col=0, parse_dates=True)
    if name == "dy2012":
        return data, ["stocks and bonds"] * 2 + ["commodities and dollar"] * 2
    return data, list(pd.read_csv(DATA / "dy2009_regions.csv")["cluster"])


def machine() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = found[1] if found else platform.machine()
    return (
        f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"JAX {importlib.metadata.version('jax')}"
    )


def timed(function: Callable[[], Any], seconds: float = 3.0) -> tuple[Any, float, float]:
    """The result, the time of the first call, and the median of later ones for about this many seconds."""
    times: list[float] = []
    while len(times) < 1 + (seconds > 0) or sum(times[1:]) < seconds:
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return result, times[0], float(np.median(times[1:] or times))


def with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    result, status = function(*arguments), Path("/proc/self/status")
    if status.exists():  # on Linux the other figure starts from the parent's size
        return result, int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) * 1024 / 1e9
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def apart(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """What a function returns in a fresh process, and that process's peak memory in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(with_peak, function, *arguments).result()


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:,.{int(seconds < 100)}f} s"


def markdown(rows: list[dict[str, Any]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join("| " + " | ".join(map(str, cells)) + " |" for cells in lines)


def publish(page: str, name: str, text: str) -> None:
    """Print `text`, and put it between the marks `<!-- name -->` and `<!-- /name -->` of a docs page."""
    print(text)
    if not DATA.is_dir():
        print("The docs are left as they are, since part of the benchmark was skipped.", file=sys.stderr)
        return
    path, start, end = ROOT / "docs" / page, f"<!-- {name} -->", f"<!-- /{name} -->"
    before, _, rest = path.read_text(encoding="utf-8").partition(start)
    path.write_text(f"{before}{start}\n{text}\n{end}{rest.partition(end)[2] or chr(10)}", encoding="utf-8")


@functools.cache
def release() -> Path:
    """A folder with the package as it was at `RELEASE`, and today's benchmarks."""
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    source = subprocess.check_output(["git", "archive", RELEASE, "scojax"], cwd=ROOT)
    subprocess.run(["tar", "x"], input=source, cwd=folder, check=True)
    shutil.copytree(ROOT / "benchmarks", folder / "benchmarks")
    return folder


def _python(folder: Path, code: str, environment: dict[str, str]) -> dict[str, Any]:
    """The arguments of a process that runs the code, with the package in that folder."""
    compileall.compile_dir(folder / "scojax", quiet=1)  # as installing it would
    environment = os.environ | {"PYTHONPATH": str(folder), "SCOJAX_SHARED": str(DATA.parent)} | environment
    return {"args": [sys.executable, "-c", code], "cwd": folder, "env": environment}


def script(folder: Path, code: str, **environment: str) -> tuple[float, float]:
    """The number that a script prints, and its seconds."""
    printed, seconds, _ = timed(functools.partial(subprocess.check_output, **_python(folder, code, environment)), 0)
    return float(printed), seconds


@contextlib.contextmanager
def worker(folder: Path, module: str, call: str) -> Iterator[Callable[[], Any]]:
    """A fresh process that makes a call of a benchmark's function whenever asked, and returns what it gives."""
    code = f"import pickle, sys, warnings; warnings.simplefilter('ignore'); from {module} import *\n"
    code += f"while sys.stdin.readline(): pickle.dump({call}, sys.stdout.buffer); sys.stdout.flush()"
    with subprocess.Popen(**_python(folder, code, {}), stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def ask() -> Any:
            process.stdin.write(b"\n")
            process.stdin.flush()
            return pickle.load(process.stdout)

        yield ask
