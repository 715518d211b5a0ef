"""Joining many downloads: python -m benchmarks.joining"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import scojax as sx
from benchmarks.common import apart, duration, machine, markdown, publish, timed

ROWS, COUNTS = 5000, (125, 250, 500)


def download(seed: int) -> pd.DataFrame:
    """With its own holidays."""
    rng = np.random.default_rng(seed)
    days = pd.bdate_range("2000-01-03", periods=ROWS + 100, name="Date").delete(rng.permutation(ROWS)[:100])
    close = 100 * np.exp(rng.normal(0, 0.01, ROWS).cumsum())
    prices = {"Open": close * 1.001, "High": close * 1.01, "Low": close * 0.99, "Close": close}
    return pd.DataFrame(prices, days).round(4).assign(Volume=rng.integers(10**6, size=ROWS))


def join(files: list[Path]) -> float:
    found, seconds, _ = timed(lambda: sx.read_series(files), 0)
    np.testing.assert_allclose(found.iloc[:, -1].dropna(), download(len(files) - 1)["Close"], rtol=1e-14)
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"asset{number}.csv") for number in range(max(COUNTS))]
        for number, file in enumerate(files):
            download(number).to_csv(file)
        found = {count: apart(join, files[:count]) for count in COUNTS}
    rows = [{"Files": count, "Time": duration(time), "Peak GB": f"{peak:.2f}"} for count, (time, peak) in found.items()]
    publish("performance.md", "joining", f"{markdown(rows)}\n\nMeasured on {machine()}.")


if __name__ == "__main__":
    main()
