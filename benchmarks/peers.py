"""The same jobs with other packages, and with batched NumPy. Tables are in percent."""

import numpy as np


def tsecon_totals(y: np.ndarray, lags: int, window: int) -> np.ndarray:
    """Its horizon leaves the impact out of the count. It has no rolling study, so a user loops."""
    import tsecon

    y, starts = np.ascontiguousarray(y), range(len(y) - window + 1)
    return np.array([tsecon.connectedness(y[first : first + window], lags, 9)["total"] for first in starts])


def tsecon_bands(y: np.ndarray, lags: int, draws: int) -> np.ndarray:
    """The ends of 90% percentile bands of Cholesky responses, from resampled residuals."""
    import tsecon

    found = tsecon.var_irf_bands(np.ascontiguousarray(y), lags, 9, method="bootstrap", alpha=0.1, n_boot=draws)
    return np.array([found["lower"], found["upper"]])


def lagged(y: np.ndarray, lags: int) -> list[np.ndarray]:
    return [y[lags - lag : len(y) - lag] for lag in range(1, lags + 1)]


def numpy_sco(y: np.ndarray, clusters: list[str], lags: int, window: int) -> np.ndarray:
    """SCO from running moments and batched LAPACK, a few windows at a time."""
    n, usable, y = y.shape[1], window - lags, y - y.mean(axis=0)
    rows = np.column_stack([np.ones(len(y) - lags), *lagged(y, lags), y[lags:]])
    together, size, tables = np.equal.outer(clusters, clusters), max(16, 4000 // rows.shape[1]), []
    for first in range(0, len(rows) - usable + 1, size):
        part = rows[first : first + usable + size - 1]
        new, old = part[usable:], part[: len(part) - usable]
        changes = new[:, :, None] * new[:, None] - old[:, :, None] * old[:, None]
        moments = np.concatenate([[part[:usable].T @ part[:usable]], changes]).cumsum(axis=0)
        slopes = np.linalg.solve(moments[:, :-n, :-n], moments[:, :-n, -n:]).mT
        sigma = moments[:, -n:, -n:] - slopes @ moments[:, :-n, -n:]
        scale = np.sqrt(np.diagonal(sigma, axis1=1, axis2=2))[..., None]
        correlation = sigma / scale / scale.mT
        residual, shock = np.linalg.cholesky(correlation), np.linalg.cholesky(correlation * together)
        product = shock.mT @ residual
        values, vectors = np.linalg.eigh(product.mT @ product)
        rotation = product @ (vectors / np.sqrt(values)[:, None]) @ vectors.mT
        past = np.pad(scale * residual @ (shock @ rotation).mT, ((0, 0), (0, n * (lags - 1)), (0, 0)))
        energy = past[:, :n] ** 2
        for _ in range(9):
            past = np.concatenate([slopes[..., 1:] @ past, past[:, :-n]], axis=1)
            energy += past[:, :n] ** 2
        tables.append(100 * energy / energy.sum(axis=2, keepdims=True))
    return np.concatenate(tables)


def total(tables: np.ndarray) -> np.ndarray:
    return 100 - np.trace(tables, axis1=-2, axis2=-1) / tables.shape[-1]
