"""What independent series would give, for a report. It needs only a level, so its draws are few."""

import math

import numpy as np

from scojax._options import AGAINST
from scojax.batch.sample import whole_fit
from scojax.batch.whole import MODEL_REMEDY, model_call
from scojax.measures.aggregate import MEASURES
from scojax.measures.layers import Layers
from scojax.results.baseline import Baseline
from scojax.results.measures import Measures, numbers_of
from scojax.results.rolling import Rolling
from scojax.spec.specification import Specification
from scojax.study.baseline import broken_samples, run_baseline
from scojax.study.sources.fits import EachWindow

# Iterative estimators take far longer for each fit.
_DRAWS, _SLOW_DRAWS, _SLOW_WINDOWS = 19, 3, 5
_ENTRIES = 2 * 10**6  # of the tables of a path's draws


def expected_total(spec: Specification, seed: int) -> float | None:
    """A whole sample's, as `baseline` gives it, but by the programs that its estimate has compiled."""
    draws, totals = _DRAWS if spec.fitter.can.moments else _SLOW_DRAWS, []
    for data in broken_samples(spec.sample, spec.labels, AGAINST, draws, seed)(slice(None)):
        table = model_call(spec.pipeline, whole_fit(spec.fitter, data)[0]).result(MODEL_REMEDY)["tables"][Layers.WHOLE]
        totals.append(100 * MEASURES["total"].formula(table, spec.labels.members))
    return float(np.mean(totals)) if np.isfinite(totals).all() else None


def behind_path(path: Rolling, spec: Specification, level: float, seed: int) -> Baseline:
    """At every window or, where that would take long, at a few that end with the newest."""
    count, n = len(path.total), spec.fitter.layout.variables
    draws, windows = _DRAWS, max(_SLOW_WINDOWS, _ENTRIES // (_DRAWS * n**2))
    if not spec.fitter.can.moments:
        draws, windows = _SLOW_DRAWS, _SLOW_WINDOWS
    stride = math.ceil(count / windows)
    estimate = Measures(numbers_of(path).at(slice((count - 1) % stride, None, stride)))
    settings = {"against": AGAINST, "draws": draws, "level": level, "seed": seed}
    thinned = spec.thinned(stride)
    return run_baseline(estimate, EachWindow(thinned), thinned.settings | settings, spec.running)
