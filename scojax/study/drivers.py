"""Whether a path follows other series."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed
from scojax._options import MEASURE
from scojax.data.dates import date_text
from scojax.data.matching import by_row, dated_series
from scojax.engine.context import serial_blas
from scojax.inference.circular import slope_and_p_value, window_means
from scojax.inference.regression import left_by
from scojax.results.drivers import Drivers
from scojax.study._front import study
from scojax.study._path import Path, path_of
from scojax.var.weights import Weights

_FEWEST = 19  # changes, beside one for each driver


@study
def drivers(path: Any, frame: Any, *, measure: str | tuple[Hashable, ...] = MEASURE) -> Drivers:
    """Test whether a path follows other series, such as the VIX. Nothing is fitted again.

    A regression of the levels finds an unrelated series significant most of the time. This one averages each driver as
    the path's windows or filter do, regresses changes on changes, and moves the driver along the path for its p-value.

    Args:
        path: any result by date, also a loaded one.
        frame: a column for each driver, by date. It may have gaps or a lower frequency: a value serves from its own
            date on, or from the end of its period, and never earlier.
        measure: one number, as for `constancy`. Of a `statistic` with several, the label of one.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> found = sx.drivers(sx.rolling(returns, clusters), returns[["USD"]].abs())
    >>> bool(found.slope["USD"] > 0)
    True
    """
    own = path_of(path, measure, "drivers")
    dates, series = own.values.index, dated_series("frame", frame, own.values.index)
    if len(dates) <= _FEWEST + 1:
        raise InputError(f"The path has {len(dates)} dates, and the test needs {_FEWEST + 2}. Lower its step.")
    weights, places = _memory(own)
    means = {
        name: window_means(by_row(each, dates, own.study, places), weights)[places] for name, each in series.items()
    }
    with serial_blas:
        return _tested(own, pd.DataFrame(means, dates))


def _memory(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """What the rows behind a date weigh, oldest first, and the row of each date."""
    study, count = path.study, len(path.values)
    if window := study.get("window"):
        usable, given = window - study["lags"], study.get("weights")
        weights = Weights.exponential(usable).rows if isinstance(given, str) else np.array(given or np.ones(usable))
        return weights, window - 1 + study["step"] * np.arange(count)
    if study.get("models") == "given":
        return np.ones(1), np.arange(count)
    if "decay" not in study:
        raise InputError(
            "This result does not say how its dates were fitted. Pass the study's own result, or its bands."
        )
    weights = study["decay"] ** np.arange(study["rows"])[::-1]
    return weights[weights > 1e-12], np.arange(study["rows"] - count, study["rows"])


def _tested(path: Path, means: pd.DataFrame) -> Drivers:
    changes = np.diff(np.column_stack([path.values, means]), axis=0)
    changes, names = changes[np.isfinite(changes).all(axis=1)], means.columns
    if len(changes) < _FEWEST + len(names):
        first, last = map(date_text, means.index[[0, -1]])
        raise InputError(
            f"The path, from {first} to {last}, has {len(changes)} changes that all drivers cover, and the test needs "
            f"{_FEWEST + len(names)}. Extend {listed([means.count().idxmin()])}, which covers fewest, or drop it."
        )
    found = []
    for place, name in enumerate(names, 1):
        driver, others = changes[:, place], np.delete(changes, [0, place], axis=1)
        left = left_by(np.column_stack([np.ones(len(driver)), others]), driver)
        if np.abs(left).max() <= 1e-12 * means[name].abs().max() or np.abs(left).max() <= 1e-8 * np.abs(driver).max():
            raise InputError(
                f"The driver {listed([name])} is constant or a straight line along the path, or follows from the other "
                "drivers. Drop it. For a change of level, use constancy()."
            )
        found.append(slope_and_p_value(changes[:, 0], driver, others, path.tie))
    table = pd.DataFrame(found, names, ["slope", "p_value"])
    fitted = (means @ table["slope"]).rename("fitted")
    fitted += (path.values - fitted).mean()
    return Drivers(table["slope"], table["p_value"], path.values, fitted, path.settings | {"changes": len(changes)})
