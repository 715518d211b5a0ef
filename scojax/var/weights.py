"""Windows whose rows count unequally."""

from __future__ import annotations

from typing import Any

import numpy as np
from jaxtyping import Float

from scojax._tree import Node, static

_REACH = 3  # times a window's rows. The weight beyond is a quarter of a percent


class Weights(Node):
    """One for each design row that a window may use, oldest first."""

    rows: Float[Any, " usable"]
    geometric: bool = static(default=False)
    reach: int = static(default=0)  # how many of those rows lie before the window

    @staticmethod
    def exponential(usable: int) -> "Weights":
        """As precise as so many equal ones."""
        return Weights(((usable - 1) / (usable + 1)) ** np.arange(_REACH * usable)[::-1], True, (_REACH - 1) * usable)


def as_counts(weights: Float[Any, " usable"]) -> Float[Any, " usable"]:
    """Scaled to add up to (Σw)² / Σw², the number of equal rows that they are worth."""
    return weights * (weights.sum() / (weights**2).sum())
