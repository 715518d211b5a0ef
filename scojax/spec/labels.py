"""The names on a result's axes."""

from __future__ import annotations

import dataclasses
import itertools
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Bool, Float, Int

from scojax._errors import InputError, Keyword, check_choice
from scojax.identification.scheme import check_members
from scojax.measures.aggregate import BANDED, MEASURES, SHARES, among, member_matrix
from scojax.measures.layers import Layers
from scojax.var.model import VAR


@dataclasses.dataclass(frozen=True, eq=False)
class Labels:
    variables: pd.Index
    clusters: pd.Index
    membership: Int[np.ndarray, " n"]  # the position of each variable's cluster
    dates: pd.Index | None = None  # for results with a row per date
    frequencies: tuple[str, ...] = ()  # the names of the frequency bands
    live: Bool[np.ndarray, "*dates n"] | None = None  # which variables are present, unless all always are
    joint: bool = False

    @property
    def members(self) -> Float[np.ndarray, "n clusters"]:
        return member_matrix(self.membership)

    @property
    def layers(self) -> Layers:
        return Layers(len(self.frequencies), self.joint)

    @property
    def grouped(self) -> bool:
        """Whether the clusters say more than the variables or the total do."""
        return 1 < len(self.clusters) < len(self.variables)

    def place_of(self, date: Any) -> int:
        dates = self.dates
        if dates is None:
            raise InputError("This result has no dates. Use it as it is.")
        places: Any = np.atleast_1d(np.arange(len(dates))[dates.get_loc(date)]) if date in dates else []
        if len(places) != 1:
            raise InputError(f"{date!r} is not one date of this result. Take one from the index of its measures.")
        return int(places[0])

    def at(self, places: int | slice | np.ndarray) -> "Labels":
        """Of one date, or of several."""
        assert self.dates is not None
        dates = self.dates[places] if isinstance(places, slice | np.ndarray) else None
        return dataclasses.replace(self, dates=dates, live=None if self.live is None else self.live[places])

    @property
    def assignment(self) -> pd.Series:
        """The cluster of each variable."""
        return pd.Series(self.clusters[self.membership], self.variables, name="cluster")

    def of_only(self, chosen: Bool[np.ndarray, " n"]) -> "Labels":
        """Of these variables, and of the clusters that they leave."""
        clusters, membership = np.unique(self.membership[chosen], return_inverse=True)
        return dataclasses.replace(
            self, variables=self.variables[chosen], clusters=self.clusters[clusters], membership=membership
        )

    def among_live(self, tables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The arguments of a measure's formula."""
        return among(self.live, tables, self.members)

    def of_present(self, models: VAR, valid: Any = 1.0) -> VAR:
        """In float64, with NaN for absent series, and for whole models where `valid` is NaN."""
        each = np.asarray(valid)[..., None] * np.ones(len(self.variables))
        each = each if self.live is None else np.where(self.live, each, np.nan)
        rows, pairs = each[..., :, None], each[..., :, None] * each[..., None, :]
        masks = {"coefs": pairs[..., None, :, :], "sigma": pairs, "exog_coefs": rows}
        parts = {field.name: getattr(models, field.name) for field in dataclasses.fields(models)}
        return VAR(**{name: part * masks.get(name, each) for name, part in parts.items() if part is not None})

    def present(self, axes: tuple[str, ...]) -> Bool[np.ndarray, "..."]:
        """Which entries of a measure have all their variables and clusters, in a table of two or more."""
        assert self.live is not None
        found = np.asarray(self.live.sum(axis=-1) > 1)
        for axis in axes:
            here = self.live @ self.members > 0 if axis.endswith("cluster") else self.live
            here = np.ones((*here.shape[:-1], len(SHARES)), bool) if axis == "share" else here
            found = found[..., None] & here.reshape(*here.shape[:-1], *[1] * (found.ndim - here.ndim + 1), -1)
        return found

    def axis(self, name: str) -> pd.Index:
        if name == "share":
            return pd.Index(SHARES)
        return self.clusters if name.endswith("cluster") else self.variables

    def entries(self, axes: tuple[str, ...]) -> list[tuple[Any, ...]]:
        """A pair of labels for each entry of a measure, with None for the axes that it lacks."""
        return list(itertools.product(*map(self.axis, axes), *[[None]] * (2 - len(axes))))

    def attach(self, values: np.ndarray, axes: tuple[str, ...], name: str) -> Any:
        dates = {} if self.dates is None else {"date": self.dates}
        return labelled(values, dates | {axis: self.axis(axis) for axis in axes}, name)

    def attach_responses(self, values: Float[np.ndarray, "horizon n n"]) -> pd.DataFrame:
        rows = pd.MultiIndex.from_product([range(len(values)), self.variables], names=["horizon", "responder"])
        return pd.DataFrame(values.reshape(len(rows), -1), rows, self.variables, copy=True)


def labelled(values: np.ndarray, axes: dict[str, pd.Index], name: str) -> Any:
    """A float, Series or frame, whose columns are the last axis and whose rows are all the others."""
    indexes = list(axes.values())
    if not indexes:
        return float(values)
    if len(indexes) == 1:
        return pd.Series(values, indexes[0], name=name)
    rows = indexes[0] if len(indexes) == 2 else pd.MultiIndex.from_product(indexes[:-1], names=list(axes)[:-1])
    return pd.DataFrame(values.reshape(len(rows), -1), rows, indexes[-1], copy=False)


def entry_words(measure: Any) -> list[Any]:
    """A measure's name, and then the labels of one of its entries, if any were given."""
    return list(measure) if isinstance(measure, tuple | list) else [measure]


def one_entry(measure: Any, labels: Labels) -> tuple[str, tuple[int, ...]]:
    name, *keys = measure if isinstance(measure, tuple | list) and measure else [measure]
    check_choice("measure", name, BANDED)
    axes = [labels.axis(axis) for axis in MEASURES[name].axes]
    if len(keys) != len(axes):
        example = (name, *(axis[0] for axis in axes)) if axes else name
        raise InputError("measure must name a single number, such as ", Keyword("measure", example), ".")
    for key, axis in zip(keys, axes, strict=True):
        check_members("measure", [key], list(axis))
    return name, tuple(axis.get_loc(key) for key, axis in zip(keys, axes, strict=True))
