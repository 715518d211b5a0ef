"""Every estimator, scheme, band, part and measure, the plain way: only the live columns, and no scojax."""

import itertools
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from sklearn.covariance import ledoit_wolf_shrinkage
from sklearn.linear_model import ElasticNet, Ridge

from tests import oracle

HORIZON, PERIOD, PENALTY = 12, 4, 0.05
SHARES = ("own", "comovement", "contagion", "transmitted", "net")


def design(y, exog, trend):
    """For one lag, which comes last."""
    fixed = [np.ones(len(y)), np.arange(len(y)) + 1][: {"n": 0, "c": 1, "ct": 2}[trend]] + (
        [] if exog is None else [exog]
    )
    return np.column_stack([*(each[1:] for each in fixed), y[:-1]]), y[1:]


def least_squares(x, y, w):
    beta = np.linalg.lstsq(w**0.5 * x, w**0.5 * y)[0]
    return beta, w**0.5 * (y - x @ beta)


def ridge(x, y, w):
    beta = Ridge(PENALTY * w.sum(), fit_intercept=False).fit(x, y, w[:, 0]).coef_.T
    return beta, w**0.5 * (y - x @ beta)


def covariance(errors, shrinkage):
    """Up to a factor, which no share depends on."""
    products, standard = errors.T @ errors, errors / np.sqrt(np.mean(errors**2, axis=0))
    share = ledoit_wolf_shrinkage(standard, assume_centered=True) if shrinkage else 0
    return (1 - share) * products + share * np.diag(np.diag(products))


def quantile(x, y, taus, w):
    def equation(target, tau):
        return -linprog(-target, A_eq=x.T, b_eq=(1 - tau) * (w * x).sum(axis=0), bounds=w * [0, 1]).eqlin.marginals

    beta = np.column_stack([equation(*pair) for pair in zip(y.T, taus, strict=True)])
    return beta, w**0.5 * (y - x @ beta)


def elastic_net(x, y):
    n = y.shape[1]
    fixed, both = x[:, :-n], np.hstack([x[:, -n:], y])
    has_constant = fixed.shape[1] and (fixed[:, 0] == 1).all()
    scale = np.sqrt(np.mean((both - has_constant * both.mean(axis=0)) ** 2, axis=0))
    left = (both - fixed @ np.linalg.lstsq(fixed, both)[0]) / scale
    slopes = ElasticNet(PENALTY, fit_intercept=False, tol=1e-13, max_iter=10**5).fit(left[:, :n], left[:, n:]).coef_.T
    errors = (left[:, n:] - left[:, :n] @ slopes) * scale[n:]
    return slopes * scale[n:] / scale[:n, None], errors


def filtered(y):
    """The last slopes and sigma of a filter that stays stable."""
    x, n = y - y.mean(axis=0), y.shape[1]
    state, variance, sigma = np.zeros(n * n), 0.1 * np.eye(n * n), np.cov(x.T)
    for t in range(1, len(x)):
        z = np.kron(np.eye(n), x[t - 1])
        error = 0.1**0.5 * x[t] if t == 1 else x[t] - z @ state
        sigma, variance = 0.99 * sigma + 0.01 * np.outer(error, error), variance / (0.99 if t > 1 else 1)
        gain = variance @ z.T @ np.linalg.inv(z @ variance @ z.T + sigma)
        state, variance = state + gain @ (x[t] - z @ state), variance - gain @ z @ variance
    return state.reshape(n, n), sigma


def _shares(responses):
    """The table, and the share of it at short periods."""
    power = np.abs(np.fft.fft(responses, axis=0)) ** 2
    short = [PERIOD * min(k, HORIZON - k) >= HORIZON for k in range(HORIZON)]
    return np.stack([power.sum(axis=0), power[short].sum(axis=0)]) / power.sum(axis=(0, 2))[:, None]


def _joint(moving, sigma):
    table, variance = (
        _shares(moving @ sigma / np.sqrt(np.diag(sigma)))[0],
        np.einsum("hij,jk,hik->i", moving, sigma, moving),
    )
    for i in range(len(sigma)):
        others = np.arange(len(sigma)) != i
        loadings = (moving @ sigma)[:, i, others]
        explained = np.sum(loadings @ np.linalg.inv(sigma[np.ix_(others, others)]) * loadings) / variance[i]
        table[i] *= explained / table[i, others].sum()
        table[i, i] = 1 - explained
    return np.stack([table, np.nan * table])


def shares(slopes, sigma, labels, method, order=None):
    moving = np.stack([np.linalg.matrix_power(slopes, h) for h in range(HORIZON)])
    if method == "joint":
        return _joint(moving, sigma)
    if method == "diagonal":
        return _shares(moving * np.sqrt(np.diag(sigma)))
    if callable(method):
        return _shares(moving @ method(SimpleNamespace(sigma=sigma)))
    orders = itertools.permutations(set(labels)) if order == "average" else [order]
    return np.mean([_shares(oracle.responses(moving, sigma, labels, method, each)) for each in orders], axis=0)


