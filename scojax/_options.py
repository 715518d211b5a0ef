"""The keywords that studies share: their types, their defaults, their limits and what they mean.

Signatures and the command line's help take their defaults from here, and `help()` the descriptions. This file
loads nothing heavy.
"""

import dataclasses
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from scojax._errors import check_integer
from scojax._files import PathLike

if TYPE_CHECKING:
    from scojax.var.estimator import Estimating

Order = Sequence[Hashable] | str | None
Periods = Sequence[float] | float | None

Method = str | Callable[[Any], Any]

LAGS = 1
TAUS = (0.05, 0.275, 0.5, 0.725, 0.95)
OBJECTIVE, DELAY, POWER, CORRELATION = "connectedness", 1, 1, "pearson"
WINDOW = 200  # for studies that always have windows
MAX_LAGS = 10
PATH_DRAWS = 499  # of `constancy`
AGAINST, CHANCE_DRAWS = "independent series", 199  # of `baseline`
MEASURE = "total"
AFTER = 1  # of `event_study`
L1_RATIO = 0.5
RETUNE = 1

# Far beyond any use. They stop a slip of the keyboard from starting work that cannot end.
MOST_HORIZON = 10**6
MOST_DRAWS = 10**7  # also of sampled orderings
MOST_STEPS = 10**7  # of the ascent, which keeps every step
MOST_STARTS = 10**5  # also of an elastic net's penalties
MOST_BLOCKS = 100
MOST_SOLVER_STEPS = 2 * 10**9


@dataclasses.dataclass(frozen=True, kw_only=True)
class FitOptions:
    """How data become a VAR.

    Args:
        lags: a number, or "aic", "bic" or "hqic" to choose it from 1 to `max_lags`.
        max_lags: by default 10, or fewer in a short sample.
        trend: "c" for a constant, "ct" to add a linear trend, "n" for neither.
        exog: further regressors, matched by date, or by position if they have none.
        estimator: `ElasticNet(...)` or `Quantile(tau)` in place of least squares; or a JAX function from x [rows,
            regressors], y [rows, N] and weights [rows] to slopes [regressors, N], or to those and sigma.
        shrinkage: "ledoit-wolf" shrinks the residual correlations, so that few rows give a valid covariance.
        missing: "drop" drops incomplete rows and warns how many; "raise" refuses them. By default a whole sample
            refuses them, and windows that hold one are NaN. With "available", each window uses the series that are
            complete in it.
    """

    lags: int | str = LAGS
    max_lags: int | None = None
    trend: str = "c"
    exog: Any = None
    estimator: "Estimating" = None
    shrinkage: str | None = None
    missing: str | None = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How a VAR becomes a table.

    Args:
        clusters: {cluster: [variables]}, {variable: cluster}, a Series, one label per column, a text such as
            "Banks=JPM,C;Insurers=AIG", or how many to find among the residuals, as `partition_path` does.
        method: "sco", "oasis", "sequential", "cholesky", "generalized", "joint", or "diagonal", which ignores the
            residuals' correlations; or a JAX function that turns a `VAR`'s `coefs` and `sigma` into an impact matrix.
        order: clusters for "sequential" or variables for "cholesky", first to last. "average" averages the
            tables of all orderings (of 2,000 random ones, with a warning, where more than 8 can move).
        controls: a cluster (a variable under "cholesky"), or several, to keep first in every ordering.
        horizon: how many responses count, from the impact on.
        periods: such as (5, 22), to split the table into frequency bands at these periods, counted in rows.
    """

    clusters: Any = None
    method: Method = "sco"
    order: Order = None
    controls: Any = None
    horizon: int = 10
    periods: Periods = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class WindowOptions:
    """Which windows there are.

    Args:
        window: rows of data in a window, the first `lags` included. A window is dated by its last row. None, where
            allowed, means the whole sample.
        step: rows from one window to the next.
        weights: "exponential" lets old rows fade, over three windows' length, so that the path has no cliffs and is
            as precise. Or one number for each row of a window after its first `lags`, oldest first.
    """

    window: int | None = None
    step: int = 1
    weights: Any = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class BandOptions:
    """How bands are made.

    Args:
        draws: how many artificial samples.
        level: the confidence level of each band by itself.
        seed: the same seed gives the same random numbers.
        resample: "residual" (rows of residuals), "block" (moving blocks of them, for volatility that
            clusters), "wild" (random signs; too narrow for contemporaneous measures) or "gaussian".
        interval: "robust" joins the double interval to the block jackknife, and holds on real residuals. "double"
            alone takes the residuals to be independent. "basic" and "percentile" are quicker and cover far less.
        block_length: by default the cube root of the number of residuals.
        blocks: how many stretches of rows the jackknife cuts. Fewer cover a little more, and need more rows.
    """

    draws: int = 1000
    level: float = 0.90
    seed: int = 0
    resample: str = "residual"
    interval: str = "robust"
    block_length: int | None = None
    blocks: int = 6


@dataclasses.dataclass(frozen=True, kw_only=True)
class RunOptions:
    """How a batch runs.

    Args:
        chunk_size: windows or draws computed at once; by default it follows the device's memory or cache.
        memory_limit: for the chunks in flight on a device, in bytes or as in "2GB". Results come on top.
        dtype: "float32" trades digits for speed on a GPU.
        devices: a count, "all" or a list of JAX devices. After `jax.distributed.initialize()` the default is
            all devices of all hosts.
        checkpoint: a folder for finished chunks. The same call then resumes where a killed one stopped.
    """

    chunk_size: int | None = None
    memory_limit: int | str | None = None
    dtype: Any = "float64"
    devices: Any = None
    checkpoint: PathLike | None = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class FilterOptions:
    """How a time-varying VAR moves.

    Args:
        forgetting: the slopes' covariance is divided by it at each date. Lower lets them move faster. "ml" chooses
            it by the one-step predictive likelihood, of the `training` rows if there are any.
        decay: the weight of the past in the residual covariance, or "ml".
        prior: "minnesota" starts from slopes of zero. "bayes", R's default, starts from a least-squares fit.
            "uninformative" gives slopes of zero a variance of 4.
        prior_variance: for "minnesota": of each first-lag slope, and over lag² at further lags.
        prior_rows: for "bayes": how many first rows are fitted; by default all, or those of `training`.
        standardize: filter each series over its standard deviation, so that units do not matter.
        training: take the mean and the first covariance from this many first rows. The path then starts at the
            last of them, and no date depends on a later one.
    """

    forgetting: float | str = 0.99
    decay: float | str = 0.99
    prior: str = "minnesota"
    prior_rows: int | None = None
    standardize: bool = False
    prior_variance: float = 0.1
    training: int | None = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """How far `verify` and `orderings` look.

    Args:
        starts: how many Haar-random starts, alternately in the two components of the orthogonal group.
        max_steps: of the optimizer.
        samples: how many random orderings to take where more than 8 clusters can move.
    """

    starts: int = 8
    max_steps: int = 5000
    samples: int = 2000


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options(FitOptions, TableOptions, WindowOptions, BandOptions, RunOptions, FilterOptions, SearchOptions):
    """All of them."""

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Those among a study's arguments, with defaults for the ones that it does not take."""
        return cls(**{name: value for name, value in arguments.items() if name in cls.__dataclass_fields__})


def check_horizon(horizon: int) -> int:
    return check_integer("horizon", horizon, most=MOST_HORIZON)


def check_seed(seed: int) -> int:
    return check_integer("seed", seed, 0, 2**63 - 1)
