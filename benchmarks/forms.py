"""What each quick form of least squares gains: python -m benchmarks.forms

A job runs warm in two fresh processes, one with the form switched off, and the answers must agree. A form that gains
less than a tenth should be deleted.
"""

from collections.abc import Callable
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import scojax as sx
from benchmarks.arrays import mapped_fits
from benchmarks.common import ROOT, load, markdown, publish, timed, worker
from benchmarks.ratios import in_turns
from scojax.batch.kernels import Kernels
from scojax.linalg.factor import regression
from scojax.var.estimator import Abilities
from scojax.var.fit import fit_data

EURO, CLUSTERS = load("euro")
JOBS: dict[str, Callable[[], Any]] = {
    "`rolling`": lambda: sx.rolling(EURO, CLUSTERS).total,
    "`rolling`, exponential weights": lambda: sx.rolling(EURO, CLUSTERS, weights="exponential").total,
    "`jackknife` by window": lambda: sx.jackknife(EURO[:700], CLUSTERS, window=200).upper.total,
    "`constancy`, step 20": lambda: sx.constancy(EURO, CLUSTERS, step=20, draws=99).upper,
    "`bootstrap`": lambda: sx.bootstrap(EURO, CLUSTERS, draws=200, lags=4).upper.total,
    "`bootstrap` by window": lambda: sx.bootstrap(EURO[:207], CLUSTERS, window=200).upper.total,
    "`vmap(fit_var)`": lambda: mapped_fits()().coefs,
}


class Form(NamedTuple):
    way: str
    job: str
    switch: str  # what is replaced to turn it off
    off: Any


FORMS = {
    "`var/moments.py`": Form(
        "windows share sums of rows, and `fit_moments` factors each",
        "`rolling`, exponential weights",
        "scojax.batch.windows.share_moments",
        lambda _: False,
    ),
    "`var/neighbours.py`": Form(
        "neighbours share one factor", "`rolling`", "scojax.var.neighbours.most_added", lambda *_: 0
    ),
    "`batch/strided.py`": Form(
        "sums between distant starts", "`constancy`, step 20", "scojax.batch.strided.Strided.suits", lambda *_: False
    ),
    "`inference/blocks.py`": Form(
        "refits add up their blocks' moments",
        "`jackknife` by window",
        "scojax.var.least_squares.LeastSquares.can",
        Abilities(weights=True),
    ),
    "`var/fit.py`": Form(
        "one factor for a well-posed batch",
        "`vmap(fit_var)`",
        "scojax.var.fit._least_squares",
        lambda fitter, data: fit_data(fitter, data, None)[0],
    ),
    "`batch/cpu/stretch.py`": Form(
        "a sample is summed while it is made",
        "`bootstrap`",
        "scojax.batch.draws.choose_kernels",
        lambda _, rows: Kernels(rows),
    ),
    "`batch/cpu/stretch_in_lanes.py`": Form(
        "the same in lanes", "`bootstrap` by window", "scojax.batch.cpu.stretch_in_lanes.MOST_TERMS", 0
    ),
    "`batch/cpu/lanes.py`": Form(
        "regressions in lanes",
        "`constancy`, step 20",
        "scojax.batch.kernels._InLanes.regression",
        staticmethod(regression),
    ),
}
COLUMNS = ("Form", "What it does", "Kept for")
NEEDED = [
    ("`var/least_squares.py`", "`factor_rows` factors the rows twice", "the accuracy of a QR, with derivatives"),
    ("the same", "`LeastSquaresSlopes` factors the regressors alone", "shrinkage, with fewer residuals than series"),
    ("`batch/sample.py`", "a QR that takes rows in blocks", "no compiling for a whole sample of a new length"),
    ("`var/elastic_net.py`", "takes the fixed columns out of the moments", "folds in which a dummy is constant"),
    ("`inference/regression.py`", "NumPy's `lstsq`", "the collinear columns of diagnostic tests"),
    ("`inference/resample.py`", "the moments of a whole drawn sample", "a GPU, and the plain twin of the stretches"),
]


def run(name: str, on: bool) -> tuple[np.ndarray, float]:
    form = FORMS[name]
    if not on:
        mock.patch(form.switch, form.off).start()
    return timed(lambda: np.asarray(JOBS[form.job]()), 0)[:2]


def main() -> None:
    rows = list(NEEDED)
    for name, form in FORMS.items():
        without, having = (worker(ROOT, "benchmarks.forms", f"run({name!r}, {on})") for on in (False, True))
        before, now = in_turns(without, having, 6)[:2]
        rows.append((name, form.way, f"{before / now:.1f}× in {form.job}"))
        print(*rows[-1], flush=True)
    publish("architecture.md", "forms", markdown([dict(zip(COLUMNS, row, strict=True)) for row in rows]))


if __name__ == "__main__":
    main()
