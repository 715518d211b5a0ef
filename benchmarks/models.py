"""The other estimators beside scikit-learn and statsmodels: python -m benchmarks.models"""

import warnings
from typing import Any

import numpy as np

import scojax as sx
from benchmarks.common import apart, available, duration, load, machine, markdown, publish, timed
from benchmarks.peers import lagged


def design(y: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    return np.hstack(lagged(y, lags)), y[lags:]


def row(job: str, peer: str, theirs: float, cold: float, warm: float, agreement: str) -> dict[str, str]:
    ours = {"scojax cold": duration(cold), "Warm": duration(warm), "Faster by": f"{theirs / warm:.1f}×"}
    return {"Job": job, "Peer": f"{peer}: {duration(theirs)}", **ours, "Accuracy": agreement}


def elastic_net(rows: slice, job: str) -> dict[str, str]:
    from sklearn.linear_model import ElasticNetCV

    data, clusters = load("banks")
    x, y = design(data.to_numpy()[rows], 3)
    units = x.std(axis=0) / y.std(axis=0)[:, None]
    x, y = ((part - part.mean(axis=0)) / part.std(axis=0) for part in (x, y))
    var, *times = timed(lambda: sx.connectedness(data[rows], clusters, lags=3, estimator=sx.ElasticNet()).var, 1)
    y, slopes, penalty = y[:, ::6], (np.hstack(var.coefs) * units)[::6].T, var.penalty[::6]
    fits, theirs, _ = timed(lambda: [ElasticNetCV(l1_ratio=0.5, alphas=50, cv=10).fit(x, each) for each in y.T], 0)

    def violation(slopes: np.ndarray, penalty: np.ndarray) -> float:
        force = x.T @ (y - x @ slopes) / len(x) - penalty / 2 * slopes
        return np.where(slopes == 0, abs(force) - penalty / 2, abs(force - penalty / 2 * np.sign(slopes))).max()

    penalties = np.array([fit.alpha_ for fit in fits])
    ours = violation(slopes, penalty)
    peer, same = violation(np.array([fit.coef_ for fit in fits]).T, penalties), np.isclose(penalty, penalties).sum()
    assert ours <= peer
    agreement = f"KKT violation {ours:.0e} against {peer:.0e}; same penalty in {same} of {len(fits)} equations"
    return row(job, "`ElasticNetCV`, from every 6th equation", 6 * theirs, *times, agreement)


def quantile() -> dict[str, str]:
    from statsmodels.regression.quantile_regression import QuantReg

    (data, clusters), estimator, step = load("dy2012"), sx.Quantile(0.05), 25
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


def large(study: str) -> tuple[int, int, float]:
    run: Any = {
        "banks": lambda: sx.rolling(*load("banks"), lags=3, window=150, step=20, estimator=sx.ElasticNet()),
        "dy2009": lambda: sx.time_varying(*load("dy2009"), lags=2),
    }[study]
    result, cold, _ = timed(run, 0)
    return (result.status == "ok").sum(), len(result.status), cold


def main() -> None:
    if not available("banks"):
        return
    warnings.simplefilter("ignore")  # the peers' about convergence, and ours about unstable quantile VARs
    rows = [elastic_net(slice(None), "Elastic net, banks"), elastic_net(slice(1200, 1350), "The same, 150 days")]
    lines = [markdown([*rows, quantile()])]
    for study, job in {"dy2009": "Time-varying, 2 lags", "banks": "Rolling elastic net, window 150, step 20"}.items():
        (good, count, cold), peak = apart(large, study)
        lines.append(f"{job}, {study}: {good} of {count} dates in {duration(cold)} cold, with a peak of {peak:.2f} GB.")
    publish("performance.md", "models", "\n\n".join([*lines, f"Measured on {machine()}."]))


if __name__ == "__main__":
    main()
