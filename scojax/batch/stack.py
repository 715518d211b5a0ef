"""The windows of one sample, or of many that are alike, counted through as one row."""

import dataclasses

import numpy as np
from jaxtyping import Bool, Float, Int

from scojax.engine.job import padded


def window_view(
    data: Float[np.ndarray, "*samples rows columns"], window: int, step: int
) -> Float[np.ndarray, "*samples count window columns"]:
    """Every window, without a copy."""
    return np.lib.stride_tricks.sliding_window_view(data, window, axis=-2)[..., ::step, :, :].mT


@dataclasses.dataclass(frozen=True)
class Stack:
    data: Float[np.ndarray, "samples rows columns"]
    window: int
    step: int
    # These two hold for every sample.
    hopeless: Bool[np.ndarray, " each"]  # the windows that need no second attempt
    live: Bool[np.ndarray, "each n"] | None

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
        windows = padded(window_view(self.data, self.window, self.step)[samples, places], size)
        return windows, None if self.live is None else padded(self.live[places], size)
