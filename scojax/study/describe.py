"""The summary table that connectedness papers print."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, listed
from scojax.data.frames import as_frame, time_order
from scojax.data.sample import Sample
from scojax.inference.summary import PORTMANTEAU_LAGS, ers_critical_values, summary
from scojax.results.description import Description, stars_of

_FEWEST = PORTMANTEAU_LAGS + 5


def describe(data: Any) -> Description:
    """Moments, tests of normality, of a unit root and of autocorrelation, and Kendall's tau, with stars.

    Each series uses the rows that it has, and each pair those that both have.

    >>> import scojax as sx
    >>> returns, _ = sx.datasets.euro_rates()
    >>> sx.describe(returns[["USD", "JPY"]]).table.loc["JB", "USD"].endswith("***")
    True
    """
    from scipy.stats import kendalltau

    frame = as_frame("data", data)[0]
    frame = frame.iloc[time_order("data", frame.index)]
    values, names = frame.to_numpy(float, na_value=np.nan).T, frame.columns
    if len(infinite := names[np.isinf(values).any(axis=1)]):
        raise InputError(f"{listed(infinite)} hold infinite values. Replace them, or leave those series out.")
    series = [each[~np.isnan(each)] for each in values]
    if poor := [name for name, each in zip(names, series, strict=True) if len(each) < _FEWEST or np.ptp(each) == 0]:
        raise InputError(f"{listed(poor)} are constant, or have fewer than {_FEWEST} values. Leave them out.")
    found = list(map(summary, series))
    statistics, p_values = (
        pd.DataFrame([{row: pair[place] for row, pair in each.items()} for each in found], names).T for place in (0, 1)
    )
    stars = stars_of(p_values)
    stars.loc["ERS"] = [
        np.sum(own["ERS"][0] < ers_critical_values(len(each))) for own, each in zip(found, series, strict=True)
    ]
    kendall = np.stack([np.eye(len(names)), np.full((len(names),) * 2, np.nan)])
    for i, j in itertools.combinations(range(len(names)), 2):
        both = ~np.isnan(values[i] + values[j])
        kendall[:, i, j] = kendall[:, j, i] = (
            tuple(kendalltau(values[i, both], values[j, both])) if both.sum() > 2 else np.nan
        )
    notes = getattr(data, "attrs", {}).get("notes", [])
    settings = Sample(values.T, names, [], frame.index, notes=notes).settings
    tau, p_value = (pd.DataFrame(each, names, names) for each in kendall)
    return Description(statistics, p_values, stars, tau, p_value, settings)
