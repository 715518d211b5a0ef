"""Parts of a table. Each turns the arguments of a measure's formula, tables and members, into new ones."""

import numpy as np
from jaxtyping import ArrayLike, Bool, Int

from scojax._tree import Node
from scojax.measures.aggregate import MEASURES, Numbers, ratio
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


def take(part: Part, tables: Numbers, members: Numbers, layers: Layers) -> tuple[Numbers, Numbers]:
    """Of tables [..., layer, n, n]. Joint margins belong to the whole, and are left behind."""
    if isinstance(part, Masked) and not layers.joint:
        return part(tables, members)
    shares, members = part(tables[..., : 1 + layers.bands, :, :], members)
    return layers.complete(shares), members
