"""A VAR that the user brings: one of ours, or a VAR or VECM of statsmodels."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed
from scojax._options import FitOptions, Options
from scojax.batch.models import SYMMETRY
from scojax.data.frames import time_order
from scojax.linalg.basics import correlation_and_scale
from scojax.spec.analysis import Observed
from scojax.var.forecast import unexplained
from scojax.var.model import VAR, check_shapes, root_moduli

_ON_THE_CIRCLE = 1e-6  # how far rounding may move a unit root


class Model(NamedTuple):
    var: VAR  # of NumPy arrays
    variables: pd.Index
    observed: Observed | None = None
    unit_roots: int = 0  # those that it means

    @property
    def settings(self) -> dict[str, Any]:
        return {"lags": self.var.lags, "unit_roots": self.unit_roots} if self.unit_roots else {"lags": self.var.lags}


def _is_vecm(data: Any) -> bool:
    return hasattr(data, "sigma_u") and hasattr(data, "coint_rank")


def is_model(data: Any) -> bool:
    return isinstance(data, VAR) or _is_vecm(data) or (hasattr(data, "sigma_u") and hasattr(data, "coefs_exog"))


def _as_var(*parts: Any) -> VAR:
    numbers: list[Any] = [None if part is None else np.array(part, dtype=float) for part in parts]
    return VAR(*numbers)


def _observed(fit: Any) -> Observed:
    series, errors = np.array(fit.model.endog, float), np.array(fit.resid, float)
    dates = fit.model.data.row_labels
    dates = pd.RangeIndex(len(series)) if dates is None else dates
    if (np.diff(np.arange(len(dates))[time_order("The fitted model's data", dates)]) < 0).any():
        raise InputError(
            "The model was fitted to rows that are not oldest first, so its lags are not the past. Fit it to "
            "data.sort_index(), or pass the data instead."
        )
    return Observed(series[-len(errors) :], errors, dates[-len(errors) :])


def _of_statsmodels(fit: Any) -> Model:
    if len(fit.coefs) == 0:
        raise InputError("The fitted VAR has no lags. Fit it with at least one, as in VAR(data).fit(1).", lags=0)
    fixed, count = np.asarray(fit.coefs_exog), fit.k_trend
    constant = fixed[:, 0] if count else np.zeros(len(fit.sigma_u))
    trend, exog = fixed[:, 1] if count > 1 else None, fixed[:, count:] if fit.k_exog_user else None
    var = _as_var(fit.coefs, constant, fit.sigma_u, trend, exog, None, fixed[:, 2] if count > 2 else None)
    variables = pd.RangeIndex(len(constant)) if fit.names is None else pd.Index(fit.names)
    return Model(var, variables, None if getattr(fit, "endog", None) is None else _observed(fit))


def _of_vecm(fit: Any) -> Model:
    """Its VAR in levels. Of seasons and exogenous series, only what a constant and a trend catch is kept."""
    series, observed, n = np.array(fit.model.endog, float), _observed(fit), len(fit.sigma_u)
    slopes = _as_var(fit.var_rep, np.zeros(n), fit.sigma_u)
    fixed = unexplained(slopes, series, None) - observed.residuals
    time = np.arange(slopes.lags, len(series)) + 1
    deterministic = np.polynomial.polynomial.polyfit(time, fixed, int("l" in fit.deterministic))
    var = _as_var(slopes.coefs, deterministic[0], slopes.sigma, *deterministic[1:])
    return Model(var, pd.Index(fit.names), observed, n - fit.coint_rank)


def given_model(model: Any, options: FitOptions) -> Model:
    if isinstance(model, VAR):
        var = _as_var(*(getattr(model, field.name) for field in dataclasses.fields(model)))
        check_shapes(var)
        found = Model(var, pd.RangeIndex(len(var.sigma)))
    else:
        found = _of_vecm(model) if _is_vecm(model) else _of_statsmodels(model)
    var = found.var
    if needless := _changes(options, var):
        raise InputError(f"{listed(needless)} cannot change a VAR that is already fitted. Pass the data instead.")
    check_model(np.asarray(var.coefs), np.asarray(var.sigma), found.variables, " of the VAR")
    return found


def is_as_meant(var: VAR, stable: bool, unit_roots: int) -> bool:
    """Whether it is stable, or has no root outside the unit circle where it means some on it."""
    return stable or bool(unit_roots and root_moduli(var.coefs)[0] < 1 + _ON_THE_CIRCLE)


def _changes(options: FitOptions, var: VAR) -> list[str]:
    """The keywords that ask for another fit than the given one."""
    harmless = {"lags": (Options.lags, var.lags), "trend": (Options.trend,)}
    given = {name: value for name in FitOptions.__annotations__ if (value := getattr(options, name)) is not None}
    return [name for name, value in given.items() if name not in harmless or value not in harmless[name]]


def _fault(sigma: np.ndarray, variables: pd.Index) -> str | None:
    """Why it is no covariance matrix."""
    if not np.isfinite(sigma).all():
        return "holds NaN or infinite values"
    if len(flat := variables[np.diagonal(sigma) <= 0]):
        return f"gives {listed(flat)} no variance above zero"
    correlation = correlation_and_scale(sigma)[0]
    if (gaps := np.abs(correlation - correlation.T)).max() > SYMMETRY:
        return f"is not symmetric in {listed(variables[list(divmod(gaps.argmax(), len(gaps)))])}"
    if (least := np.linalg.eigvalsh(correlation)[0]) <= 1e-15:
        return f"is not positive definite: its correlations have the eigenvalue {least:.2g}"
    return None


def check_covariance(sigma: np.ndarray) -> None:
    if _fault(sigma, pd.RangeIndex(len(sigma))):
        raise InputError(
            "sigma must be a finite, symmetric and positive definite covariance matrix. Leave out collinear series, "
            "or estimate it from more rows."
        )


def check_model(coefs: np.ndarray, sigma: np.ndarray, variables: pd.Index, where: str) -> None:
    if not np.isfinite(coefs).all():
        raise InputError(f"coefs{where} holds NaN or infinite values. Mend that model, or leave it out.")
    if fault := _fault(np.array(sigma, float), variables):
        raise InputError(f"sigma{where} {fault}. Give the residuals' covariance, or leave that model out.")


def own_data(data: Any, options: Options) -> tuple[Any, Options]:
    """Data as they are; for a statsmodels fit, its data and the options that give the same fit."""
    if not is_model(data):
        return data, options
    if _is_vecm(data):
        raise InputError("A VECM has unit roots, so these bands would not hold. Use connectedness(), or differences.")
    var, variables, *_ = given_model(data, options)
    if getattr(data, "endog", None) is None:
        raise InputError("Bands need the data, which this fitted VAR does not hold. Pass the data instead.")
    frame = pd.DataFrame(data.endog, data.model.data.row_labels, variables)
    trend, exog = data.trend, data.exog
    if trend == "ctt":
        squares = np.arange(1.0, len(frame) + 1) ** 2
        trend, exog = "ct", np.column_stack([squares] if exog is None else [squares, exog])
    return frame, dataclasses.replace(options, lags=var.lags, trend=trend, exog=exog)
