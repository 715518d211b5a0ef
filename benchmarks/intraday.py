"""Realised variances of ten million minute prices, against the targets: python -m benchmarks.intraday"""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import scojax as sx
from benchmarks.common import apart, duration, markdown, timed

MOST_SECONDS, MOST_GB = 60, 2


def seconds(rows: int, columns: int) -> float:
    prices = np.exp(np.random.default_rng(0).normal(0, 1e-4, (rows, columns)).cumsum(axis=0))
    frame = pd.DataFrame(prices, pd.date_range("2000-01-01", periods=rows, freq="min"), copy=False)
    found, taken, _ = timed(lambda: sx.prepare(frame, "realized", frequency="daily"), 0)
    assert_allclose(found.iloc[3], (np.diff(np.log(prices[3 * 1440 : 4 * 1440]), axis=0) ** 2).sum(axis=0))
    return taken


if __name__ == "__main__":
    lines = []
    for rows, columns in ((10**6, 10), (10**7, 2)):
        taken, peak = apart(seconds, rows, columns)
        print("met" if taken < MOST_SECONDS and peak < MOST_GB else "MISSED")
        lines.append(
            {"Minute prices": f"{rows:,} rows of {columns} series", "Time": duration(taken), "Peak GB": f"{peak:.2f}"}
        )
    print(markdown(lines))
