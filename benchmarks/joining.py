"""Joining many downloads, and reading long files: python -m benchmarks.joining"""

import functools
import itertools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import scojax as sx
from benchmarks.common import apart, duration, markdown, timed

ROWS, COUNTS = 5000, (50, 500)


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


def read(file: Path, rows: int) -> float:
    found, seconds, _ = timed(functools.partial(sx.read_series, file), 0)
    assert found.shape == (rows, 5)
    return seconds


def long_files(folder: Path) -> list[dict[str, str]]:
    """Each is read in a fresh process, which remembers no date. Ten times the rows may take twelve times as long."""
    found = {}
    for rows, unit in itertools.product((7100, 71_000), ("days", "minutes")):
        dates = pd.date_range("1820-01-01", periods=rows, freq={"days": "D", "minutes": "min"}[unit], name="date")
        pd.DataFrame(np.random.default_rng(0).normal(size=(rows, 5)), dates, list("abcde")).to_csv(folder / "long.csv")
        found[f"{rows:,} {unit}"] = min(apart(read, folder / "long.csv", rows)[0] for _ in range(3))
    first = found["7,100 days"]
    return [
        {"5 series of": name, "Time": duration(time), "Ratio": f"{time / first:.1f}"} for name, time in found.items()
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"asset{number}.csv") for number in range(max(COUNTS))]
        for number, file in enumerate(files):
            download(number).to_csv(file)
        found = {count: apart(join, files[:count]) for count in COUNTS}
        lengths = markdown(long_files(Path(folder)))
    rows = [{"Files": count, "Time": duration(time), "Peak GB": f"{peak:.2f}"} for count, (time, peak) in found.items()]
    print(markdown(rows), lengths, sep="\n\n")


if __name__ == "__main__":
    main()
