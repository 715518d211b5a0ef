"""What each series holds, which decides how it is filled and how its periods are made."""

from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.data.checks import like_prices
from scojax.data.witness import still_variances

KINDS = ("prices", "returns", "variances", "log-variances")
UNCLEAR = ""
_LIKE_RETURNS = 0.35  # autocorrelation; that of daily log variances is above it


def _like_returns(data: pd.DataFrame) -> pd.Series:
    """Of both signs, about as often, and with little memory."""
    least = 0.25 * (data.abs() > 0).sum()
    centred = data.where(np.isfinite(data))
    centred -= centred.mean()
    memory = (centred * centred.shift()).sum() > (_LIKE_RETURNS + 1 / np.sqrt(len(data))) * (centred**2).sum()
    return ((data < 0).sum() > least) & ((data > 0).sum() > least) & ~memory


def kinds_of(
    data: pd.DataFrame, stated: str | None, changing: pd.Index, regressors: list[Any], witness: Any
) -> pd.Series:
    """As `stated`, or else as the values show. Changes are to be taken of the `changing` series."""
    kinds = pd.Series(stated or UNCLEAR, data.columns, dtype=object)
    if stated is None:
        if witness is None:
            kinds[_like_returns(data)] = "returns"
            kinds[like_prices(data.to_numpy())] = "prices"
        kinds[data.columns.isin(changing)] = "prices"
        if witness is not None:  # what has been made of variances may look like anything
            kinds[still_variances(data, witness)] = "variances"
    kinds[data.columns.isin(regressors)] = "exog"
    return kinds


def check_clear(kinds: pd.Series) -> None:
    if len(unclear := kinds.index[kinds == UNCLEAR]):
        raise InputError(
            f"{listed(unclear)} may be prices, returns, variances or their logs, and each makes a period its own way. "
            "Say which, as in ",
            Keyword("kind", "variances"),
            " or ",
            Keyword("kind", "log-variances"),
            ".",
            argument="kind",
        )
