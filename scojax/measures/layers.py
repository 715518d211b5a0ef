"""The layer axis: a model's whole table, then each frequency band's, then each band's within itself."""

import dataclasses
from typing import ClassVar

import jax.numpy as jnp
from jaxtyping import Array, Float

from scojax.measures.frequency import within_band


@dataclasses.dataclass(frozen=True)
class Layers:
    bands: int = 0

    WHOLE: ClassVar[int] = 0

    @property
    def count(self) -> int:
        return 1 + 2 * self.bands

    @property
    def by_frequency(self) -> range:
        return range(1, 1 + self.bands)

    @property
    def within_band(self) -> range:
        return range(1 + self.bands, self.count)

    def complete(self, shares: Float[Array, "1+bands n n"]) -> Float[Array, "layers n n"]:
        """Every layer, from the whole table and the bands that add up to it."""
        return jnp.concatenate([shares, within_band(shares[1:])]) if self.bands else shares
