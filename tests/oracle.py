"""The paper's formulas as printed, on SciPy and statsmodels. Nothing here imports scojax."""

import itertools

import numpy as np
import pandas as pd
import scipy.linalg
import scipy.stats
from statsmodels.tsa.api import VAR
from statsmodels.tsa.vector_ar.var_model import var_acf

LABELS = ["metals", "grains", "metals", "grains"]
METHODS = ["sco", "oasis", "sequential", "cholesky", "generalized"]


def covariance(n, seed=0, condition=30.0):
    rotation = scipy.stats.ortho_group.rvs(n, random_state=seed)
    matrix = rotation * np.geomspace(1, 1 / condition, n) @ rotation.T
    return (matrix + matrix.T) / 2


def sample(rows=300, seed=0, names=("gold", "corn", "tin", "rice")):
    n, rng = len(names), np.random.default_rng(seed)
    slopes = 0.3 * np.eye(n) + 0.25 * np.random.default_rng(99).normal(size=(n, n)) / np.sqrt(n)
    y = rng.multivariate_normal(np.full(n, 0.2), covariance(n, 1, 10), rows, method="cholesky")
    for t in range(1, rows):
        y[t] += slopes @ y[t - 1]
    return pd.DataFrame(y, pd.bdate_range("2020-01-01", periods=rows, name="date"), list(names))


def together(labels):
    return np.equal.outer(np.asarray(labels), np.asarray(labels))


def split(sigma):
    scale = np.sqrt(np.diag(sigma))
    return sigma / np.outer(scale, scale), scale


def sco_z(correlation, target):
    root = scipy.linalg.sqrtm(correlation)
    return np.linalg.inv(root) @ scipy.linalg.sqrtm(root @ target @ root) @ np.linalg.inv(root)


def shock_map(sigma, labels, method, order=None):
    """A matrix X whose rows turn residuals into shocks."""
    n = len(sigma)
    labels = np.asarray(labels if method in ("sco", "sequential") else range(n))
    if method == "generalized":
        return np.eye(n)
    if method in ("sco", "oasis"):
        correlation, scale = split(sigma)
        return scale[:, None] * sco_z(correlation, correlation * together(labels)) / scale
    x, earlier = np.eye(n), np.zeros(n, bool)
    for name in dict.fromkeys(labels) if order is None else order:
        now = labels == name
        if earlier.any():
            x[np.ix_(now, earlier)] = -sigma[np.ix_(now, earlier)] @ np.linalg.inv(sigma[np.ix_(earlier, earlier)])
        earlier |= now
    return x


def controlled_map(sigma, labels, controls):
    """The controls in turn, and then SCO of what they leave."""
    stages = [label if label in controls else "the rest" for label in labels]
    first = shock_map(sigma, stages, "sequential", [*controls, "the rest"])
    return shock_map(first @ sigma @ first.T, labels, "sco") @ first


def responses(ma, sigma, labels, method="sco", order=None):
    x = controlled_map(sigma, labels, order) if method == "sco" and order else shock_map(sigma, labels, method, order)
    omega = x @ sigma @ x.T
    return ma @ np.linalg.inv(x) @ omega / np.sqrt(np.diag(omega))


def percent(responses):
    parts = (responses**2).sum(axis=0)
    return 100 * parts / parts.sum(axis=1, keepdims=True)


def model_responses(coefs, sigma, labels, method="sco", order=None, horizon=10):
    path = [responses(np.eye(len(sigma)), sigma, labels, method, order)]
    while len(path) < horizon:
        path.append(sum(slopes @ earlier for slopes, earlier in zip(coefs, path[::-1], strict=False)))
    return np.stack(path)


def model_table(*model, **keywords):
    return percent(model_responses(*model, **keywords))


def table(y, labels=LABELS, method="sco", order=None, lags=1, horizon=10, trend="c", exog=None):
    fit = VAR(np.asarray(y), exog=exog).fit(lags, trend=trend)
    return model_table(fit.coefs, fit.sigma_u, labels, method, order, horizon)


def total(table):
    return 100 - np.trace(table) / len(table)


def jackknife(without, g):
    """The corrected estimate and its standard error, by the formulas of docs/bands.md. `without` takes blocks."""
    pairs = list(itertools.combinations(range(g), 2))
    one, two = np.array([without(a) for a in range(g)]), np.array([without(*pair) for pair in pairs])
    holds = np.array([[a in pair for a in range(g)] for pair in pairs], float)
    each = (g - 1) * one - (g - 2) * holds.T @ two / (g - 1)
    interaction = np.linalg.lstsq(holds, two)[1] / (len(pairs) - g)
    variance = (g - 1) ** 2 / g * (each.var(axis=0, ddof=1) + one.var(axis=0, ddof=1))
    return g * without() - (g - 1) * one.mean(axis=0), np.sqrt(
        (variance + (g - 2) ** 4 * interaction / (2 * g * (g - 1))) / 2
    )


def with_second_lag():
    """Series as in `sample`, that depend on their second lag alone."""
    y = np.random.default_rng(0).multivariate_normal(np.zeros(4), covariance(4, 1, 10), 300, method="cholesky")
    for t in range(2, len(y)):
        y[t] += 0.6 * y[t - 2]
    return pd.DataFrame(y, sample().index, sample().columns)


def turned(coefs, sigma):
    """The slopes with every standardised arrow turned round."""
    return np.swapaxes(coefs, -1, -2) * np.outer(sigma.diagonal(), 1 / sigma.diagonal())


def backwards(coefs, sigma):
    """The slopes and sigma of reversed time, from the Yule-Walker equations with transposed autocovariances."""
    lags, n = len(coefs), len(sigma)
    own = var_acf(np.asarray(coefs), sigma, lags).mT
    past = np.block([[own[j - i] if j >= i else own[i - j].T for j in range(lags)] for i in range(lags)])
    slopes = np.linalg.solve(past, np.hstack(own[1:]).T).T
    return slopes.reshape(n, lags, n).swapaxes(0, 1), own[0] - slopes @ past @ slopes.T
