"""How much of an asset's variance a hedge takes away (Ederington 1979)."""

from __future__ import annotations

import numpy as np
from jaxtyping import Float


def effectiveness(
    hedged: Float[np.ndarray, "rows *entries"], unhedged: Float[np.ndarray, "rows *#entries"]
) -> tuple[Float[np.ndarray, "*entries"], Float[np.ndarray, "*entries"]]:
    """Over the rows that both have, with the two-sided p-value of an F-test of equal variances."""
    from scipy.special import fdtr, fdtrc

    both = np.ma.masked_invalid(hedged + unhedged).mask
    after, before = (
        np.ma.array(np.broadcast_to(each, both.shape), mask=both).var(axis=0) for each in (hedged, unhedged)
    )
    share, freedom = np.ma.filled(after / before, np.nan), (~both).sum(axis=0) - 1
    return 1 - share, 2 * np.minimum(fdtr(freedom, freedom, share), fdtrc(freedom, freedom, share))
