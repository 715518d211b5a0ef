"""Today's code beside the last release's, against the targets: python -m benchmarks.targets [JOB ...]

Each job runs warm, in a fresh process for each contender, and the answers must agree. Nothing is published.
"""

import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

import scojax as sx
from benchmarks.common import (
    RELEASE,
    ROOT,
    available,
    duration,
    load,
    release,
    timed,
    with_peak,
    worker,
)
from benchmarks.ratios import in_turns

NO_SLOWER, MOST_GB, SECONDS = 1 / 1.1, 1.5, 20
Job = tuple[float, Callable[[], Any]]  # how many times faster it must be, and the work


@functools.cache
def jobs() -> dict[str, Job]:
    (returns, clusters), (banks, countries), regions = load("euro"), load("banks"), load("dy2009")

    def penalised(rows: int, window: int, lags: int, **keywords: Any) -> Any:
        estimator = sx.ElasticNet(retune=50, **keywords)
        return sx.rolling(banks[:rows], countries, lags=lags, window=window, estimator=estimator).total

    var, scales = sx.connectedness(returns, clusters).var, np.linspace(0.5, 1.5, 20_000)[:, None, None, None]
    drawn = scales * np.asarray(var.coefs), np.broadcast_to(var.sigma, (len(scales), *var.sigma.shape))
    seven = returns.iloc[:2999, :7], clusters[:7]
    path = functools.cache(lambda: sx.rolling(*seven))
    return {
        "percentile": (1.4, lambda: sx.bootstrap(*regions, lags=2, interval="percentile").upper.responses),
        "bootstrap": (1.2, lambda: sx.bootstrap(*regions, lags=2).upper.total),
        "chance": (3, lambda: sx.baseline(path(), draws=19).p_value.total),
        "jackknife": (1.3, lambda: sx.jackknife(returns, clusters, window=200).upper.total),
        "banks": (1, lambda: sx.rolling(banks, countries, window=500).total),
        "filter": (NO_SLOWER, lambda: sx.time_varying(banks.iloc[:256, :40], countries[:40]).total),
        "adaptive": (NO_SLOWER, lambda: penalised(249, 150, 3, adaptive=True)),
        "constancy": (NO_SLOWER, lambda: sx.constancy(returns, clusters, step=20, draws=199).upper),
        "window-bands": (NO_SLOWER, lambda: sx.bootstrap(returns[:215], clusters, window=200).upper.total),
        "constancy-daily": (NO_SLOWER, lambda: sx.constancy(returns, clusters, draws=19).upper),
        "rolling": (NO_SLOWER, lambda: sx.rolling(returns, clusters).total),
        "small-filter": (NO_SLOWER, lambda: sx.time_varying(*regions).total),
        "dcc": (NO_SLOWER, lambda: sx.dcc(*regions).total.mean().round(1)),  # searches stop a little apart
        "posterior": (NO_SLOWER, lambda: sx.from_models(*drawn, clusters).upper.total),
        "baseline": (NO_SLOWER, lambda: sx.baseline(sx.rolling(returns[:1000], clusters)).expected.total),
        "long-windows": (NO_SLOWER, lambda: penalised(599, 500, 1)),
        "small-net": (NO_SLOWER, lambda: sx.rolling(*regions, estimator=sx.ElasticNet(retune=50)).total),
    }


def run(name: str) -> tuple[np.ndarray, float, float]:
    work = jobs()[name][1]
    (found, seconds, _), peak = with_peak(timed, lambda: np.asarray(work()), 0)
    return found, seconds, peak


def verdict(name: str, before: float, now: float, must: float, peak: float = 0) -> str:
    met = "met" if before / now >= must and peak <= MOST_GB else "MISSED"
    times = f"{duration(now)}, and {duration(before)} at {RELEASE}: {before / now:.2f}× of {must:.2f}×"
    return f"{name}: {times}{f', peak {peak:.2f} GB' if peak else ''}, {met}"


def main(*chosen: str) -> None:
    if not available("banks"):
        return
    for name, (must, _) in jobs().items():
        if name in chosen or not chosen:
            call = ("benchmarks.targets", f"run({name!r})")
            before, now, (*_, peak) = in_turns(worker(release(), *call), worker(ROOT, *call), SECONDS)
            print(verdict(name, before, now, must, peak), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
