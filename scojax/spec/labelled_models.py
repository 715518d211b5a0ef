"""Slopes and covariances that come as frames. Their labels say which series a row or a column is."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed, warn
from scojax.data.clusters import match_names
from scojax.data.frames import has_own_labels

_LAG = re.compile(r"^L\d+[._]|[._]l(?:ag)?_?\d+$|\(-\d+\)$", re.IGNORECASE)  # as in L1.gold, gold.l1 and gold(-1)


def _parts(values: Any) -> Iterator[Any]:
    """The frames and the arrays in lists of them."""
    if isinstance(values, list | tuple) and len(values) and not np.isscalar(values[0]):
        for each in values:
            yield from _parts(each)
    else:
        yield values


def _axes(part: Any) -> list[pd.Index | None]:
    """The labels of its rows and of its columns, where it has any."""
    if not hasattr(part, "columns"):
        return [None, None]
    axes = pd.Index(getattr(part, "index", [])), pd.Index(part.columns)  # Polars has no index
    return [axis if has_own_labels(axis) else None for axis in axes]


def _places(name: str, labels: pd.Index, series: pd.Index) -> np.ndarray | None:
    """Where each of the series is among the labels; None if these name none of them."""
    bare = [label if label in series or not isinstance(label, str) else _LAG.sub("", label) for label in labels]
    found = pd.Index(match_names(bare, list(series)), tupleize_cols=False)
    if not found.isin(series).any():
        return None
    if len(found) != len(series) or not series.isin(found).all():
        raise InputError(
            f"{name} has the labels {listed(labels)}, and the series are {listed(series)}. Make them alike."
        )
    return np.asarray(found.get_indexer(series))


def _in_order(name: str, values: Any, series: pd.Index, foreign: dict[str, pd.Index]) -> tuple[Any, set[bool | None]]:
    """The values, and of each part whether it had to be put in order: None, if it has no labels to tell."""
    if isinstance(values, list | tuple) and any(hasattr(part, "columns") for part in _parts(values)):
        parts, moves = zip(*(_in_order(name, each, series, foreign) for each in values), strict=True)
        return list(parts), set().union(*moves)
    labelled = [axis for axis in _axes(values) if axis is not None]
    known = [places for axis in labelled if (places := _places(name, axis, series)) is not None]
    if len(known) < len(labelled):
        foreign[name] = next(axis for axis in labelled if _places(name, axis, series) is None)
    if not known or np.shape(values) != (len(series),) * 2:
        return values, {None}
    rows, columns = known[0], known[-1]  # an axis without labels follows the other
    moved = any((places != np.arange(len(series))).any() for places in known)
    return np.asarray(values)[np.ix_(rows, columns)], {moved}


def matched_by_label(coefs: Any, sigma: Any, names: pd.Index | None) -> tuple[Any, Any, pd.Index | None]:
    """Both with their series in one order, and the names of those. `names` that no frame has are new names."""
    # The columns of slopes often name a lag too, so their rows come first.
    axes = [axis for part in _parts(sigma) for axis in _axes(part)[::-1]]
    axes += [axis for part in _parts(coefs) for axis in _axes(part)]
    own = next((axis for axis in axes if axis is not None), None)
    if own is None:
        return coefs, sigma, names
    if own.has_duplicates:
        raise InputError(f"Repeated among the labels: {listed(own[own.duplicated()].unique())}. Name each only once.")
    series = own if names is None or _places("A frame", own, names) is None else names
    foreign: dict[str, pd.Index] = {}
    coefs, of_coefs = _in_order("coefs", coefs, series, foreign)
    sigma, of_sigma = _in_order("sigma", sigma, series, foreign)
    if {True, None} <= of_coefs | of_sigma:
        raise InputError(
            f"The labels of the series come in several orders, so a part without those labels could follow any. Give "
            f"frames for all of coefs and sigma, or put everything in one order, such as {listed(series)}."
        )
    for name, labels in foreign.items():
        warn(f"{name} has the labels {listed(labels)}, which are taken by position to mean {listed(series)}.")
    return coefs, sigma, series if names is None else names
