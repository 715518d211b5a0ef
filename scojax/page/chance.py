"""What independent series would give, for a report. It needs only a level, so its draws are few."""

import numpy as np

from scojax._options import AGAINST, Options
from scojax.batch.sample import whole_fit
from scojax.batch.whole import MODEL_REMEDY, model_call
from scojax.measures.aggregate import MEASURES
from scojax.measures.layers import Layers
from scojax.page.costs import Budget, stride_for
from scojax.results.baseline import Baseline
from scojax.results.rolling import Rolling, at_dates
from scojax.spec.specification import Specification
from scojax.study.baseline import broken_samples, run_baseline
from scojax.study.sources.fits import EachWindow

_DRAWS, _FEW_DRAWS = 19, 3
_SLOW_WINDOWS = 5  # of an iterative estimator


def _draws(spec: Specification, affordable: int) -> int:
    """Large systems, whose draws take long, also vary least."""
    return _DRAWS if spec.fitter.can.moments and affordable >= _DRAWS else _FEW_DRAWS


def expected_total(spec: Specification, budget: Budget, seed: int) -> float | None:
    """A whole sample's, as `baseline` gives it, but by the programs that its estimate has compiled."""
    totals, draws = [], _draws(spec, budget.count(0.02))
    for data in broken_samples(spec.sample, spec.labels, AGAINST, draws, seed)(slice(None)):
        table = model_call(spec.pipeline, whole_fit(spec.fitter, data)[0]).result(MODEL_REMEDY)["tables"][Layers.WHOLE]
        totals.append(100 * MEASURES["total"].formula(table, spec.labels.members))
    return float(np.mean(totals)) if np.isfinite(totals).all() else None


def behind_path(path: Rolling, spec: Specification, budget: Budget, options: Options) -> Baseline:
    """At some of the windows of `spec`, which are some of the path's."""
    draws = _draws(spec, budget.count(0.4, spec.stack.each))
    if spec.stack.each > (most := budget.count(0.4, draws) if spec.fitter.can.moments else _SLOW_WINDOWS):
        spec = spec.thinned(stride_for(spec.stack.each, most))
    estimate = at_dates(path, spec.result_labels.dates)
    settings = {"against": AGAINST, "draws": draws, "level": options.level, "seed": options.seed}
    return run_baseline(estimate, EachWindow(spec), spec.settings | settings, spec.running)
