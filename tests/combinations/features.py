"""The features that must work together. A new one is a line in `FEATURES`; a refusal is a row in docs/models.md."""

import functools
import itertools
import random
import re

import jax.numpy as jnp
import numpy as np

import scojax as sx
from tests.combinations import plain, studies
from tests.conftest import ROOT

TAUS = {"gold": 0.311, "corn": 0.433, "tin": 0.527, "rice": 0.619, "oil": 0.677}
NO_GARCH = ("ignore:The GARCH of", "ignore:The correlations are constant")  # which is true of these data
DUMMY = np.isin(np.arange(300) // 7, [19, 36]).astype(float)  # in one block of two windows, and in none of a third


def quantile(taus):
    return lambda x, y, names, w: plain.quantile(x, y, [taus[name] for name in names], w)


def ridge(x, y, weights):
    """It shrinks the constant too, and grows with the weights, whose scale is free."""
    penalty = plain.PENALTY * weights.sum() * jnp.eye(x.shape[1])
    return jnp.linalg.solve((x.T * weights) @ x + penalty, (x.T * weights) @ y)


def correlations(var):
    """An identification of no known scheme, and free of units."""
    scale = var.sigma.diagonal() ** 0.5
    return scale[:, None] * (var.sigma / scale[:, None] / scale) ** 3


# Of each axis, the first is the default. A feature has the keywords that it passes, and what the oracle needs.
FEATURES = {
    "study": {
        "connectedness": {"study": studies.Whole(sx.connectedness)},
        "rolling": {"study": studies.Windows(sx.rolling)},
        "time_varying": {"study": studies.Filter(sx.time_varying)},
        "by_quantile": {"study": studies.Quantiles(sx.by_quantile), "fit": quantile(dict.fromkeys(TAUS, 0.371))},
        "asymmetry": {"study": studies.Signs(sx.asymmetry)},
        "compare": {"study": studies.Halves(functools.partial(sx.compare, interval="jackknife"))},
        "r_squared": {"study": studies.Regressions(sx.r_squared)},
        "r_squared(level=)": {"study": studies.Regressions(functools.partial(sx.r_squared, level=0.9))},
        "constancy": {"study": studies.Paths(sx.constancy)},
        'constancy(against="shift")': {"study": studies.Shifts(sx.constancy)},
        "event_study": {"study": studies.Events(sx.rolling)},
        "drivers": {"study": studies.Drivers(sx.rolling)},
        "portfolio": {"study": studies.Weights(sx.rolling)},
        "orderings": {"study": studies.Orders(sx.orderings)},
        "partition_path": {"study": studies.Partitions(sx.partition_path)},
        "lead": {"study": studies.Leads(sx.rolling)},
        "statistic": {"study": studies.Statistics(sx.rolling)},
        "baseline": {"study": studies.Chances(sx.rolling)},
        "explain": {"study": studies.Changes(sx.rolling)},
        "dcc": {"study": studies.Moving(sx.dcc)},
        "from_models": {"study": studies.Elsewhere(sx.from_models)},
        "shocks": {"study": studies.Histories(sx.connectedness)},
        "influence": {"study": studies.Slopes(sx.influence)},
    },
    "estimator": {
        "least squares": {},
        "Quantile": {"estimator": sx.Quantile(0.371), "fit": quantile(dict.fromkeys(TAUS, 0.371))},
        "Quantile by equation": {"estimator": sx.Quantile(list(TAUS.values())), "fit": quantile(TAUS)},
        "ElasticNet": {
            "estimator": sx.ElasticNet(penalty=plain.PENALTY),
            "fit": lambda x, y, *_: plain.elastic_net(x, y),
        },
        "estimator=function": {"estimator": ridge, "fit": lambda x, y, _, w: plain.ridge(x, y, w)},
        "shrinkage=": {"shrinkage": "ledoit-wolf"},
    },
    "scheme": {
        "sco": {},
        "oasis": {"method": "oasis"},
        "sequential": {"method": "sequential", "order": ["fuel", "grains", "metals"]},
        "cholesky": {"method": "cholesky"},
        "generalized": {"method": "generalized"},
        'order="average"': {"method": "sequential", "order": "average"},
        "joint": {"method": "joint"},
        "diagonal": {"method": "diagonal"},
        "method=function": {"method": correlations},
    },
    "weights": {"equal weights": {}, "weights=": {"weights": "exponential"}},
    "gaps": {"complete": {}, 'missing="drop"': {"missing": "drop"}, 'missing="available"': {"missing": "available"}},
    "regressors": {
        "a constant": {},
        "exog=": {"exog": DUMMY},
        'trend="ct"': {"trend": "ct"},
        'trend="n"': {"trend": "n"},
    },
    "frequency": {
        "all frequencies": {},
        "by_frequency": {"periods": plain.PERIOD, "view": "by_frequency"},
        "within_band": {"periods": plain.PERIOD, "view": "within_band"},
    },
    "part": {
        "the whole table": {},
        'part("within")': {"part": {"kind": "within"}},
        'part("cross")': {"part": {"kind": "cross"}},
        'part("clusters")': {"part": {"kind": "clusters"}},
        "part(including=)": {"part": {"including": ["tin"]}},
        "part(excluding=)": {"part": {"excluding": ["corn"]}},
        "part(only=)": {"part": {"only": ["gold", "tin", "rice"]}},
    },
    "bands": {"no bands": {}, "jackknife": {"bands": sx.jackknife}, "bootstrap": {"bands": studies.bootstrap}},
}
AXIS = {name: axis for axis, features in FEATURES.items() for name in features}
DEFAULTS = {axis: next(iter(features)) for axis, features in FEATURES.items()}


def _named(cell):
    """The features in a cell of the manual's table. A name stands for all that begin with it."""
    prefixes = re.findall("`([^`]+)`", cell)
    found = [[name for name in AXIS if name.startswith(prefix.removesuffix(")"))] for prefix in prefixes]
    assert all(found), f"the manual names an unknown feature: {cell}"
    return set(itertools.chain(*found))


def _refusals():
    text = (ROOT / "docs" / "models.md").read_text("utf-8")
    rows = [line.split("|")[1:3] for line in text.partition("## What is refused")[2].split("\n## ")[0].splitlines()]
    pairs = (itertools.product(*map(_named, row)) for row in rows if row)
    return {frozenset(pair) for pair in itertools.chain(*pairs)}


REFUSED = _refusals()


def _pairs(names):
    return set(map(frozenset, itertools.combinations(names, 2)))


def _completed(names, wanted, rng):
    """A case with these features and no refusal, and with many wanted pairs."""
    case = {AXIS[name]: name for name in names}
    for axis in rng.sample(list(FEATURES), len(FEATURES)):
        if axis not in case:
            allowed = [name for name in FEATURES[axis] if not _pairs([*case.values(), name]) & REFUSED]
            if not allowed:
                return []
            # Where nothing is gained, the default comes first, and has the least to compile.
            case[axis] = max(allowed, key=lambda name: len(_pairs([*case.values(), name]) & wanted))
    return [case[axis] for axis in FEATURES]


def covering_cases():
    """Few cases that hold every pair of features that some study accepts."""
    rng, cases = random.Random(0), []
    wanted = {pair for pair in _pairs(AXIS) - REFUSED if len({AXIS[name] for name in pair}) == 2}
    while wanted:
        pair = min(
            map(sorted, wanted),
            key=lambda names: [-len(FEATURES[AXIS[name]]) for name in sorted(names, key=list(AXIS).index)] + names,
        )
        case = max((_completed(pair, wanted, rng) for _ in range(12)), key=lambda case: len(_pairs(case) & wanted))
        assert case, f"no study takes {pair}, and the manual does not say so"
        cases.append(case)
        wanted -= _pairs(case)
    return cases


def refused_cases():
    """Each refused pair among defaults, in a study that takes both by themselves."""
    for pair in sorted(map(sorted, REFUSED)):
        given = {AXIS[name]: name for name in pair}
        study = next(
            name
            for name in FEATURES["study"]
            if "study" in given or not {frozenset([name, each]) for each in pair} & REFUSED
        )
        yield list((DEFAULTS | {"study": study} | given).values())


def settings_of(case):
    found = dict(studies.PLAIN)
    for name in case:
        found |= FEATURES[AXIS[name]][name]
    return found
