"""Partitions found among the residuals."""

from __future__ import annotations

from typing import Any

import numpy as np
from jaxtyping import Float, Int

from scojax.linalg.basics import correlation_and_scale

LINKAGES = ("average", "complete", "single", "weighted")


def nested_partitions(sigma: Float[Any, "n n"], linkage: str = LINKAGES[0]) -> Int[np.ndarray, "n n"]:
    """Each variable's cluster, for 1 to n clusters. The distance is 1 − |correlation|."""
    from scipy.cluster import hierarchy

    distances = 1 - np.abs(np.asarray(correlation_and_scale(sigma)[0]))[np.triu_indices(len(sigma), 1)]
    return hierarchy.cut_tree(hierarchy.linkage(distances, linkage)).T[::-1].astype(np.int32)
