"""Partitions found among the residuals."""

from __future__ import annotations

import math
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


def clearest_count(sigma: Float[Any, "n n"]) -> int:
    """Of the nested partitions with few clusters, that whose mean silhouette (Rousseeuw 1987) is largest."""
    n, distances = len(sigma), 1 - np.abs(np.asarray(correlation_and_scale(sigma)[0]))

    def silhouette(labels: np.ndarray) -> float:
        members = np.eye(labels.max() + 1)[labels]
        sums, sizes = distances @ members, members.sum(axis=0)
        near = sums[np.arange(n), labels] / (sizes[labels] - 1).clip(1)
        far = np.where(members > 0, np.inf, sums / sizes).min(axis=1)
        return float(np.mean((sizes[labels] > 1) * (far - near) / np.maximum(near, far)))

    few = nested_partitions(sigma)[1 : max(2, min(n - 1, 2 + math.isqrt(n)))]
    return 2 + int(np.argmax([silhouette(labels) for labels in few]))
