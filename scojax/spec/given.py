"""Arrays of models from any package."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Float

from scojax._errors import InputError, listed
from scojax.data.dates import date_text
from scojax.data.frames import time_order
from scojax.spec.labelled_models import matched_by_label
from scojax.spec.models import check_model


@dataclasses.dataclass(frozen=True)
class Given:
    """The user's own arrays, with an axis of dates and one of draws whether they had them or not."""

    coefs: Float[np.ndarray, "dates draws lags n n"]
    sigma: Float[np.ndarray, "dates draws n n"]
    variables: pd.Index
    dates: pd.Index | None  # in the order given
    has_draws: bool

    @property
    def draws(self) -> int:
        return int(self.sigma.shape[1])

    @property
    def lags(self) -> int:
        return int(self.coefs.shape[2])

    @functools.cached_property
    def order(self) -> np.ndarray | slice:
        """What puts the dates oldest first."""
        return slice(None) if self.dates is None else time_order("dates", self.dates)

    @property
    def places(self) -> np.ndarray:
        return np.arange(len(self.sigma))[self.order]

    def where(self, date: int, draw: int) -> str:
        words = [f"draw {draw:,} (counted from 0)"] if self.has_draws else []
        words += [] if self.dates is None else [date_text(self.dates[date])]
        return f" of {' at '.join(words)}" if words else ""

    def check(self, date: int, draw: int) -> None:
        check_model(self.coefs[date, draw], self.sigma[date, draw], self.variables, self.where(date, draw))

    def typical_sigma(self) -> Float[np.ndarray, "n n"]:
        """The mean of up to a thousand."""
        count = len(self.sigma) * self.draws
        dates, draws = np.divmod(np.arange(0, count, -(-count // 1000)), self.draws)
        for place in zip(dates, draws, strict=True):
            self.check(*place)
        return np.asarray(self.sigma[dates, draws].mean(axis=0, dtype=float))


def _as_array(name: str, values: Any) -> np.ndarray:
    """Without a copy."""
    try:
        array = np.ma.filled(values, np.nan) if np.ma.isMaskedArray(values) else np.asarray(values)
    except (TypeError, ValueError):
        raise InputError(f"The parts of {name} differ in shape. Give one array.") from None
    if array.dtype.kind not in "fiu" or array.itemsize > 8:
        raise InputError(f"{name} must be an array of real numbers, not of {array.dtype}.")
    return array


def _as_labels(name: str, given: Any) -> pd.Index | None:
    if given is None:
        return None
    if not pd.api.types.is_list_like(given, allow_sets=False) or np.ndim(given) != 1:
        raise InputError(f"{name} must be a list of labels, not {given!r}.")
    labels = pd.Index(given, tupleize_cols=False, copy=True)
    if labels.has_duplicates:
        raise InputError(f"Repeated in {name}: {listed(labels[labels.duplicated()].unique())}. Name each only once.")
    return labels


def _check_count(name: str, labels: pd.Index | None, count: int, what: str) -> None:
    if labels is not None and len(labels) != count:
        raise InputError(f"{name} has {len(labels):,} labels, and the arrays have {count:,} {what}. Give one each.")


def _check_shapes(coefs: tuple[int, ...], sigma: tuple[int, ...], dated: bool) -> None:
    front = "dates, " if dated else ""
    wanted = (
        f"coefs must be [{front}lags, N, N] and sigma [{front}N, N], or with draws [{front}draws, lags, N, N] and "
        f"[{front}draws, N, N]. They are {list(coefs)} and {list(sigma)}."
    )
    if len(coefs) == len(sigma) >= 2 and coefs == sigma:
        raise InputError(f"{wanted} For one lag, pass coefs[..., None, :, :].")
    if len(sigma) == 4 and len(coefs) == 5 and not dated:
        raise InputError(f"{wanted} If the first axis is of dates, pass dates; if it is of chains, merge the two.")
    if len(sigma) - dated not in (2, 3) or len(coefs) != len(sigma) + 1 or not all(coefs):
        raise InputError(f"{wanted} numpy.broadcast_to repeats a part that all models share.")
    if not coefs[-2:] == sigma[-2:] == (sigma[-1],) * 2 or coefs[:-3] != sigma[:-2]:
        raise InputError(f"{wanted} coefs[..., k, i, j] is the effect on series i of series j, k + 1 rows before.")
    if sigma[-1] < 2:
        raise InputError("Connectedness needs at least 2 series, and the arrays have 1.")


def check_given(coefs: Any, sigma: Any, names: Any, dates: Any) -> Given:
    coefs, sigma, names = matched_by_label(coefs, sigma, _as_labels("names", names))
    coefs, sigma, dated = _as_array("coefs", coefs), _as_array("sigma", sigma), dates is not None
    _check_shapes(coefs.shape, sigma.shape, dated)
    n, has_draws = sigma.shape[-1], sigma.ndim - dated == 3
    variables, labels = pd.RangeIndex(n) if names is None else names, _as_labels("dates", dates)
    _check_count("names", variables, n, "series")
    _check_count("dates", labels, len(sigma), "dates")
    lacking = [axis for axis, there in enumerate((dated, has_draws)) if not there]
    given = Given(np.expand_dims(coefs, lacking), np.expand_dims(sigma, lacking), variables, labels, has_draws)
    if has_draws and given.draws < 2:
        raise InputError("One draw gives no band. Give more, or leave that axis out.")
    given.check(0, 0)
    return given
