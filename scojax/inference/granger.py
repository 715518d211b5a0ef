"""Whether the lags of some series help to forecast others. In NumPy, as statsmodels is slow for many pairs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from scojax.inference.regression import left_by
from scojax.var.design import Layout


class Granger(NamedTuple):
    """Rows receive and columns send. The diagonal is NaN."""

    statistics: Float[np.ndarray, "sets sets"]
    p_values: Float[np.ndarray, "sets sets"]
    robust_p_values: Float[np.ndarray, "sets sets"]


def _robust(errors: Float[np.ndarray, "usable some"], basis: Float[np.ndarray, "usable slopes"]) -> float:
    """A score test, from the errors of the model without those slopes.

    It needs several rows for each slope, and is NaN without them.
    """
    from scipy.special import chdtrc

    if 2 * errors.shape[1] * basis.shape[1] > len(errors):
        return np.nan
    scores = (errors[:, :, None] * basis[:, None, :]).reshape(len(errors), -1)
    total = scores.sum(axis=0)
    return float(chdtrc(len(total), total @ np.linalg.lstsq(scores.T @ scores, total)[0]))


def granger_tests(
    layout: Layout, data: Float[np.ndarray, "rows columns"], membership: Int[np.ndarray, " n"]
) -> Granger:
    """Between the sets of a partition: the Wald statistic over its number of slopes, against F."""
    from scipy.special import fdtrc

    rows, k, count = np.asarray(layout.rows(layout.centred(data, "float64"))), layout.regressors, membership.max() + 1
    rows = rows / np.linalg.norm(rows, axis=0)
    q, r = np.linalg.qr(rows[:, :k])
    errors = left_by(q, rows[:, k:])
    sigma, freedom = errors.T @ errors / (len(rows) - k), layout.variables * (len(rows) - k)
    duals, owners = q @ np.linalg.inv(r).T, np.tile(membership, layout.lags)
    found = np.full((3, count, count), np.nan)
    for source in range(count):
        # What its lags hold that no other regressor does.
        basis = np.linalg.qr(duals[:, layout.fixed :][:, owners == source]).Q
        explained = basis.T @ rows[:, k:]
        for receiver in set(range(count)) - {source}:
            own = membership == receiver
            part = explained[:, own]
            statistic = np.sum(np.linalg.solve(sigma[np.ix_(own, own)], part.T) * part.T) / part.size
            robust = _robust(errors[:, own] + basis @ part, basis)
            found[:, receiver, source] = statistic, fdtrc(part.size, freedom, statistic), robust
    return Granger(*found)
