"""The windows of one sample, or of many that are alike, counted through as one row."""

from __future__ import annotations

import dataclasses

import numpy as np
from jaxtyping import Bool, Float, Int

from scojax.engine.job import padded
from scojax.var.weights import Weights


def window_view(
    data: Float[np.ndarray, "*samples rows columns"], window: int, step: int
) -> Float[np.ndarray, "*samples count window columns"]:
    """Every window, without a copy."""
    return np.lib.stride_tricks.sliding_window_view(data, window, axis=-2)[..., ::step, :, :].mT


def after_gaps(
    data: Float[np.ndarray, "*samples rows columns"], count: int
) -> Float[np.ndarray, "*samples more columns"]:
    """With so many missing rows in front, where the first weighted windows reach back before the data."""
    gaps = np.full((*data.shape[:-2], count, data.shape[-1]), np.nan)
    return np.concatenate([gaps, data], axis=-2) if count else data


@dataclasses.dataclass(frozen=True)
class Stack:
    data: Float[np.ndarray, "samples rows columns"]
    window: int
    step: int
    # These two hold for every sample.
    hopeless: Bool[np.ndarray, " each"]  # the windows that need no second attempt
    live: Bool[np.ndarray, "each n"] | None
    weights: Weights | None = None

    @property
    def reach(self) -> int:
        """How many of a window's rows lie before its nominal start, where only its weights reach."""
        return 0 if self.weights is None else self.weights.reach

    @property
    def views(self) -> Float[np.ndarray, "samples each window columns"]:
        return window_view(self.data, self.window, self.step)

    @property
    def each(self) -> int:
        return len(self.hopeless)

    @property
    def count(self) -> int:
        return len(self.data) * self.each

    def take(
        self, some: Int[np.ndarray, " some"], size: int
    ) -> tuple[Float[np.ndarray, "size window columns"], np.ndarray | None]:
        """These windows and their live series, padded."""
        samples, places = np.divmod(some, self.each)
        windows = padded(self.views[samples, places], size)
        return windows, None if self.live is None else padded(self.live[places], size)
