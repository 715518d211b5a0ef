"""What the numbers say about a table, after every guess."""

import contextlib
import re
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.data.dates import between, date_text
from scojax.io.columns import Table
from scojax.io.headings import is_row_of_dates

_SPLITS = np.log([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20])  # new shares for an old one
_LASTING = 60  # rows after a jump, over which fear fades and a split does not
_NO_SHARE = re.compile(r"index|vix|volat|volume|yield|spread|(?<![a-z])rates?(?![a-z])|%", re.IGNORECASE)


def split_in(frame: pd.DataFrame, start: Any, end: Any) -> str | None:
    """The first jump of a price that is by a simple ratio, dwarfs the moves around it, and stays."""
    if not isinstance(frame.index, pd.DatetimeIndex):
        return None
    frame, used = frame.sort_index(), np.zeros(len(frame), bool)
    with contextlib.suppress(InputError):  # preparing the data will say what is wrong with the span
        used = between(frame.index, start, end)
    for name, values in zip(frame.columns, frame.to_numpy().T, strict=True):
        rows = np.flatnonzero(np.isfinite(values))
        if len(rows) < 10 or values[rows].min() <= 0 or _NO_SHARE.search(str(name)):
            continue
        logs = np.log(values[rows])
        moves = np.diff(logs)
        for place in np.flatnonzero((abs(moves) > _SPLITS[0] - 0.05) & used[rows[1:]])[:100]:
            first = max(place - 10, 0)
            around = abs(np.delete(moves[first : place + 11], place - first))
            usual, size = np.median(around), abs(moves[place])
            simple = abs(_SPLITS[1 if moves[place] > 0 else 0 :] - size).min() < np.clip(4 * usual, 0.03, 0.08)
            before, after = values[rows[place : place + 2]]
            stays = (np.median(logs[place + 1 :][:_LASTING]) - logs[place]) / moves[place] > 0.6
            if simple and stays and 0 < usual < size / 10 and around.max() < size / 2 and max(before, after) > 1:
                return f"{name!r} goes from {before:g} to {after:g} on {date_text(frame.index[rows[place + 1]])}"
    return None


def check_undated(frame: pd.DataFrame, table: Table) -> None:
    """Without dates, only the user knows which way time runs if anything speaks for the other way."""
    if len(frame.columns) > 3 and is_row_of_dates(list(frame.columns)):
        reason = f"its names run like dates: {listed(frame.columns, 3)}"
    elif table.text:
        reason = (
            f"it has text, which may name the series, in {listed(name or 'an unnamed column' for name in table.text)}"
        )
    else:
        return
    raise InputError(
        f"Its layout is in doubt: no column holds dates, and {reason}. If each row is a series, pass ",
        Keyword("dates", "across"),
        "; if each column is one, ",
        Keyword("dates", "none"),
        ".",
        unrelated=True,
    )
