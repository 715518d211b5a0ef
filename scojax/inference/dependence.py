"""Whether residuals depend on their past in ways that drawing them one by one destroys."""

import numpy as np
from jaxtyping import Float

_LAGS = 10
_FALSE_ALARMS = 0.001


def shows_dependence(errors: Float[np.ndarray, "rows n"], kept_lags: int = 0) -> bool:
    """Ljung-Box tests of each residual, of its size and of their joint size, at the lags after `kept_lags`.

    They use ranks, so that fat tails raise no alarm, and share one error rate.
    """
    from scipy.special import chdtrc

    rows, lags = len(errors), range(kept_lags + 1, kept_lags + _LAGS + 1)
    if rows < 3 * lags[-1]:
        return False
    joint = (np.linalg.qr(errors).Q ** 2).sum(axis=1)
    ranks = np.vstack([errors.T, np.abs(errors.T), joint]).argsort().argsort() - (rows - 1) / 2
    ranks /= np.linalg.norm(ranks, axis=1, keepdims=True)
    terms = [np.einsum("it,it->i", ranks[:, lag:], ranks[:, :-lag]) ** 2 / (rows - lag) for lag in lags]
    return bool(chdtrc(_LAGS, rows * (rows + 2) * np.sum(terms, axis=0).max()) < _FALSE_ALARMS / len(ranks))
