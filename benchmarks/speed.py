"""scojax beside its peers, in one run: make bench

Every contender runs in a fresh process. Peers cannot do SCO, so they are checked against scojax's generalized or
Cholesky results, and the timed SCO results against the NumPy baseline.
"""

import functools
import subprocess
import sys
import warnings
from typing import Any

import numpy as np
from numpy.testing import assert_allclose

import scojax as sx
from benchmarks import peers
from benchmarks.common import DATA, ROOT, apart, available, duration, load, machine, markdown, publish, timed

ROLLING = {"dy2012": (4, 200), "dy2009": (2, 200), "banks": (1, 500)}  # lags, window
SCRIPTS = {
    "scojax": "print(sx.rolling(y, clusters, lags=2).total.iloc[-1])",
    "diebold-yilmaz": "from benchmarks.peers import *; print(total(diebold_yilmaz_loop(y.to_numpy(), 2, 200))[-1])",
}


def roll(who: str, name: str) -> tuple[np.ndarray, float, float]:
    (data, clusters), (lags, window) = load(name), ROLLING[name]
    if who == "scojax":
        rolling = functools.partial(sx.rolling, data, clusters, lags=lags, window=window)
        return timed(lambda: rolling().total.to_numpy())
    if who == "pyconnectedness":
        from pyconnectedness import dynamic_connectedness

        warnings.simplefilter("ignore")  # one per window, about the dates' frequency
        return timed(lambda: np.asarray(dynamic_connectedness(data, window, 10, lags=lags).total), 0)
    loop = functools.partial(peers.numpy_sco, clusters=clusters) if who == "NumPy" else peers.diebold_yilmaz_loop
    loop(data.to_numpy()[: window + 5], lags=lags, window=window)
    return timed(lambda: peers.total(loop(data.to_numpy(), lags=lags, window=window)), 2 * (name != "banks"))


def draw(who: str, interval: str = "percentile") -> tuple[Any, float, float]:
    data, clusters = load("dy2009")
    if who == "scojax":
        bootstrap = functools.partial(sx.bootstrap, data, clusters, lags=2, interval=interval)
        return timed(lambda: bootstrap().lower.responses.shape, 4)
    from statsmodels.tsa.api import VAR

    fit = VAR(data.to_numpy()).fit(2)
    return timed(lambda: np.array(fit.irf_errband_mc(orth=True, repl=1000, steps=9, signif=0.1)), 0)


def roll_bands(who: str) -> tuple[Any, float, float]:
    data, clusters = load("dy2012")
    if who == "scojax":
        bootstrap = functools.partial(
            sx.bootstrap, data, clusters, lags=4, window=200, draws=500, interval="percentile"
        )
        return timed(lambda: bootstrap().lower.total.to_numpy(), 1)
    tables, _, warm = timed(lambda: peers.diebold_yilmaz_draws(data.to_numpy()[:200], 4, 500), 3)
    return np.quantile(peers.total(tables), [0.05, 0.95]), *[warm * (len(data) - 199)] * 2


def script(who: str) -> tuple[float, float, float]:
    code = f"import scojax as sx; y, clusters = sx.datasets.euro_rates(); {SCRIPTS[who]}"
    run = functools.partial(subprocess.check_output, [sys.executable, "-c", code], cwd=ROOT)
    return timed(lambda: float(run()), 8 * (who == "scojax"))


def operations(n: int, lags: int, simulated: int = 0) -> float:
    """A plain count for one model: moments, two factorisations, eight polar steps and nine responses."""
    k = 1 + lags * n
    return 2 * (k + n) ** 2 + (k + n) ** 3 / 3 + k * k * n + (37 + 18 * lags) * n**3 + 2 * simulated * n * (2 * k + n)


def matmul_rate() -> float:
    import jax

    with jax.enable_x64(True):
        a = jax.numpy.ones((2000, 2000))
        return 2 * 2000**3 / timed(lambda: (a @ a).block_until_ready(), 2)[2]


def assert_same_band(found: Any, expected: np.ndarray) -> None:
    """Other random numbers give other bounds, but only by a small part of the width."""
    width = expected[1] - expected[0]
    assert np.mean(np.abs(np.array(found) - expected)[:, width > 0] / width[width > 0]) < 0.1


