"""A job's warm time over a yardstick's. The two take turns, which spreads a busy machine's slow spells over both."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np
from numpy.testing import assert_allclose

from benchmarks.common import duration, markdown, publish, timed

SECONDS, TURNS = 2, 3
Worker = AbstractContextManager[Callable[[], Any]]


class Row(NamedTuple):
    job: str
    seconds: float
    yardstick: str
    ratio: float
    most: float


def beside(job: str, work: Callable[[], Any], yardstick: str, other: Callable[[], Any], most: float) -> Row:
    times: list[list[float]] = []
    while len(times) <= TURNS or np.sum(times[1:]) < SECONDS:
        times.append([timed(each, 0)[1] for each in (work, other)])
    ours, theirs = np.median(times[1:], axis=0)
    return Row(job, ours, yardstick, ours / theirs, most)


def in_turns(first: Worker, second: Worker, seconds: float) -> tuple[float, float, Any]:
    """Of two workers that give an answer and its seconds: the median seconds of each, and all that the second gave."""
    times: list[tuple[float, float]] = []
    with first as ask_first, second as ask_second:
        while len(times) < 2 or np.sum(times[1:]) < seconds:
            one, other = ask_first(), ask_second()
            assert_allclose(other[0], one[0], rtol=0, atol=1e-6)
            times.append((one[1], other[1]))
    return *np.median(times[1:], axis=0), other


def report(rows: Iterable[Row], table: str | None) -> None:
    """Print each row's verdict as it comes, and put them all into that table of the manual, if one is named."""
    cells = []
    for row in rows:
        verdict = f" of at most {row.most}×, {'met' if row.ratio <= row.most else 'MISSED'}"
        print(f"{row.job}: {duration(row.seconds)}, {row.ratio:.2f}×{verdict if row.most < np.inf else ''}", flush=True)
        time, ratio = duration(row.seconds), f"{row.ratio:.1f}"
        cells.append({"Job": row.job, "Time": time, "Over the time of": row.yardstick, "Ratio": ratio})
    if cells and table:
        publish("performance.md", table, markdown(cells))
