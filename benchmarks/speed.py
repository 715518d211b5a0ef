"""What a user waits for, beside the peers and the first release, in one run: make bench

Every contender runs in a fresh process, and all answers are compared. Peers cannot do SCO, so they are checked against
scojax's generalized or Cholesky results, and the timed SCO results against the NumPy baseline. Arguments choose among
the parts first, rolling, bands and methods.
"""

import functools
import importlib.metadata
import itertools
import json
import re
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.testing import assert_allclose

import scojax as sx
from benchmarks import peers
from benchmarks.common import (
    DATA,
    RELEASE,
    ROOT,
    apart,
    available,
    duration,
    in_fresh_process,
    load,
    machine,
    markdown,
    publish,
    release,
    timed,
)

ROLLING = {"dy2012": (4, 200, 300), "dy2009": (2, 200, 45), "banks": (1, 500, 5)}  # lags, window, target
ROUNDS = 3
RESULTS = ROOT / "benchmarks" / "speed.json"


def three_studies() -> tuple[list[float], float]:
    (data, clusters), _ = load("euro"), (sx.connectedness, sx.rolling, sx.bootstrap)  # imports are not timed
    return timed(
        lambda: [
            sx.connectedness(data, clusters).total,
            sx.rolling(data, clusters).total.mean(),
            sx.bootstrap(data[:1000], clusters, interval="double").upper.total,
        ],
        0,
    )[:2]


def nine_studies() -> tuple[list[float], float]:
    (data, clusters), rolling = load("euro"), sx.rolling
    grid = list(itertools.product((150, 200, 250), (8, 10, 12)))
    return timed(lambda: [rolling(data, clusters, window=w, horizon=h).total.mean() for w, h in grid], 0)[:2]


def report() -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "scojax", "report", DATA / "dy2009.csv", "-o", f"{folder}/page.html"]
        command += ["--clusters", DATA / "dy2009_regions.csv"]
        seconds = timed(lambda: subprocess.run(command, check=True, capture_output=True), 0)[1]
        return float(re.search(r"On average, ([\d.]+)%", Path(folder, "page.html").read_text("utf-8"))[1]), seconds


def roll(who: str, name: str) -> tuple[np.ndarray, float, float]:
    (data, clusters), (lags, window, _) = load(name), ROLLING[name]
    if who == "scojax":
        rolling = functools.partial(sx.rolling, data, clusters, lags=lags, window=window)
        return timed(lambda: rolling().total.to_numpy(), 2)
    loop = functools.partial(peers.numpy_sco, clusters=clusters) if who == "NumPy" else peers.diebold_yilmaz_loop
    loop(data.to_numpy()[: window + 5], lags=lags, window=window)
    return timed(lambda: peers.total(loop(data.to_numpy(), lags=lags, window=window)), 0 if name == "banks" else 2)


def draw(who: str, interval: str | None = "percentile") -> tuple[Any, float, float]:
    data, clusters = load("dy2009")
    warnings.simplefilter("ignore")  # about the residuals' dependence
    if who == "scojax":
        bootstrap = functools.partial(
            sx.bootstrap, data, clusters, lags=2, **({"interval": interval} if interval else {})
        )
        return timed(lambda: bootstrap().lower.responses.shape, 3)
    from statsmodels.tsa.api import VAR

    fit = VAR(data.to_numpy()).fit(2)
    return timed(lambda: np.array(fit.irf_errband_mc(orth=True, repl=1000, steps=9, signif=0.1)), 0)


def every_window(study: str) -> tuple[np.ndarray, float, float]:
    call = functools.partial(getattr(sx, study), *load("euro"), window=200)
    return timed(lambda: (call().estimate if study == "jackknife" else call()).total.to_numpy(), 3)


def line(
    cold: float | None, warm: float | None, peak: float | None, against: str, ratio: float, must: str
) -> dict[str, str]:
    shown = {
        "Cold": duration(cold) if cold else "",
        "Warm": duration(warm) if warm else "",
        "Peak GB": f"{peak:.2f}" if peak else "",
    }
    digits = 0 if ratio >= 20 else 1 if ratio >= 2 else 2
    return shown | {"Against": against, "Target": must, "Ratio": f"{ratio:,.{digits}f}×"}


def first_answers() -> Iterator[tuple[str, dict[str, str]]]:
    jobs = {
        "three_studies()": [
            ("A table, a rolling study and a double bootstrap", 1.7),
            ("The same in a second process", 4),
        ],
        "nine_studies()": [("Rolling with 3 windows × 3 horizons", 4)],
    } | ({"report()": [("`scojax report` on dy2009", 3)]} if available("dy2009") else {})
    for call, runs in jobs.items():
        with tempfile.TemporaryDirectory() as cache:
            for job, must in runs:
                (expected, before), (found, now) = (
                    in_fresh_process(
                        folder, "benchmarks.speed", call, SCOJAX_CACHE=f"{cache}/ours", XDG_CACHE_HOME=cache
                    )
                    for folder in (release(), ROOT)
                )
                assert_allclose(found, expected, rtol=0, atol=1e-7)
                yield job, line(now, None, None, f"{RELEASE}: {duration(before)}", before / now, f"{must}×")


