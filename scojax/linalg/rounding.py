"""What is zero but for rounding."""

import numpy as np
from jax.typing import DTypeLike


def resolution(dtype: DTypeLike) -> float:
    """Shares that were computed in this type, and differ by no more, count as equal."""
    return 1e-5 if np.dtype(dtype).itemsize < 8 else 1e-12
