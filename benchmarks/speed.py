"""What a user waits for, beside the peers, in one run: python -m benchmarks.speed [script] [jobs] [costs]

Every contender runs in a fresh process, and all answers are compared. Peers cannot do SCO, so they are checked against
scojax's generalized or Cholesky results, and the timed SCO results against the NumPy baseline.
"""

import functools
import itertools
import json
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.testing import assert_allclose

import scojax as sx
from benchmarks import operations, peers
from benchmarks.common import DATA, ROOT, apart, available, duration, load, machine, markdown, publish, script, timed

ROLLING = {"dy2012": (4, 200), "dy2009": (2, 200), "banks": (1, 500)}  # lags and window
ROUNDS = 3
DRAWS = {"dy2012": 4, "dy2009": 2}  # lags
SCRIPTS = [("dy2009", 1), ("dy2009", 16), ("banks", 1)]  # and studies
OURS = "import scojax as sx\nstudy = lambda: sx.rolling(data, method='generalized', lags={}, window={}).total"
THEIRS = "from benchmarks.peers import tsecon_totals\nstudy = lambda: tsecon_totals(data.to_numpy(), {}, {})"


def script_of(who: str, name: str, studies: int) -> str:
    read = f"from benchmarks.common import load\ndata = load({name!r})[0]"
    return f"{read}\n{who.format(*ROLLING[name])}\nprint([study().mean() for _ in range({studies})][-1])"


measured_peak = functools.cache(operations.peak)


class Line(NamedTuple):
    job: str
    seconds: float
    against: str
    theirs: float
    first: float | None = None  # call
    operations: float | None = None

    def row(self, costs: bool) -> dict[str, str]:
        ratio = self.seconds / self.theirs if costs else self.theirs / self.seconds
        row = {"Job": self.job, "scojax": duration(self.seconds), "Against": f"{self.against}: {duration(self.theirs)}"}
        row["Costs" if costs else "Faster by"] = f"{ratio:,.{int(ratio < 20) + int(ratio < 1)}f}×"
        if self.first is not None:
            row["The first time"] = duration(self.first)
        if self.operations is not None:
            row["Share of the peak"] = f"{self.operations / self.seconds / measured_peak():.0%}"
        return row


def scripts() -> Iterator[Line]:
    for name, studies in SCRIPTS:
        expected, theirs = script(ROOT, script_of(THEIRS, name, studies))
        with tempfile.TemporaryDirectory() as cache:
            (_, first), (found, later) = (
                script(ROOT, script_of(OURS, name, studies), SCOJAX_CACHE=cache) for _ in "12"
            )
        assert_allclose(found, expected, rtol=0, atol=1e-6)
        yield Line(f"{name}, {'one study' if studies == 1 else f'{studies} studies'}", later, "`tsecon`", theirs, first)


def roll(who: str, name: str) -> tuple[np.ndarray, float, float]:
    (data, clusters), (lags, window) = load(name), ROLLING[name]
    if who == "scojax":
        rolling = functools.partial(sx.rolling, data, clusters, lags=lags, window=window)
        return timed(lambda: rolling().total.to_numpy(), 2)
    if who == "tsecon":
        return timed(lambda: peers.tsecon_totals(data.to_numpy(), lags, window), 2)
    return timed(lambda: peers.total(peers.numpy_sco(data.to_numpy(), clusters, lags, window)), 2)


def rolling() -> Iterator[Line]:
    for name, (lags, window) in ROLLING.items():
        (ours, cold, warm), data, times = apart(roll, "scojax", name)[0], load(name)[0], {}
        generalized = sx.rolling(data, method="generalized", lags=lags, window=window).total
        for who, label, expected in (("tsecon", "`tsecon`", generalized), ("NumPy", "batched NumPy", ours)):
            totals, _, times[label] = apart(roll, who, name)[0]
            assert_allclose(totals, expected, rtol=0, atol=1e-6)
        work = len(ours) * operations.of_window(data.shape[1], lags)
        yield from (Line(f"Rolling, {name}", warm, label, theirs, cold, work) for label, theirs in times.items())


def draw(who: str, name: str) -> tuple[Any, float, float]:
    (data, clusters), lags = load(name), DRAWS[name]
    warnings.simplefilter("ignore")  # about the residuals' dependence
    if who == "tsecon":
        return timed(lambda: peers.tsecon_bands(data.to_numpy(), lags, 1000), 2)
    return timed(lambda: sx.bootstrap(data, clusters, lags=lags, interval="percentile").lower.responses.shape, 2)


