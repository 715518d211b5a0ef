"""Portfolios and hedges from a result's covariances or pairwise connectedness."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, check_choice, warn
from scojax._options import DELAY, OBJECTIVE
from scojax._text import counted
from scojax.batch.portfolio import run_weights
from scojax.data.dates import date_text
from scojax.engine import memory
from scojax.measures.portfolio import check_long_only, hedge_ratios, pair_weights
from scojax.results.connectedness import Connectedness
from scojax.results.measures import labels_of, numbers_of
from scojax.results.portfolio import Hedges, Portfolio
from scojax.results.rolling import Rolling
from scojax.study._front import study
from scojax.study._holding import hold, performance


@study
def portfolio(
    result: Connectedness | Rolling,
    returns: Any,
    objective: str = OBJECTIVE,
    long_only: bool | str = True,
    delay: int = DELAY,
    *,
    indefinite: str = "raise",
) -> Portfolio:
    """The portfolio of least connectedness (Broadstock, Chatziantoniou and Gabauer 2022), correlation or variance.

    Args:
        result: of `rolling`, `time_varying`, `dcc`, `from_models` or `connectedness`. Only the first, and the second
            with `training`, knew nothing of later dates; a study that did gives a warning.
        returns: of its series, or of only those to hold, with all the result's dates.
        objective: "connectedness" minimises over the PCI, "correlation" and "variance" over the residuals'.
        long_only: True is the optimum without short sales, and False the free one. "clip" is R's rule, which clips
            the free weights to [0, 1] and rescales them.
        delay: how many rows after its date a weight applies. It is held until the next. R's 0 looks ahead.
        indefinite: a matrix that is not positive definite has no minimum, and is refused. "hold" keeps the weights
            of the date before, or at the start equal ones, and warns.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> found = sx.portfolio(sx.rolling(returns.iloc[:500], clusters), returns.iloc[:500], "variance")
    >>> len(found.returns), bool(found.effectiveness.min() > 0)
    (300, True)
    """
    check_choice("objective", objective, ("connectedness", "correlation", "variance"))
    check_long_only(long_only)
    check_choice("indefinite", indefinite, ("raise", "hold"))
    holding = hold(result, returns, delay)
    risks = (
        holding.decided(numbers_of(result).percent("pci") / 100)
        if objective == "connectedness"
        else holding.covariances()
    )
    scale = np.sqrt(risks.diagonal(axis1=1, axis2=2))
    risks = risks / (scale[:, :, None] * scale[:, None, :]) if objective == "correlation" else risks
    weights = run_weights(risks, ~np.isnan(scale), long_only)
    if (failed := np.isnan(weights).any(axis=1)).any():
        first = "" if labels_of(result).dates is None else f", first at {date_text(holding.decisions[failed.argmax()])}"
        fault = f"The matrix of {objective} is not positive definite at {counted(int(failed.sum()), 'date')}{first}"
        if indefinite == "raise" or failed.all():
            raise InputError(
                f"{fault}, so it has no minimum. The PCI need not be, as when one outlier fills a window. Use ",
                Keyword("objective", "correlation"),
                *(() if failed.all() else (", or keep the weights before with ", Keyword("indefinite", "hold"))),
                ".",
            )
        warn(f"{fault}. The weights before are kept there.")
        equal = ~np.isnan(scale) / (~np.isnan(scale)).sum(axis=1, keepdims=True)
        weights = pd.DataFrame(weights).ffill().fillna(pd.DataFrame(equal)).to_numpy()
    held, assets = weights[holding.in_force], holding.returns
    own = np.where(held == 0, 0, held * assets.to_numpy()).sum(axis=1)
    if lacking := int(np.isnan(own).sum()):
        warn(f"At {counted(lacking, 'date')} an asset that is held has no return, so the portfolio has none.")
    table = performance(held, own[:, None], assets.to_numpy(), assets.index).set_axis(assets.columns)
    settings = holding.settings | {"objective": objective, "long_only": long_only, "indefinite": indefinite}
    return Portfolio(
        pd.DataFrame(held, assets.index, assets.columns), pd.Series(own, assets.index, name="return"), table, settings
    )


@study
def hedges(result: Connectedness | Rolling, returns: Any, delay: int = DELAY) -> Hedges:
    """For every pair, the hedge ratio (Kroner and Sultan 1993) and the least risky mix (Kroner and Ng 1998).

    Args:
        result: as for `portfolio`.
        returns: of its series, or of only those to hold, with all the result's dates.
        delay: how many rows after its date a hedge applies.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> found = sx.hedges(sx.rolling(returns.iloc[:500], clusters), returns.iloc[:500])
    >>> bool(found.effectiveness.loc["USD", "CAD"] > 0.5)
    True
    """
    holding = hold(result, returns, delay)
    sigma, names, dates = holding.covariances()[holding.in_force], holding.returns.columns, holding.returns.index
    memory.require(12 * sigma.nbytes, "Use fewer series or dates.")
    own, other = holding.returns.to_numpy()[:, :, None], holding.returns.to_numpy()[:, None, :]
    ratios, weights = hedge_ratios(sigma), pair_weights(sigma)
    kinds = {"ratio": (ratios, own - ratios * other), "weight": (weights, weights * own + (1 - weights) * other)}
    pairs = pd.MultiIndex.from_product([names, names], names=["held", "other"])
    tables = {kind: performance(*found, own, dates).set_axis(pairs) for kind, found in kinds.items()}
    labels = dataclasses.replace(labels_of(result).of_only(holding.chosen), dates=dates)
    by_date = (labels.attach(each, ("held", "other"), "") for each in (ratios, weights))
    effects = (
        pd.DataFrame(each["effectiveness"].to_numpy().reshape(len(names), -1), names, names) for each in tables.values()
    )
    apart = ~np.eye(len(names), dtype=bool).ravel()
    table = pd.concat({kind: each[apart] for kind, each in tables.items()}, names=["kind"])
    return Hedges(*by_date, *effects, table=table, settings=holding.settings)  # type: ignore[misc]
