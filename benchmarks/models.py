"""The other estimators beside their peers, and the longest jobs: python -m benchmarks.models [peers] [long]

glmnet is R's; Debian has it as r-cran-glmnet.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator

import numpy as np

import scojax as sx
from benchmarks.common import (
    ROOT,
    apart,
    available,
    duration,
    load,
    markdown,
    publish,
    timed,
)
from benchmarks.peers import lagged


def design(y: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    return np.hstack(lagged(y, lags)), y[lags:]


def row(job: str, peer: str, theirs: float, cold: float, warm: float, agreement: str) -> dict[str, str]:
    ours = {"scojax cold": duration(cold), "Warm": duration(warm), "Faster by": f"{theirs / warm:.1f}×"}
    return {"Job": job, "Peer": f"{peer}: {duration(theirs)}", **ours, "Accuracy": agreement}


def elastic_net() -> dict[str, str]:
    data, clusters = load("banks")
    data, every = data[1200:1350], 4
    x, y = design(data.to_numpy(), 3)
    units = x.std(axis=0) / y.std(axis=0)[:, None]
    x, y = ((part - part.mean(axis=0)) / part.std(axis=0) for part in (x, y))
    times = []
    for _ in range(3):
        start = time.process_time()
        var = sx.connectedness(data, clusters, lags=3, estimator=sx.ElasticNet()).var
        times.append(time.process_time() - start)
    y, slopes, penalty = y[:, ::every], (np.hstack(var.coefs) * units)[::every].T, var.penalty[::every]
    folds = np.concatenate([0 * fold + number for number, fold in enumerate(np.array_split(np.arange(len(x)), 10), 1)])
    with tempfile.TemporaryDirectory() as folder:
        for name, values in {"x": x, "y": y, "folds": folds}.items():
            np.savetxt(f"{folder}/{name}.csv", values, delimiter=",")
        theirs = every * float(subprocess.check_output(["Rscript", ROOT / "benchmarks" / "glmnet.R", folder]))
        found = np.loadtxt(f"{folder}/found.csv", delimiter=",")

    def violation(slopes: np.ndarray, penalty: np.ndarray) -> float:
        force = x.T @ (y - x @ slopes) / len(x) - penalty / 2 * slopes
        return np.where(slopes == 0, abs(force) - penalty / 2, abs(force - penalty / 2 * np.sign(slopes))).max()

    ours, peer = violation(slopes, penalty), violation(found[1:], found[0])
    same = np.isclose(penalty, found[0], rtol=1e-6).sum()
    assert ours <= peer
    assert 2 * same > len(penalty)
    agreement = f"KKT violation {ours:.0e} against {peer:.0e}; same penalty in {same} of {len(penalty)} equations"
    job = "Elastic net, 150 days of the banks, in CPU seconds"
    return row(job, f"`cv.glmnet`, from every {every}th equation", theirs, times[0], np.mean(times[1:]), agreement)


def quantile() -> dict[str, str]:
    from statsmodels.regression.quantile_regression import QuantReg

    (data, clusters), estimator, step = load("dy2012"), sx.Quantile(0.05), 100
    result, *times = timed(lambda: sx.rolling(data, clusters, lags=4, estimator=estimator), 1)
    assert (result.status == "ok").all()
    windows = [data.to_numpy()[first : first + 200] for first in range(0, len(result.total), step)]

    def loss(errors: np.ndarray) -> np.ndarray:
        return (errors * (0.05 - (errors < 0))).sum(axis=0)

    def peer(window: np.ndarray) -> list[np.ndarray]:
        x, y = design(window, 4)
        return [loss(QuantReg(each, np.column_stack([np.ones(len(x)), x])).fit(0.05).resid) for each in y.T]

    def ours(window: np.ndarray) -> np.ndarray:
        (x, y), var = design(window, 4), sx.connectedness(window, clusters, lags=4, estimator=estimator).var
        return loss(y - x @ np.hstack(var.coefs).T - var.intercept)

    losses, theirs, _ = timed(lambda: [peer(window) for window in windows], 0)
    excess = np.array(losses) / [ours(window) for window in windows] - 1
    assert excess.min() > -1e-8
    agreement = f"the peer's check loss is higher by up to {excess.max():.0e}"
    theirs *= len(result.total) / len(windows)
    return row("Rolling 5% quantile, dy2012", f"`QuantReg`, from every {step}th window", theirs, *times, agreement)


def penalised_banks(windows: int) -> float:
    (data, countries), estimator = load("banks"), sx.ElasticNet(retune=50)
    options = {"lags": 3, "window": 150, "estimator": estimator}
    result, _, warm = timed(lambda: sx.rolling(data[: 149 + windows], countries, **options), 1e-9)
    assert (result.status == "ok").all()
    return warm


def filtered_banks(dates: int) -> float:
    data, countries = load("banks")
    totals, _, warm = timed(lambda: sx.time_varying(data[:dates], countries).total, 1e-9)
    assert totals.notna().all()
    return warm


def banded_windows(windows: int) -> float:
    data, clusters = load("euro")
    return timed(lambda: sx.bootstrap(data[: 199 + windows], clusters, window=200).upper.total, 1e-9)[2]


def constancy(draws: int) -> float:
    return timed(lambda: sx.constancy(*load("euro"), draws=draws).p_value, 1e-9)[2]


def long_jobs() -> Iterator[dict[str, str]]:
    dates = len(load("banks")[0])
    jobs = [
        ("`ElasticNet(retune=50)`, banks, 3 lags, windows of 150", dates - 149, "windows", penalised_banks, 200),
        ("`time_varying`, 96 banks", dates, "dates", filtered_banks, 128),
        ("`bootstrap` at every window, euro", len(load("euro")[0]) - 199, "windows", banded_windows, 30),
        ("`constancy` at every window, euro", 499, "paths", constancy, 49),
    ]
    for job, every, unit, function, some in jobs:
        seconds, peak = apart(function, some)
        whole = f"{seconds * every / some / 60:.1f} min"
        yield {"Job": job, "Takes": whole, "Going by": f"{some} of {every:,} {unit}", "Peak GB": f"{peak:.2f}"}


def main(*parts: str) -> None:
    if not available("banks"):
        return
    warnings.simplefilter("ignore")  # the peers' about convergence, and ours about unstable quantile VARs
    if "peers" in parts:
        print(markdown([elastic_net(), quantile()]))
    if "long" in parts:
        publish("performance.md", "long", markdown(list(long_jobs())))


if __name__ == "__main__":
    main(*sys.argv[1:] or ("peers", "long"))
