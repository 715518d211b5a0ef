"""Which of a result's dates decides what is held over each return, and how that turns out."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Bool, Float, Int

from scojax._errors import InputError, Keyword, Message, check_integer, listed, warn
from scojax._text import counted
from scojax.data.dates import date_text, positions
from scojax.data.frames import as_frame, time_order
from scojax.inference.effectiveness import effectiveness
from scojax.results.connectedness import Connectedness
from scojax.results.measures import labels_of
from scojax.results.rolling import Rolling, covariances_of
from scojax.study._bands import has_estimate


@dataclasses.dataclass(frozen=True)
class Holding:
    result: Connectedness | Rolling
    usable: Bool[np.ndarray, " dates"]  # the result's dates that have an estimate
    returns: pd.DataFrame  # those over which something is held
    in_force: Int[np.ndarray, " rows"]  # for each, which of the usable dates decided it
    chosen: Bool[np.ndarray, " n"]  # the result's series that are assets
    settings: dict[str, Any]

    @property
    def decisions(self) -> pd.Index:
        return self.result.total.index[self.usable]

    def decided(self, matrices: np.ndarray) -> Float[np.ndarray, "usable n n"]:
        return matrices.reshape(-1, *matrices.shape[-2:])[np.ix_(self.usable, self.chosen, self.chosen)]

    def covariances(self) -> Float[np.ndarray, "usable n n"]:
        result = self.result
        return self.decided(covariances_of(result) if isinstance(result, Rolling) else np.asarray(result.var.sigma))


def _hindsight(settings: dict[str, Any]) -> Message | None:
    """What the result took from the whole sample."""
    if settings.get("models") == "given":
        return None
    if "window" not in settings and not settings.get("training"):
        return Message("its model. Use rolling windows, or a time-varying VAR with ", Keyword("training"), ".")
    if (settings.get("lag_choice") and not settings.get("training")) or settings.get("clustering"):
        return Message("its lags or its clusters. State them instead.")
    if steps := settings.get("hindsight"):
        if "transform" in steps:
            return Message("the parameters of its GARCH variances. Use ranges or realised variances.")
        return Message("the choice of its series, by ", Keyword(steps[0]), ", which knows which will fail. Do without.")
    return None


def _assets(variables: pd.Index, columns: pd.Index) -> Bool[np.ndarray, " n"]:
    """All series, or some. A frame that lacks some and has others probably has them under other names."""
    chosen, others = variables.isin(columns), columns.difference(variables, sort=False)
    if not chosen.all() and len(others):
        raise InputError(
            f"returns lacks {listed(variables[~chosen])}, and has {listed(others)}, which the result has not. Give it "
            "every series of the result, or only some of them."
        )
    if chosen.sum() < 2:
        raise InputError("returns has fewer than two of the result's series. Give it more.")
    return np.asarray(chosen)


def hold(result: Any, returns: Any, delay: int) -> Holding:
    if not isinstance(result, Connectedness | Rolling):
        raise InputError(
            f"result must come from rolling(), time_varying(), dcc() or connectedness(), not be a "
            f"{type(result).__name__}. Of bands, take the estimate."
        )
    delay, labels, frame = check_integer("delay", delay, 0), labels_of(result), as_frame("returns", returns)[0]
    chosen = _assets(labels.variables, frame.columns)
    frame = frame.iloc[time_order("returns", frame.index)][labels.variables[chosen]]
    frame = pd.DataFrame(frame.to_numpy(float, na_value=np.nan), frame.index, frame.columns)
    if np.isinf(frame.to_numpy()).any() or frame.index.has_duplicates:
        raise InputError("returns has infinite values or repeated row labels. Mend those rows, or drop them.")
    usable = np.atleast_1d(has_estimate(result))
    if labels.live is not None:
        usable = usable & labels.live[:, chosen].any(axis=1)
    if labels.dates is None:
        rows, in_force = np.arange(len(frame)), np.zeros(len(frame), int)
    else:
        if (places := frame.index.get_indexer(labels.dates)).min() < 0:
            date = date_text(labels.dates[places.argmin()])
            raise InputError(f"returns has no row for {date}. Give it every date of the result.")
        starts = places[usable] + delay
        end = min(places[-1] + delay + result.settings.get("step", 1), len(frame))
        rows = np.arange(starts[0] if len(starts) else end, end)
        in_force = np.searchsorted(starts, rows, "right") - 1
    if len(rows) < 2:
        raise InputError("Fewer than two returns follow the result's dates. Give more, or lower delay.")
    if failed := int((~usable[usable.argmax() :]).sum()):
        warn(f"The result has no estimate at {counted(failed, 'date')}, where what was held before is kept.")
    if hindsight := _hindsight(result.settings):
        warn("These weights look ahead, which flatters them: the result used the whole sample for ", hindsight)
    known = result.settings.get("models") != "given"  # what the models had seen
    real_time = False if hindsight or delay == 0 else (True if known else None)
    settings = result.settings | {"delay": delay, "real_time": real_time}
    if not chosen.all():
        settings["left_out"] = list(labels.variables[~chosen])
    return Holding(result, usable, frame.iloc[rows], in_force, chosen, settings)


def _rows_a_year(dates: pd.Index) -> float:
    """One, where the rows have no dates."""
    x = positions(dates)
    return float((len(x) - 1) * 365.25 / ((x[-1] - x[0]) / np.timedelta64(1, "D"))) if x.dtype.kind == "M" else 1


def performance(held: np.ndarray, hedged: np.ndarray, unhedged: np.ndarray, dates: pd.Index) -> pd.DataFrame:
    """A row for each entry of what is `held`. All three have dates first."""
    effect, p_value = effectiveness(hedged, unhedged)
    # pandas passes over absent assets in silence, where NumPy's warnings could be stopped only for all threads.
    weights, returns = (pd.DataFrame(each.reshape(len(each), -1)) for each in (held, hedged))
    columns = {
        "mean": weights.mean(),
        "std": weights.std(),
        "5%": weights.quantile(0.05),
        "95%": weights.quantile(0.95),
    }
    sharpe = (np.sqrt(_rows_a_year(dates)) * returns.mean() / returns.std()).to_numpy()
    table = pd.DataFrame(columns)
    rest = {"effectiveness": effect.ravel(), "p_value": p_value.ravel(), "sharpe": sharpe}
    return table.assign(**{name: np.broadcast_to(each, len(table)) for name, each in rest.items()})