class Table:
    def __init__(self) -> None:
        self.rate, self.rows, self.ratios = apart(matmul_rate)[0], [], {}

    def race(self, job: str, function: Any, names: list[str], count: float, target: int, *more: Any) -> dict[str, Any]:
        """The answer of each contender. The first is scojax, and the second is what the target refers to."""
        runs = {who: apart(function, who, *more) for who in names}
        ours = runs["scojax"][0][2]
        for who, ((_, cold, warm), peak) in runs.items():
            whole_process, is_ours = function is script, who == "scojax"
            self.rows.append(
                {
                    "Job": job * is_ours,
                    "Tool": who,
                    "Cold": duration(warm if whole_process else cold) * (is_ours or whole_process),
                    "Warm": duration(warm) * (not whole_process),
                    "scojax is faster by": f"{warm / ours:,.{int(warm < 10 * ours)}f}×" * (not is_ours),
                    "Target": f"{target}×" * (who == names[1]),
                    "Peak GB": f"{peak:.2f}" * (not whole_process),
                    "Of matmul rate": f"{count / warm / self.rate:.0%}" * (is_ours and not whole_process),
                }
            )
            print(self.rows[-1], file=sys.stderr)
        self.ratios[f"{job}\nagainst {names[1]}"] = (runs[names[1]][0][2] / ours, target)
        return {who: run[0][0] for who, run in runs.items()}

    def chart(self) -> None:
        import matplotlib.pyplot as plt

        ratios, targets = zip(*self.ratios.values(), strict=True)
        figure, ax = plt.subplots(figsize=(8, 4.2), layout="constrained")
        bars = ax.barh(list(self.ratios), ratios, color="#56B4E9", log=True)
        ax.bar_label(bars, [f"{ratio:,.{int(ratio < 10)}f}×" for ratio in ratios], padding=8)
        ax.plot(targets, range(len(targets)), "|", color="black", ms=20, label="Target")
        ax.set(xlim=(1, 3 * max(ratios)), xlabel="How many times faster scojax is")
        ax.invert_yaxis()
        ax.legend(frameon=False, loc="center right")
        figure.savefig(ROOT / "docs" / "speed.png", dpi=100)


def scaling() -> str:
    data, clusters = load("euro")
    long = data.to_numpy()[np.random.default_rng(0).integers(len(data), size=70_000)]
    cases = ((7000, 200), (70_000, 200), (70_000, 2000))
    calls = [functools.partial(sx.rolling, long[:rows], clusters, lags=2, window=window) for rows, window in cases]
    # In turns, so that a busy moment of the machine does not fall on one case. The first round compiles.
    warm = np.median([[timed(call, 0)[1] for call in calls] for _ in range(4)][1:], axis=0)
    times = [
        f"{1e6 * seconds / (rows - window + 1):.0f} µs with {rows:,} rows and a window of {window:,}"
        for seconds, (rows, window) in zip(warm, cases, strict=True)
    ]
    return f"Time per window, 14 series and 2 lags: {'; '.join(times)}."


def main() -> None:
    table, notes = Table(), []
    for (name, (lags, window)), target in zip(ROLLING.items(), (200, 30, 5), strict=True):
        if available(name):
            data, clusters = load(name)
            names = ["scojax", "diebold-yilmaz", "NumPy"] + ["pyconnectedness"] * (name != "banks")
            count = operations(data.shape[1], lags) * (len(data) - window + 1)
            found = table.race(f"Rolling, {name}", roll, names, count, target, name)
            assert_allclose(found.pop("scojax"), found.pop("NumPy"), rtol=0, atol=1e-6)
            generalized = sx.rolling(data, method="generalized", lags=lags, window=window).total
            for totals in found.values():
                assert_allclose(totals, generalized, rtol=0, atol=1e-6)
    found, (data, clusters) = table.race("Whole script, euro", script, list(SCRIPTS), 0, 3), load("euro")
    last = data.to_numpy()[-200:]
    assert_allclose(found["scojax"], peers.total(peers.numpy_sco(last, clusters, 2, 200)))
    assert_allclose(found["diebold-yilmaz"], sx.connectedness(last, method="generalized", lags=2).total)
    if available("dy2009"):
        found = table.race("1,000 draws, dy2009", draw, ["scojax", "statsmodels"], 1000 * operations(19, 2, 827), 30)
        same = sx.bootstrap(load("dy2009")[0], method="cholesky", lags=2, resample="gaussian", interval="percentile")
        bounds = [bound.responses.to_numpy().reshape(10, 19, 19) for bound in (same.lower, same.upper)]
        assert_same_band(bounds, found["statsmodels"])
        double, percentile = (draw("scojax", interval)[2] for interval in ("double", "percentile"))
        notes.append(f"The default double band of those draws costs {double / percentile:.1f}× the percentile band.")
        count = 2572 * 500 * operations(4, 4, 196)
        found = table.race("Rolling bands, dy2012", roll_bands, ["scojax", "diebold-yilmaz"], count, 75)
        same = sx.bootstrap(load("dy2012")[0][:200], method="generalized", lags=4, interval="percentile")
        assert_same_band([[same.lower.total], [same.upper.total]], found["diebold-yilmaz"][:, None])

    import jax

    about = f"Measured on {machine()}, {jax.default_backend()}; float64 matmul rate {table.rate / 1e9:.0f} GFLOP/s."
    oldest = jax.__version__.startswith("0.10.")
    text = "\n\n".join([about, markdown(table.rows), " ".join([*notes, scaling()])])
    publish("performance.md", "oldest" if oldest else "newest", text)
    if DATA.is_dir() and not oldest:
        table.chart()


if __name__ == "__main__":
    main()
