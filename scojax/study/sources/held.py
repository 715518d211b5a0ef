"""Models that a result holds on to, so that it never changes with the user's arrays."""

from __future__ import annotations

import dataclasses

import jax
import numpy as np
from jaxtyping import UInt

from scojax._errors import InputError
from scojax.var.model import VAR

MOST_COPIED = 256 << 20  # bytes


@dataclasses.dataclass(frozen=True)
class Held:
    """Along a first axis. Arrays that were too large to copy have `seals`, which tell if their owner changes them."""

    models: VAR
    seals: UInt[np.ndarray, " count"] | None = None

    def kept(self, most: int) -> Held:
        """With slopes and sigma of up to so many bytes copied."""
        models = self.models
        if models.coefs.nbytes + models.sigma.nbytes > most:
            return Held(models, _seals(models))
        return Held(dataclasses.replace(models, coefs=models.coefs.copy(), sigma=models.sigma.copy()))

    def read(self, places: slice = slice(None)) -> VAR:
        models: VAR = jax.tree.map(lambda part: part[places], self.models)
        if self.seals is not None and not np.array_equal(_seals(models), self.seals[places]):
            raise InputError(
                "coefs or sigma has changed since from_models() read it, and was too large to copy. Run it again."
            )
        return models


def _seals(models: VAR) -> UInt[np.ndarray, " count"]:
    """The sum of each place's bits, which is as quick as reading them."""
    parts = (models.coefs, models.sigma)
    first, second = (part.view(f"u{part.itemsize}").sum(axis=tuple(range(1, part.ndim))) for part in parts)
    return np.asarray(first ^ second)