def rolling() -> Iterator[tuple[str, dict[str, str]]]:
    for name, (lags, window, must) in ROLLING.items():
        if available(name):
            (ours, cold, warm), peak = apart(roll, "scojax", name)
            (totals, _, theirs), _ = apart(roll, "diebold-yilmaz", name)
            assert_allclose(
                totals,
                sx.rolling(load(name)[0], method="generalized", lags=lags, window=window).total,
                rtol=0,
                atol=1e-6,
            )
            yield (
                f"Rolling, {name}",
                line(cold, warm, peak, f"`diebold-yilmaz`: {duration(theirs)}", theirs / warm, f"{must}×"),
            )
            (totals, _, theirs), _ = apart(roll, "NumPy", name)
            assert_allclose(totals, ours, rtol=0, atol=1e-6)
            yield f"The same, {name}", line(None, None, None, f"batched NumPy: {duration(theirs)}", theirs / warm, "")


def bands() -> Iterator[tuple[str, dict[str, str]]]:
    ((expected, _, plain), _), ((found, cold, warm), peak) = (
        apart(every_window, each) for each in ("rolling", "jackknife")
    )
    assert_allclose(found, expected)
    yield (
        "Jackknife at every window, euro (cost)",
        line(cold, warm, peak, f"`rolling`: {duration(plain)}", warm / plain, "at most 35×"),
    )
    if not available("dy2009"):
        return
    ((_, cold, warm), peak), ((expected, _, theirs), _) = (apart(draw, who) for who in ("scojax", "statsmodels"))
    same = sx.bootstrap(load("dy2009")[0], method="cholesky", lags=2, resample="gaussian", interval="percentile")
    found = np.array([bound.responses.to_numpy().reshape(10, 19, 19) for bound in (same.lower, same.upper)])
    # Other random numbers give other bounds, but only by a small part of the width.
    width = expected[1] - expected[0]
    assert np.mean(np.abs(found - expected)[:, width > 0] / width[width > 0]) < 0.1
    yield (
        "1,000 percentile draws, dy2009",
        line(cold, warm, peak, f"statsmodels: {duration(theirs)}", theirs / warm, "50×"),
    )
    (_, cold, warm), peak = apart(draw, "scojax", None)
    before = in_fresh_process(release(), "benchmarks.speed", "draw('scojax', None)")[2]
    yield (
        "The default bootstrap, dy2009 (cost)",
        line(cold, warm, peak, f"{RELEASE}: {duration(before)}", warm / before, "at most 1.25×"),
    )


def other_method(kind: str, lags: int) -> tuple[np.ndarray, float, float]:
    data, clusters = load("dy2012")
    if kind == "R²":
        return timed(lambda: sx.r_squared(data, clusters, lags=lags, window=200).overall.total.to_numpy(), 2)
    return timed(lambda: sx.rolling(data, clusters, lags=lags, method=kind).total.to_numpy(), 2)


def methods() -> Iterator[tuple[str, dict[str, str]]]:
    """With the lags of R's cases, against whose totals they are checked; and R² with four lags too."""
    if not available("dy2012"):
        return
    cases = json.loads((DATA.parent / "reference" / "extensions.json").read_text("utf-8"))["cases"]
    expected = {
        ("joint", 4): cases["joint_rolling"]["values"]["total_at_dates"],
        ("R²", 1): cases["r_squared_rolling"]["values"]["overall_total_at_dates"],
    }
    for kind, lags, most in (("joint", 4, 2), ("R²", 1, 5), ("R²", 4, 5)):
        ((found, cold, warm), peak), ((_, _, plain), _) = (apart(other_method, each, lags) for each in (kind, "sco"))
        if (kind, lags) in expected:
            assert_allclose(found[[0, -1]], np.array(expected[kind, lags])[[0, -1]], rtol=0, atol=1e-7)
        against = f"rolling SCO: {duration(plain)}"
        yield (
            f"Rolling {kind}, dy2012, lags={lags} (cost)",
            line(cold, warm, peak, against, warm / plain, f"at most {most}×"),
        )


def middle_round(part: Callable[[], Iterator[tuple[str, dict[str, str]]]]) -> dict[str, dict[str, str]]:
    """For each job, the round with the median ratio: a machine that slows down for one contender spoils a round."""
    rounds, middle = [dict(part()) for _ in range(ROUNDS)], {}
    for job in rounds[0]:
        lines = sorted((each[job] for each in rounds), key=lambda line: float(re.sub("[,×]", "", line["Ratio"])))
        print(job, *(line["Ratio"] for line in lines), file=sys.stderr)
        middle[job] = lines[len(lines) // 2]
    return middle


def main(*chosen: str) -> None:
    """Each version of JAX renews its own entries of speed.json, from which the one table is made."""
    warnings.simplefilter("ignore", UserWarning)
    stored = json.loads(RESULTS.read_text("utf-8")) if RESULTS.exists() else {"oldest": {}, "newest": {}}
    mine = stored["oldest" if importlib.metadata.version("jax").startswith("0.10.") else "newest"]
    mine["machine"] = machine()
    for name, part in {"first": first_answers, "rolling": rolling, "bands": bands, "methods": methods}.items():
        if name in chosen or not chosen:
            mine.setdefault("jobs", {}).update(middle_round(part))
    if DATA.is_dir():
        RESULTS.write_text(json.dumps(stored, indent=1, ensure_ascii=False) + "\n", "utf-8")
    oldest, newest = (stored[version].get("jobs", {}) for version in ("oldest", "newest"))
    rows = [
        {"Job": job} | found | {"Newest JAX": newest.get(job, {}).get("Ratio", "")} for job, found in oldest.items()
    ]
    about = "Measured on {}; the last column on {}.".format(*(stored[v].get("machine") for v in ("oldest", "newest")))
    publish("performance.md", "speed", f"{markdown(rows)}\n\n{about}")


if __name__ == "__main__":
    main(*sys.argv[1:])