def bands() -> Iterator[Line]:
    for name, lags in DRAWS.items():
        ((_, cold, warm), _), ((expected, _, theirs), _) = (apart(draw, who, name) for who in ("scojax", "tsecon"))
        same = sx.bootstrap(load(name)[0], method="cholesky", lags=lags, interval="percentile")
        found = np.array([bound.responses for bound in (same.lower, same.upper)]).reshape(expected.shape)
        # Other random numbers give other bounds, but only by a small part of the width.
        width = expected[1] - expected[0]
        assert np.mean(np.abs(found - expected)[:, width > 0] / width[width > 0]) < 0.1
        rows, n = load(name)[0].shape
        work = 1000 * operations.of_draw(n, lags, rows)
        yield Line(f"1,000 percentile draws, {name}", warm, "`tsecon`", theirs, cold, work)


def banded() -> tuple[Any, float, float]:
    given = load("euro")
    return timed(lambda: sx.jackknife(*given, window=200).estimate.total, 1)


def jackknives() -> Iterator[Line]:
    """No package has it, so the peer is 22 times the NumPy study of as many models, without any band."""
    (data, clusters), refits = load("euro"), 22
    found, cold, warm = apart(banded)[0]
    totals, _, theirs = timed(lambda: peers.total(peers.numpy_sco(data.to_numpy(), clusters, 1, 200)), 1)
    assert_allclose(found, totals, rtol=0, atol=1e-6)
    work = refits * len(totals) * operations.of_model(data.shape[1], 1)
    yield Line("`jackknife` at every window, euro", warm, "22 × batched NumPy", refits * theirs, cold, work)


def jobs() -> Iterator[Line]:
    return itertools.chain(rolling(), bands(), jackknives())


def costs() -> Iterator[Line]:
    """Joint and R² totals are checked against R's, hence their lags."""
    euro, volatilities = load("euro"), load("dy2012")
    before, after = (sx.connectedness(part, euro[1]) for part in (euro[0][:200], euro[0][-200:]))
    change, _, warm = timed(lambda: sx.explain(before, after).change, 0.5)
    assert_allclose(change, after.total - before.total)
    plain = timed(lambda: sx.connectedness(euro[0][:200], euro[1]).total, 0.5)[2]
    yield Line("`explain` between two windows, euro", warm, "`connectedness`", plain)

    cases = json.loads((DATA.parent / "reference" / "extensions.json").read_text("utf-8"))["cases"]
    others = {
        ("joint", 4): cases["joint_rolling"]["values"]["total_at_dates"],
        ("R²", 1): cases["r_squared_rolling"]["values"]["overall_total_at_dates"],
        ("R²", 4): None,
    }

    def path(kind: str, lags: int) -> np.ndarray:
        if kind == "R²":
            return sx.r_squared(*volatilities, lags=lags, window=200).overall.total.to_numpy()
        return sx.rolling(*volatilities, lags=lags, method=kind).total.to_numpy()

    for (kind, lags), expected in others.items():
        (found, _, warm), (_, _, plain) = (timed(functools.partial(path, each, lags), 0.5) for each in (kind, "sco"))
        if expected:
            assert_allclose(found[[0, -1]], np.array(expected)[[0, -1]], rtol=0, atol=1e-7)
        yield Line(f"Rolling {kind}, dy2012, `lags={lags}`", warm, "rolling SCO", plain)


def middle_round(part: Callable[[], Iterator[Line]]) -> list[Line]:
    """For each job, the round with the median ratio: a machine that slows down for one contender spoils a round."""
    rounds = [list(part()) for _ in range(ROUNDS)]
    return [
        sorted(lines, key=lambda line: line.theirs / line.seconds)[ROUNDS // 2] for lines in zip(*rounds, strict=True)
    ]


def main(*chosen: str) -> None:
    if not available("dy2012"):
        return
    warnings.simplefilter("ignore", UserWarning)
    for name, part in {"script": scripts, "jobs": jobs, "costs": costs}.items():
        if name in chosen or not chosen:
            table = markdown([line.row(name == "costs") for line in middle_round(part)])
            if name == "costs":
                print(table)
            else:
                publish("performance.md", name, table)
    if "jobs" in chosen or not chosen:  # whose shares are of this very figure
        peak = f"A large matrix product reaches {measured_peak() / 1e9:.0f} GFLOPS there, which is the peak."
        publish("performance.md", "machine", f"Measured on {machine()}. {peak}")


if __name__ == "__main__":
    main(*sys.argv[1:])
