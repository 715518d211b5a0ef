"""Parts of a table. Each turns the arguments of a measure's formula, tables and members, into new ones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from jaxtyping import ArrayLike, Bool, Int

from scojax._tree import Node
from scojax.measures.aggregate import MEASURES, Numbers, completed, ratio
from scojax.measures.layers import Layers


class Masked(Node):
    """Some entries, with no renormalising: totals still divide by the count of all variables."""

    kept: Bool[ArrayLike, "n n"]

    def __call__(self, tables: Numbers, members: Numbers) -> tuple[Numbers, Numbers]:
        return tables * self.kept, members


class Conditional(Node):
    """The block of some variables, whose rows add up to one again."""

    variables: Int[ArrayLike, " some"]
    clusters: Int[ArrayLike, " theirs"]

    def __call__(self, tables: Numbers, members: Numbers) -> tuple[Numbers, Numbers]:
        block = tables[..., self.variables, :][..., self.variables]
        rows = block[..., : Layers.WHOLE + 1, :, :].sum(axis=-1, keepdims=True)
        return ratio(block, rows), members[..., self.variables, :][..., self.clusters]


class Aggregated(Node):
    """Each cluster as one variable."""

    def __call__(self, tables: Numbers, members: Numbers) -> tuple[Numbers, Numbers]:
        present = members.max(axis=-2)[..., None] * np.eye(members.shape[-1], dtype=members.dtype)
        return MEASURES["cluster_table"].formula(tables, members), present


Part = Masked | Conditional | Aggregated


class Taken(NamedTuple):
    """The arguments of `flat_measures`."""

    tables: Numbers
    members: Numbers
    layers: Layers
    wholes: Numbers = None  # the tables that these are shares of, unless they stand by themselves


def take(part: Part, given: Taken) -> Taken:
    """Of tables [..., layer, n, n]. Joint margins belong to the whole, and are left behind."""
    layers = Layers(given.layers.bands)
    tables = given.tables[..., : layers.count, :, :]
    if isinstance(part, Masked):
        return Taken(*part(tables, given.members), layers, tables if given.wholes is None else given.wholes)
    shares, members = part(tables, given.members)
    return Taken(completed(shares, members, layers), members, layers)
