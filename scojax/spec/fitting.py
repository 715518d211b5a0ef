"""How a sample is to be fitted, and why it cannot be."""

import dataclasses
from typing import Any

import numpy as np

from scojax._errors import InputError, Keyword, check_choice, check_integer, listed
from scojax._options import MAX_LAGS, FitOptions
from scojax._text import counted
from scojax.batch.sample import whole_fit
from scojax.data.sample import Sample
from scojax.engine.programs import Call
from scojax.var.design import Layout
from scojax.var.estimator import Status
from scojax.var.fitter import SHRINK, Fitter, make_fitter
from scojax.var.lag_choice import CRITERIA, information_criteria
from scojax.var.model import VAR


@dataclasses.dataclass(frozen=True)
class LagChoice:
    criterion: str
    max_lags: int | None


def check_fitter(sample: Sample, options: FitOptions) -> tuple[Fitter, LagChoice | None]:
    """Where a criterion is to choose the lags, the fitter has one for now."""
    lags, choice = options.lags, None
    if isinstance(lags, str):
        check_choice("lags, if not a whole number,", lags, CRITERIA)
        lags, choice = 1, LagChoice(str(lags), options.max_lags)
    elif options.max_lags is not None:
        raise InputError(
            "max_lags applies to ", Keyword("lags", "aic"), f", bic or hqic, not to {lags!r}. Leave it out."
        )
    n, exog = len(sample.variables), len(sample.exog)
    return make_fitter(n, lags, options.trend, exog, options.estimator, options.shrinkage), choice


def check_length(sample: Sample, fitter: Fitter, window: int | None) -> None:
    rows = len(sample.data)
    fitter.check_rows(rows)
    if window is not None:
        fitter.check_window(window, rows)


def with_lags(fitter: Fitter, lags: int) -> Fitter:
    return dataclasses.replace(fitter, layout=dataclasses.replace(fitter.layout, lags=lags))


def with_chosen_lags(sample: Sample, fitter: Fitter, choice: LagChoice | None, window: int | None) -> Fitter:
    if choice is None:
        return fitter
    criteria = lag_criteria(sample, fitter, choice.max_lags, window or len(sample.data))
    chosen = with_lags(fitter, int(np.argmin(criteria[choice.criterion])) + 1)
    check_length(sample, chosen, window)
    return chosen


def fit_settings(fitter: Fitter, choice: LagChoice | None) -> dict[str, Any]:
    return {
        "lags": fitter.layout.lags,
        "lag_choice": choice and choice.criterion,
        "trend": fitter.layout.trend,
        **fitter.estimator.settings,
        "shrinkage": fitter.shrinkage,
    }


def _usual_max_lags(sample: Sample, layout: Layout, rows: int) -> int:
    """For fits to so many rows."""
    needed = {
        lags: make_fitter(layout.variables, lags, layout.trend, layout.exog).rows_needed
        for lags in range(1, MAX_LAGS + 1)
    }
    # With fewer than two rows per regressor the criteria reward a residual covariance near singular.
    return max((lags for lags, least in needed.items() if 2 * least <= len(sample.data) and least <= rows), default=1)


def lag_criteria(sample: Sample, fitter: Fitter, max_lags: int | None, rows: int) -> dict[str, np.ndarray]:
    """Each criterion from one lag on, for fits to so many rows."""
    layout = fitter.layout
    max_lags = _usual_max_lags(sample, layout, rows) if max_lags is None else check_integer("max_lags", max_lags)
    largest = make_fitter(layout.variables, max_lags, layout.trend, layout.exog)
    if largest.rows_needed > len(sample.data):
        raise InputError(
            f"Choosing among up to {max_lags} lags by least squares needs at least {largest.rows_needed} rows, "
            f"and there are {len(sample.data)}. Lower max_lags, or give lags as a number."
        )
    values = Call(information_criteria, sample.data, largest.layout).result("Lower max_lags.")
    if not np.isfinite(values["bic"]).all():
        raise _why_no_choice(sample, largest)
    return dict(values)


def _why_no_choice(sample: Sample, largest: Fitter) -> InputError:
    layout = largest.layout
    complete = int(np.isfinite(layout.rows(sample.data)).all(axis=1).sum())
    if complete < layout.width:
        fewer = "Lower max_lags, fill" if layout.lags > 1 else "Fill"
        return InputError(
            f"Lags cannot be chosen: with {layout.lags} of them, {counted(complete, 'row')} are complete, and "
            f"{layout.width} are needed. {fewer} the gaps, or give lags as a number."
        )
    one = Call(information_criteria, sample.data, with_lags(largest, 1).layout).result("Leave series out.")
    fewer = f" Or lower max_lags from {layout.lags}, as one lag can be fitted." if np.isfinite(one["bic"]).all() else ""
    return InputError(f"Lags cannot be chosen: {_collinearity(sample, largest)}{fewer}")


def fit_sample(sample: Sample, fitter: Fitter) -> VAR:
    var, status = whole_fit(fitter, sample.data)
    if status == Status.NOT_CONVERGED:
        raise InputError(
            f"{fitter.estimator.settings['estimator']} has not converged. Raise its max_steps, or give it an easier "
            "problem: fewer lags, a larger penalty or a less extreme quantile."
        )
    if status == Status.NOT_FINITE:
        raise InputError("The function given as estimator returns NaN or infinite values for these data. Mend it.")
    layout = fitter.layout
    if status != Status.OK and len(sample.data) - layout.lags < layout.width:
        raise InputError(
            "The residuals have no positive definite covariance: the rows are too few, or a series is constant but "
            "for its first or last rows. Use more rows, or ",
            SHRINK,
            ".",
        )
    if status != Status.OK:
        raise InputError(f"The VAR cannot be fitted: {_collinearity(sample, fitter)}")
    return var


def _collinearity(sample: Sample, fitter: Fitter) -> str:
    return (
        f"{listed(_collinear_in_design(sample, fitter), 20)} are collinear once lags and the trend are included. A "
        "series may be a time trend, a lagged copy of another, or constant but for its first or last rows. Leave "
        "one out."
    )


def _collinear_in_design(sample: Sample, fitter: Fitter) -> list[Any]:
    layout = fitter.layout
    rows = np.array(layout.rows(sample.data))
    rows = rows[np.isfinite(rows).all(axis=1)]
    if layout.constant:
        rows[:, 1:] -= rows[:, 1:].mean(axis=0)
    rows /= np.maximum(np.linalg.norm(rows, axis=0), np.finfo(float).tiny)
    weights = np.linalg.svd(rows, full_matrices=False).Vh[-1]
    names = ["constant", "trend"][: layout.fixed - layout.exog] + sample.exog + [*sample.variables] * (layout.lags + 1)
    return list(dict.fromkeys(name for name, weight in zip(names, weights, strict=True) if abs(weight) > 1e-4))