def r_squared(x, y):
    """The overall table, and its contemporaneous share."""
    n = y.shape[1]
    correlation, found = np.corrcoef(np.hstack([y, x[:, -n:]]).T), np.zeros((n, 2 * n))
    for i in range(n):
        others = np.arange(2 * n) != i
        values, vectors = np.linalg.eigh(correlation[np.ix_(others, others)])
        root = vectors * np.sqrt(values) @ vectors.T
        found[i, others] = root**2 @ np.linalg.solve(root, correlation[others, i]) ** 2
    return np.stack([found[:, :n] + found[:, n:], found[:, :n]])


class Table(NamedTuple):
    w: np.ndarray
    whole: np.ndarray  # of which it is a share
    clusters: pd.Series


def in_band(whole, short, clusters, view):
    if view == "within_band":
        scaled = short * len(short) / short.sum()
        return Table(scaled, scaled, clusters)
    return Table(short if view == "by_frequency" else whole, whole, clusters)


def _blocks(w, clusters):
    members = pd.get_dummies(clusters)[clusters.unique()].to_numpy(float)
    return members.T @ w @ members / members.sum(axis=0)[:, None], members


def part_of(whole, short, clusters, view, kind=None, including=None, excluding=None, only=None):
    """A part that is a table of its own has bands of its own. A share of the table is a share of each band."""
    if kind == "clusters":
        names = clusters.unique()
        return in_band(_blocks(whole, clusters)[0], _blocks(short, clusters)[0], pd.Series(names, names), view)
    if only:
        chosen = clusters.index.isin(only)
        whole, short = (each[np.ix_(chosen, chosen)] for each in (whole, short))
        rows = whole.sum(axis=1, keepdims=True)
        return in_band(whole / rows, short / rows, clusters[chosen], view)
    table, chosen = in_band(whole, short, clusters, view), clusters.index.isin(including or excluding or [])
    if kind:
        return table._replace(w=table.w * (oracle.together(clusters) == (kind == "within")))
    if including or excluding:
        return table._replace(w=table.w * (np.logical_or.outer(chosen, chosen) == bool(including)))
    return table


def measures(table):
    """Every number that is defined, under (measure, name, source)."""
    w, whole, clusters = 100 * table.w, 100 * table.whole, table.clusters
    names, groups, n = list(clusters.index), list(clusters.unique()), len(w)
    off, same = w * (1 - np.eye(n)), oracle.together(clusters)
    (blocks, members), own = _blocks(w, clusters), np.diag(whole)
    by_series = [np.diag(w), (off * same).sum(axis=1), (w * ~same).sum(axis=1), (w * ~same).sum(axis=0)]
    by_series.append(by_series[3] - by_series[2])
    found = {
        "total": (off.sum() / n, [], []),
        "within": ((off * same).sum() / n, [], []),
        "cross": ((off * ~same).sum() / n, [], []),
        "ctci": (off.sum() / (n - 1), [], []),
        "from_others": (off.sum(axis=1), names, []),
        "to_others": (off.sum(axis=0), names, []),
        "net": (off.sum(axis=0) - off.sum(axis=1), names, []),
        "npt": ((w > w.T).sum(axis=0), names, []),
        "cluster_net": (blocks.sum(axis=0) - blocks.sum(axis=1), groups, []),
        "cluster_shares": (members.T @ np.transpose(by_series) / members.sum(axis=0)[:, None], groups, SHARES),
        "cluster_table": (blocks, groups, groups),
        "pairwise": (w, names, names),
        "net_pairwise": (w - w.T, names, names),
        "pci": (200 * (w + w.T) / (own[:, None] + own + whole + whole.T), names, names),
        "pair_influence": (
            100 * abs(w - w.T) / np.where(w + w.T + np.eye(n) == 0, np.nan, w + w.T + np.eye(n)),
            names,
            names,
        ),
    }
    entries = {
        (measure, *key): value
        for measure, (values, rows, columns) in found.items()
        for key, value in zip(itertools.product(rows or [""], columns or [""]), np.ravel(values), strict=True)
    }
    return pd.Series(entries).dropna().sort_index()


def blocks_of_equal_weight(weights, blocks):
    """What each row gives to each block."""
    ends, edges = np.cumsum(weights), np.linspace(0, weights.sum(), blocks + 1)[:, None]
    return np.maximum(np.minimum(ends, edges[1:]) - np.maximum(ends - weights, edges[:-1]), 0)


def dcc_covariances(errors, garch, a, b):
    (omega, alpha, beta), variances = np.transpose(garch.to_numpy()), [np.mean(errors**2, axis=0)]
    for error in errors[:-1]:
        variances.append(omega + alpha * error**2 + beta * variances[-1])
    z = errors / np.sqrt(variances)
    states = [z.T @ z / len(z)]
    for now in z[:-1]:
        states.append((1 - a - b) * states[0] + a * np.outer(now, now) + b * states[-1])
    scales = np.sqrt(variances / np.diagonal(states, axis1=1, axis2=2))
    return states * scales[:, :, None] * scales[:, None, :]
