"""From whatever the user holds to a numeric frame, oldest row first."""

import numbers
from typing import Any

import jax
import numpy as np
import pandas as pd

from scojax._errors import Either, InputError, listed
from scojax.data.dates import as_moments, date_text


def as_frame(name: str, data: Any) -> tuple[pd.DataFrame, bool]:
    """A frame of the data in the order given, and whether its rows carry labels of their own."""
    if type(data).__module__.partition(".")[0] == "polars":
        data = data.collect() if hasattr(data, "collect") else data
        columns = data.get_columns() if hasattr(data, "get_columns") else [data]
        frame = _dates_to_index(pd.DataFrame({column.name: column.to_numpy() for column in columns}))
        labelled = not isinstance(frame.index, pd.RangeIndex)
    elif isinstance(data, pd.DataFrame | pd.Series):
        frame, labelled = _dates_to_index(data.to_frame() if isinstance(data, pd.Series) else data), True
    else:
        frame, labelled = pd.DataFrame(_as_array(name, data)), False
    if isinstance(frame.columns, pd.MultiIndex) or isinstance(frame.index, pd.MultiIndex):
        raise InputError(
            f"{name} has labels of several levels. Give it one row per date and one column per series, "
            "for example with data['Close'] or data.unstack()."
        )
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(f"{name} has several columns named {listed(repeated)}. Rename or drop the repeats.")
    return _numeric(name, frame), labelled


def has_own_labels(labels: pd.Index) -> bool:
    """Whether they are more than the numbers from 0 on, which pandas gives to an array."""
    return not labels.equals(pd.RangeIndex(len(labels)))


def _holds_tracers(values: Any) -> bool:
    """JAX's own walk would sort the keys of a dict of clusters, which may be of any type."""
    if isinstance(values, float | int | str):
        return False
    if isinstance(values, dict):
        return any(map(_holds_tracers, values.values()))
    if isinstance(values, list | tuple):
        return any(map(_holds_tracers, values))
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def _under_trace(taker: str) -> InputError:
    return InputError(
        f"{taker} works on labelled results, so it cannot run under jax.jit, vmap or grad. There, use the array "
        "functions: fit_var, fit_windows or fit_filter, and then measures.connectedness."
    )


def refuse_tracers(taker: str, values: Any) -> None:
    if _holds_tracers(values):
        raise _under_trace(taker)


def _as_array(name: str, data: Any) -> np.ndarray:
    try:
        array = np.ma.filled(data.astype(float), np.nan) if np.ma.isMaskedArray(data) else np.asarray(data)
    except jax.errors.TracerArrayConversionError:
        raise _under_trace("This function") from None
    except ValueError:
        raise InputError(f"The rows of {name} differ in length. Give every row one value per series.") from None
    if array.ndim not in (1, 2):
        given = f"an array of shape {array.shape}" if array.ndim else type(data).__name__
        raise InputError(f"{name} must be a pandas or Polars frame, or a 2-D array, not {given}.")
    return array


def _dates_to_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Polars has no index, and pandas frames often carry their dates as a column."""
    others = [place for place, dtype in enumerate(frame.dtypes) if not pd.api.types.is_numeric_dtype(dtype)]
    if not others or not pd.api.types.is_integer_dtype(frame.index):
        return frame
    dated = [place for place in others if as_moments(pd.Index(frame.iloc[:, place])) is not None]
    return frame.set_index(frame.columns[dated[0]]) if len(dated) == 1 else frame


def _numeric(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    unusual = [column for column, dtype in frame.dtypes.items() if dtype.kind not in "fiub"]
    if not unusual:
        return frame
    odd = {
        column: next((x for x in frame[column].dropna() if not isinstance(x, numbers.Real)), None) for column in unusual
    }
    if text := {column: value for column, value in odd.items() if value is not None}:
        raise InputError(
            f"{name} has columns of text or other values that are not real numbers: {listed(text)} "
            f"(such as {next(iter(text.values()))!r}). Drop them, or convert them with pandas.to_numeric."
        )
    return frame.apply(pd.to_numeric)


def time_order(name: str, labels: pd.Index) -> np.ndarray | slice:
    """What puts the rows oldest first. Rows that are not dated stay as they are."""
    moments = as_moments(labels)
    if moments is None:
        years = labels.dtype.kind == "i" and len(labels) > 1 and 1600 <= labels[-1] < labels[0] <= 2200
        return slice(None, None, -1 if years and (np.diff(labels) < 0).all() else 1)
    if moments.hasnans:
        raise InputError(f"Row {np.argmax(moments.isna())} of {name} has no date. Give it one, or drop it.")
    # Not the index's own tests, which older pandas gets wrong when threads share a frame.
    if (np.diff(moments.asi8) > 0).all():
        return slice(None)
    if len(repeated := labels[moments.duplicated()]):
        raise InputError(
            f"{name} has duplicate dates: {len(repeated)}, the first {date_text(repeated[0])}. Keep one row per date",
            Either(", for example with data[~data.index.duplicated()].", "."),
            date=repeated[0],
        )
    return moments.argsort()
