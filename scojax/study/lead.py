"""Who moves first."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from scojax._errors import check_number
from scojax._options import Options
from scojax.batch.blocks import Blocks, blocks_job
from scojax.batch.whole import MODEL_REMEDY
from scojax.batch.windows import TablesOf
from scojax.engine.programs import Call
from scojax.measures.lead import Leading
from scojax.results.bands import as_measures
from scojax.results.connectedness import Connectedness
from scojax.results.lead import NETS, Lead
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.numbers import Tables
from scojax.results.result import spec_of
from scojax.results.rolling import Rolling
from scojax.spec.analysis import Analysis
from scojax.spec.blocks import rows_for_blocks, weights_allow_blocks
from scojax.spec.filtering import FilterSpecification
from scojax.spec.given import DatedModels
from scojax.spec.specification import Specification
from scojax.study._bands import Target, has_estimate, targets_of, tested
from scojax.study._front import study
from scojax.study._given import own_estimate
from scojax.study._refits import check_refits, run_refits
from scojax.var.model import VAR

_NO_LIMITS = (-np.inf, np.inf)


@study
def lead(result: Any, level: float = Options.level) -> Lead:
    """The part of each net that comes from who moves first, with jackknife bands where the estimator has them.

    A net also follows the sizes and the tightness of the clusters. Lead is the net less that of the same model with
    each matrix B of standardised slopes replaced by (B + Bᵀ) / 2, so it is zero in any world without direction.

    Args:
        result: of `connectedness`, `rolling` or `time_varying`, or their bands.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> found = sx.lead(sx.connectedness(returns.iloc[:500], clusters))
    >>> bool(abs(found.estimate.net.sum()) < 1e-9)
    True
    """
    level = check_number("level", level, 0, 1)
    estimate = own_estimate(result, "lead")[0]
    return begin_lead(estimate, level, result.settings.get("blocks", Options.blocks))()


def _why_no_bands(spec: Analysis, blocks: int) -> str | None:
    if isinstance(spec, FilterSpecification):
        return "A time-varying VAR has no jackknife."
    if isinstance(spec, DatedModels):
        return "A DCC has no jackknife, and nor have models that were fitted elsewhere."
    if not isinstance(spec, Specification):
        return "They need the data, which a fitted model does not hold."
    if not spec.fitter.can_leave_rows_out:
        return "The jackknife needs least squares or a quantile VAR, without shrinkage."
    if spec.rows < (needed := rows_for_blocks(spec.fitter, blocks)):
        return f"The jackknife needs a {spec.unit} of {needed} rows."
    return None if weights_allow_blocks(spec, blocks) else "The weights leave the jackknife too few rows."


def _begin_estimate(estimate: Connectedness | Rolling, spec: Analysis, pipeline: Leading) -> Callable[[], np.ndarray]:
    if isinstance(estimate, Connectedness):
        call = Call(Leading.tables, pipeline, VAR(estimate.var.coefs, estimate.var.intercept, estimate.var.sigma))
        return lambda: call.result(MODEL_REMEDY)
    if isinstance(spec, FilterSpecification | DatedModels):
        return lambda: spec.over_dates(TablesOf(pipeline))["tables"]
    assert isinstance(spec, Specification)
    return lambda: spec.over_windows(TablesOf(pipeline), spec.running.runner().alone())["tables"]


def begin_lead(estimate: Connectedness | Rolling, level: float, blocks: int) -> Callable[[], Lead]:
    """Begin to compile the study. Gives the function that runs it."""
    spec = spec_of(estimate, "lead()")
    pipeline, labels = (
        Leading(spec.without_periods().pipeline),
        dataclasses.replace(labels_of(estimate), frequencies=()),
    )
    settings = estimate.settings | {"periods": None, "no_bands": _why_no_bands(spec, blocks)}
    tables_of, job = _begin_estimate(estimate, spec, pipeline), None
    if isinstance(spec, Specification) and not settings["no_bands"]:
        settings |= {"level": level, "interval": "jackknife", "blocks": blocks}
        maker = Blocks(spec.fitter, pipeline, labels.members, blocks, spec.running.dtype, False, weights=spec.weights)
        runner = spec.running.runner().alone()
        job = runner.expect(blocks_job(spec.stack.views[0], spec.live, maker))

    def finish() -> Lead:
        tables, fitted = tables_of(), has_estimate(estimate)
        tables[~fitted] = np.nan
        values = targets_of(Measures(Tables(labels, {"pairwise": tables})))["measures"].values
        parts = {"estimate": values}
        if job is not None:
            assert isinstance(spec, Specification)
            refits = run_refits(spec, job, blocks, runner)
            check_refits(refits, fitted, blocks)
            found = tested(level, Target(values, _NO_LIMITS), [refits.spreads["measures"]], runner.dtype)
            parts |= {name: found[name] for name in ("corrected", "lower", "upper", "std_error", "p_value")}
        return Lead({name: _nets(part) for name, part in as_measures(labels, parts).items()}, settings, _spec=spec)

    return finish


def _nets(part: Measures) -> Measures:
    numbers = numbers_of(part)
    return Measures(dataclasses.replace(numbers, values={name: numbers.values[name].copy() for name in NETS}))
