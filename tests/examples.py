"""One result of each kind, with names that every format would like to interpret."""

import functools

import numpy as np

import scojax as sx
from scojax._errors import held_warnings
from tests import oracle

NAMES = ["=1+1", "S&P_500 $x$", "<b>[50%]", "_\\^{\x1b[2J"]
CLUSTERS = ["@sum", "$\\frac$ <i>", "@sum", "$\\frac$ <i>"]
DATA = oracle.sample(names=NAMES)
SHIFTED = DATA.assign(**{NAMES[1]: DATA[NAMES[1]] + 3 * DATA[NAMES[0]].shift(fill_value=0) * (np.arange(300) > 180)})
RAGGED = DATA.assign(**{NAMES[3]: DATA[NAMES[3]][20:]})
SLOPES = np.random.default_rng(0).normal(0, 0.1, (9, 1, 4, 4))
DRAWS = {"draws": 30, "interval": "basic"}
MAKERS = {
    "connectedness": lambda: sx.connectedness(DATA, CLUSTERS),
    "rolling": lambda: sx.rolling(DATA, CLUSTERS, step=25),
    "bootstrap": lambda: sx.bootstrap(DATA, CLUSTERS, **DRAWS),
    "quantile by frequency": lambda: sx.connectedness(DATA, CLUSTERS, estimator=sx.Quantile(0.5), periods=4),
    "time_varying": lambda: sx.time_varying(DATA, CLUSTERS, training=295),
    "rolling bands": lambda: sx.bootstrap(DATA, CLUSTERS, window=200, step=25, **DRAWS),
    "compare": lambda: sx.compare(DATA[:150], DATA[150:], CLUSTERS, **DRAWS),
    "bound": lambda: result("bootstrap").lower,
    "verify": lambda: sx.verify(result("connectedness")),
    "orderings": lambda: sx.orderings(DATA, CLUSTERS),
    "partition_path": lambda: sx.partition_path(DATA),
    "jackknife": lambda: sx.jackknife(DATA, CLUSTERS),
    "constancy": lambda: sx.constancy(SHIFTED, CLUSTERS, measure=("net", NAMES[0]), window=100, step=10, draws=19),
    "joint": lambda: sx.connectedness(DATA, CLUSTERS, method="joint"),
    "mean like R": lambda: result("rolling").mean().like_r(),
    "part": lambda: result("rolling").part("cross"),
    "asymmetry": lambda: sx.asymmetry(DATA, CLUSTERS),
    "r_squared": lambda: sx.r_squared(DATA, CLUSTERS, level=0.9),
    "by_quantile": lambda: sx.by_quantile(DATA, CLUSTERS, [0.25, 0.5], window=200, step=50),
    "describe": lambda: sx.describe(DATA),
    "portfolio": lambda: sx.portfolio(result("rolling"), DATA),
    "hedges": lambda: sx.hedges(result("rolling"), DATA),
    "available bands": lambda: sx.jackknife(RAGGED, CLUSTERS, window=200, step=50, missing="available"),
    "frequency band": lambda: result("quantile by frequency").by_frequency["periods over 4"],
    "p_value": lambda: result("asymmetry").p_value,
    "diagnose": lambda: sx.diagnose(DATA, CLUSTERS),
    "dcc": lambda: quietly(sx.dcc, DATA, CLUSTERS),
    "posterior": lambda: sx.from_models(SLOPES, np.broadcast_to(DATA.cov(), (9, 4, 4)), CLUSTERS, NAMES),
    "forecast": lambda: result("connectedness").forecast(3),
    "one date": lambda: result("rolling").at(DATA.index[-1]),
    "lead": lambda: sx.lead(result("connectedness")),
    "lead by date": lambda: sx.lead(result("available bands")),
    "baseline": lambda: sx.baseline(result("connectedness"), draws=19),
    "baseline by date": lambda: sx.baseline(result("rolling"), "independent clusters", draws=19),
    "explain": lambda: sx.explain(*map(result("available bands").estimate.at, DATA.index[[199, 299]])),
    "statistic": lambda: sx.statistic(result("jackknife"), lambda var: var.sigma),
    "statistic by date": lambda: sx.statistic(result("rolling"), lambda var: var.intercept),
}
FROZEN = list(MAKERS)  # those that have a file in results/format1
MAKERS |= {
    "leaders": lambda: sx.lead(sx.connectedness(SHIFTED, CLUSTERS)),
    "shifts": lambda: sx.constancy(
        SHIFTED, CLUSTERS, against="shift", measure=("net", NAMES[0]), window=100, step=10, draws=19
    ),
    "event_study": lambda: sx.event_study(result("rolling"), dict(zip(DATA.index[[210, 260]], NAMES, strict=False))),
    "drivers": lambda: sx.drivers(sx.rolling(DATA, CLUSTERS, window=100, step=5), abs(DATA)),
}


def quietly(study, *arguments):
    """These data have no spells of volatility, which a GARCH says."""
    with held_warnings():
        return study(*arguments)


@functools.cache
def result(kind):
    return MAKERS[kind]()
