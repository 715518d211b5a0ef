"""The layer axis: a model's whole table, then each frequency band's, then each band's within itself."""

from __future__ import annotations

import dataclasses
from typing import Any, ClassVar

import numpy as np
from jaxtyping import Float

from scojax.measures.frequency import within_band


@dataclasses.dataclass(frozen=True)
class Layers:
    bands: int = 0
    joint: bool = False  # whether a second layer holds the joint margins, in place of bands

    WHOLE: ClassVar[int] = 0
    MARGINS: ClassVar[int] = 1

    @property
    def count(self) -> int:
        return 2 if self.joint else 1 + 2 * self.bands

    @property
    def by_frequency(self) -> range:
        return range(1, 1 + self.bands)

    @property
    def within_band(self) -> range:
        return range(1 + self.bands, 1 + 2 * self.bands)

    @property
    def wholes(self) -> np.ndarray:
        """For each layer, the one that it is a share of."""
        return np.array([self.WHOLE if layer in self.by_frequency else layer for layer in range(self.count)])

    def complete(self, shares: Float[Any, "*batch 1+bands n n"], count: Any) -> Float[Any, "*batch layers n n"]:
        """Every layer, from the whole table of `count` variables and the bands that add up to it."""
        if not self.bands:
            return shares
        return shares.__array_namespace__().concat([shares, within_band(shares[..., 1:, :, :], count)], axis=-3)
