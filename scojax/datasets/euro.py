"""The euro reference rates of 14 currencies. Source: ECB statistics."""

from pathlib import Path

import numpy as np
import pandas as pd

RATES = Path(__file__).with_name("euro_rates.csv.xz")
CLUSTERS = {
    "Dollar bloc": ("USD", "CAD", "AUD", "NZD"),
    "Asia": ("JPY", "KRW", "SGD"),
    "Western Europe": ("GBP", "CHF", "SEK", "NOK"),
    "Central Europe": ("PLN", "HUF", "CZK"),
}


def euro_rates() -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """Daily log returns of 14 currencies against the euro since 1999, and four clusters of them.

    Source: ECB statistics. The rates, in units of each currency per euro, ship as the European Central Bank
    published them; scojax takes the log differences when they are loaded.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> returns.shape[1], clusters["Asia"]
    (14, ['JPY', 'KRW', 'SGD'])
    """
    rates = pd.read_csv(RATES, index_col="Date", parse_dates=True).sort_index().rename_axis("date")
    return np.log(rates).diff().iloc[1:], {name: list(members) for name, members in CLUSTERS.items()}
