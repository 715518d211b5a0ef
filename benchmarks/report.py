"""A first report, with an empty cache, against its targets: python -m benchmarks.report [JOB ...]

Each run is a fresh process, and the contenders take turns. The result goes into docs/performance.md.
"""

import sys
from pathlib import Path

import numpy as np

import scojax as sx
from benchmarks.common import RELEASE, ROOT, available, duration, load, markdown, publish, release, script, with_peak

TURNS, MOST_GB, MOST_MB = 2, 4, 15


def data(name: str) -> tuple:
    if name != "vast":
        return load(name)
    rng, clusters = np.random.default_rng(0), np.repeat(range(10), 50)
    own, of_cluster, common = (rng.normal(size=(2500, width)) for width in (500, 10, 1))
    return own + 0.6 * of_cluster[:, clusters] + 0.4 * common, clusters


def report(name: str) -> None:
    """Prints the whole sample's total, which the yardstick must match."""
    page, peak = with_peak(lambda: sx.report(*data(name)))
    size = len(page.html.encode()) / 1e6
    verdict = "met" if peak <= MOST_GB and size <= MOST_MB else "MISSED"
    print(f"{name} in {Path.cwd().name}: peak {peak:.1f} GB, page {size:.1f} MB, {verdict}", file=sys.stderr)
    print(page.reading[0].removeprefix("On average, ").partition("%")[0])


def jackknife(name: str) -> None:
    print(f"{sx.jackknife(*data(name)).estimate.total:.1f}")


def seconds(folder: Path, function: str, name: str) -> tuple[float, float]:
    code = f"import warnings; warnings.simplefilter('ignore'); from benchmarks.report import *; {function}({name!r})"
    return script(folder, code, SCOJAX_CACHE="off")


def main(*chosen: str) -> None:
    jobs = {
        "euro": ("The embedded data", "report", 1),
        "banks": ("96 banks", "report", 1 / 1.6),
        "vast": ("500 series, 2,500 rows", "jackknife", 5),
    }
    rows = []
    for name, (title, yardstick, most) in jobs.items():
        if (name in chosen or not chosen) and (name != "banks" or available(name)):
            folder, words = (
                (release(), f"its report at {RELEASE}") if yardstick == "report" else (ROOT, "its jackknife")
            )
            runs = np.array([[seconds(ROOT, "report", name), seconds(folder, yardstick, name)] for _ in range(TURNS)])
            assert np.ptp(runs[..., 0]) == 0, "the totals differ"
            ours, theirs = runs[..., 1].mean(axis=0)
            verdict = "met" if ours / theirs <= most else "MISSED"
            print(f"{name}: {duration(ours)}, {ours / theirs:.2f}× of at most {most:.2f}×, {verdict}", flush=True)
            rows.append(
                {"Data": title, "Time": duration(ours), "Over the time of": words, "Ratio": f"{ours / theirs:.2f}"}
            )
    if not chosen:
        publish("performance.md", "report", markdown(rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
