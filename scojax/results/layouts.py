"""The ways to lay one table out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from scojax.measures.layers import Layers
from scojax.results.numbers import Numbers


class Layout(NamedTuple):
    table: Callable[[Numbers], pd.DataFrame]
    digits: str


def _as_in_papers(numbers: Numbers) -> pd.DataFrame:
    values = np.block(
        [
            [numbers.percent("pairwise"), numbers.percent("from_others")[:, None]],
            [numbers.percent("to_others"), numbers.percent("total")],
            [numbers.percent("net"), np.nan],
        ]
    )
    names = list(numbers.labels.variables)
    return pd.DataFrame(values, [*names, "TO", "NET"], [*names, "FROM"])


def _as_in_r(numbers: Numbers) -> pd.DataFrame:
    names, shares, sent = list(numbers.labels.variables), numbers.percent("pairwise"), numbers.percent("to_others")
    rows = [*shares, sent, sent + shares.diagonal(), numbers.percent("net"), numbers.percent("npt")]
    frame = pd.DataFrame(np.array(rows), [*names, "TO", "Inc.Own", "NET", "NPT"], names)
    totals = f"{numbers.labelled('ctci'):.2f}/{numbers.labelled('total'):.2f}"
    last = [*numbers.percent("from_others"), np.nansum(sent), "cTCI/TCI", totals, np.nan]
    frame.insert(len(names), "FROM", np.array(last, object), allow_duplicates=True)
    return frame


AS_IN_PAPERS, AS_IN_R = Layout(_as_in_papers, ".1f"), Layout(_as_in_r, ".2f")


def joint_margins(numbers: Numbers) -> pd.DataFrame:
    columns = {"TO": "to_others", "FROM": "from_others", "NET": "net"}
    found = {
        column: numbers.labels.attach(numbers.percent(name, Layers.MARGINS), ("variable",), column)
        for column, name in columns.items()
    }
    return pd.concat(found, axis=1)
