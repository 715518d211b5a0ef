"""Samples from the VAR fitted to a data set, under five kinds of error. All in NumPy and statsmodels."""

import functools

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR

import scojax as sx
from benchmarks.common import load
from benchmarks.peers import lagged

LAGS = {"dy2012": 4, "dy2009": 2, "euro": 1, "eight banks": 3}
ERRORS = ("Gaussian", "t(5)", "GARCH", "factor GARCH", "real")
WORLDS, SIZES = ("All alike", "Tight clusters", "Unlike persistence"), (10, 5, 4)
BURN_IN, MEAN_BLOCK = 300, 20


class Model:
    def __init__(self, name: str) -> None:
        data, self.clusters = load(name.split()[-1])
        if name == "eight banks":
            data, self.clusters = data.iloc[:, :8], self.clusters[:8]
        self.name, self.lags = name, LAGS[name]
        self.fit = VAR(data.to_numpy()).fit(self.lags)

    def shocks(self, count: int, rows: int, errors: str, seed: int = 1) -> np.ndarray:
        """As [row, sample, variable], with the burn-in."""
        rng = np.random.default_rng([list(LAGS).index(self.name), rows, ERRORS.index(errors), seed])
        sigma, shape = self.fit.sigma_u, (BURN_IN + rows, count)
        if errors == "real":  # circular blocks of geometric length
            places, fresh = rng.integers(len(self.fit.resid), size=shape), rng.random(shape) < 1 / MEAN_BLOCK
            for t in range(1, len(places)):
                places[t] = np.where(fresh[t], places[t], (places[t - 1] + 1) % len(self.fit.resid))
            return self.fit.resid[places]
        scale, factor = np.sqrt(np.diag(sigma)), np.linalg.cholesky(sigma)
        noise = rng.normal(size=(*shape, len(sigma)))
        if errors == "t(5)":
            noise *= np.sqrt(3 / rng.chisquare(5, size=(*shape, 1)))
        shocks = (garch(noise) if errors == "factor GARCH" else noise) @ factor.T
        if errors == "GARCH":
            shocks = garch(shocks / scale) * scale
            # Separate volatilities weaken the correlations, so the covariance is set right again.
            found = np.cov(shocks.reshape(-1, len(sigma)).T)
            shocks = shocks @ (factor @ np.linalg.inv(np.linalg.cholesky(found))).T
        return shocks

    def driven(self, shocks: np.ndarray) -> np.ndarray:
        """As [sample, row, variable]."""
        y = shocks.copy()
        for t in range(self.lags, len(y)):
            y[t] += sum(y[t - lag] @ slopes.T for lag, slopes in enumerate(self.fit.coefs, 1))
        return y[BURN_IN:].swapaxes(0, 1)

    def samples(self, count: int, rows: int, errors: str) -> np.ndarray:
        return self.driven(self.shocks(count, rows, errors))

    def measured(self, coefs: np.ndarray, sigma: np.ndarray) -> sx.Connectedness:
        return sx.connectedness(sx.VAR(coefs, np.zeros(len(sigma)), sigma), self.clusters)

    def truth(self, errors: str) -> sx.Connectedness:
        """Real residuals are not white, so their truth is the VAR fitted to 800,000 rows."""
        return self._long_run if errors == "real" else self.measured(self.fit.coefs, self.fit.sigma_u)

    @functools.cached_property
    def _long_run(self) -> sx.Connectedness:
        n, moments = self.fit.neqs, 0
        for y in self.samples(100, 8000, "real"):
            rows = np.column_stack([np.ones(len(y) - self.lags), *lagged(y, self.lags), y[self.lags :]])
            moments += rows.T @ rows
        beta = np.linalg.solve(moments[:-n, :-n], moments[:-n, -n:])
        sigma = (moments[-n:, -n:] - moments[-n:, :-n] @ beta) / moments[0, 0]
        return self.measured(beta[1:].reshape(self.lags, n, n).mT, (sigma + sigma.T) / 2)

    def struck(self, count: int, rows: int, days: list[int], times: float) -> np.ndarray:
        """On real residuals. On these days the shock that the series share is so many standard deviations."""
        shocks, scale = self.shocks(count, rows, "real"), np.sqrt(np.diag(self.fit.sigma_u))
        values, vectors = np.linalg.eigh(self.fit.sigma_u / np.outer(scale, scale))
        common, places = vectors[:, -1], BURN_IN + np.array(days)
        shocks[places] += (times * np.sqrt(values[-1]) - shocks[places] / scale @ common)[..., None] * common * scale
        return self.driven(shocks)

    def shifted(self, count: int, rows: int, points: float) -> np.ndarray:
        """Gaussian samples whose correlations rise halfway, so far that the true total rises by `points`."""
        sigma, scale = self.fit.sigma_u, np.sqrt(np.diag(self.fit.sigma_u))

        def mixed(share: float) -> np.ndarray:
            return (1 - share) * sigma + share * np.outer(scale, scale)

        goal = self.truth("Gaussian").total + points
        share = brentq(lambda share: self.measured(self.fit.coefs, mixed(share)).total - goal, 0, 0.95)
        shocks = self.shocks(count, rows, "Gaussian", seed=2)
        shocks[-rows // 2 :] @= (np.linalg.cholesky(mixed(share)) @ np.linalg.inv(np.linalg.cholesky(sigma))).T
        return self.driven(shocks)


def garch(noise: np.ndarray) -> np.ndarray:
    """Each column as a GARCH(1, 1) with alpha 0.1, beta 0.85 and variance one."""
    shocks, variance = np.empty_like(noise), np.ones(noise.shape[1:])
    for t, now in enumerate(noise):
        shocks[t] = np.sqrt(variance) * now
        variance = 0.05 + 0.1 * shocks[t] ** 2 + 0.85 * variance
    return shocks


def noisy_measures(count: int, rows: int) -> np.ndarray:
    """One slow factor and a slow part of each series' own, seen through noise that differs by cluster. None leads."""
    noise, rng = np.repeat([1.2, 0.8, 0.4], SIZES), np.random.default_rng(7)
    slopes, sizes = (np.repeat(each, [1, len(noise)]) for each in ([0.97, 0.9], [0.25, 0.2]))
    hidden = sizes * rng.normal(size=(BURN_IN + rows, count, 1 + len(noise)))
    for t in range(1, len(hidden)):
        hidden[t] += slopes * hidden[t - 1]
    y = hidden[..., :1] + hidden[..., 1:]
    return (y + noise * rng.normal(size=y.shape))[BURN_IN:].swapaxes(0, 1)


def persistent(rng: np.random.Generator, rows: int, slope: float = 0.98) -> np.ndarray:
    """An AR(1) of variance one."""
    return lfilter([np.sqrt(1 - slope**2)], [1, -slope], rng.normal(size=BURN_IN + rows))[BURN_IN:]


def driven_correlation(rng: np.random.Generator, rows: int, n: int = 6) -> tuple[np.ndarray, np.ndarray]:
    """Series whose correlation of 0.4 moves by 0.06 with each standard deviation of a driver, and that driver."""
    driver = persistent(rng, rows)
    shared = np.clip(0.4 + 0.06 * driver, 0, 1)[:, None]
    return np.sqrt(shared) * rng.normal(size=(rows, 1)) + np.sqrt(1 - shared) * rng.normal(size=(rows, n)), driver


def world(name: str, errors: str, count: int, rows: int, added: float = 0) -> np.ndarray:
    """Samples of 19 series, as [sample, row, variable]. It has no direction unless slopes are `added`.

    Those are of every other series on each member of the smallest cluster.
    """
    labels, rng = np.repeat(range(3), SIZES), np.random.default_rng([WORLDS.index(name), errors == "Gaussian"])
    n, together = len(labels), np.equal.outer(labels, labels)
    correlation, slopes = np.full((n, n), 0.4), 0.1 * np.eye(n) + 0.01
    if name == "Tight clusters":
        correlation, slopes = np.where(together, 0.7, 0.2), 0.1 * np.eye(n) + np.where(together, 0.03, 0.005)
    if name == "Unlike persistence":
        slopes = np.diag(np.linspace(0, 0.8, n))
    np.fill_diagonal(correlation, 1)
    slopes = slopes + added * np.outer(labels < 2, labels == 2)
    noise = rng.normal(size=(BURN_IN + rows, count, n))
    y = (garch(noise) if errors == "factor GARCH" else noise) @ np.linalg.cholesky(correlation).T
    for t in range(1, len(y)):
        y[t] += y[t - 1] @ slopes.T
    return y[BURN_IN:].swapaxes(0, 1)
