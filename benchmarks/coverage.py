"""How often nominal 90% bands hold the truth: python -m benchmarks.coverage [part ...]

The parts are bands, constancy, quantile, weights, tracking, shifts, lead, events, drivers and baseline. Every cell is
printed, and summaries go into docs/coverage.md.
"""

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import scojax as sx
from benchmarks import claims, fading
from benchmarks.common import available, markdown, publish
from benchmarks.simulation import ERRORS, LAGS, Model
from scojax.inference.spread import Spread, spread_band, spread_p_value

SAMPLES, DRAWS, LEVEL = 400, 72, 0.9
ROWS, SHOWN = (200, 800), ("total", "cross", "cluster_net", "pairwise")
STRESS = "eight banks"


def side_by_side(study: Callable[..., sx.Bands], model: Model, samples: np.ndarray, **options: Any) -> sx.Bands:
    """The bands of many samples in one call: joined, each is a window."""
    count, rows, _ = samples.shape
    return study(samples.reshape(count * rows, -1), model.clusters, lags=model.lags, window=rows, step=rows, **options)


def values(measures: Any, name: str) -> np.ndarray:
    """As [sample, entry], without the diagonal of a table."""
    found = np.asarray(getattr(measures, name))
    n = found.shape[-1] if found.ndim and name in SHOWN[2:] else 1
    return found.reshape(-1, n, n)[:, ~np.eye(n, dtype=bool)] if name == "pairwise" else found.reshape(-1, n)


def scores(band: Callable[[str], list[np.ndarray]], truth: sx.Connectedness) -> dict[str, float]:
    """The median coverage of each measure's entries, and the width of two over the corrected estimate's range."""
    found = {}
    for name in SHOWN:
        (lower, corrected, upper), true = band(name), values(truth, name)
        found[name] = np.median(((lower <= true) & (true <= upper)).mean(axis=0))
        if name in SHOWN[:2]:
            found[f"width of {name}"] = np.nanmedian(upper - lower) / np.ptp(np.nanquantile(corrected, [0.05, 0.95]))
    return found | {"bias": np.nanmean(band("total")[1]) - truth.total}


def band_of(bands: sx.Bands) -> Callable[[str], list[np.ndarray]]:
    return lambda name: [values(part, name) for part in (bands.lower, bands.corrected, bands.upper)]


class Cell:
    """The robust interval is put together from the other two, as `bootstrap` does, which is checked."""

    def __init__(self, model: Model, rows: int, errors: str) -> None:
        samples = model.samples(SAMPLES, rows, errors)
        self.jackknife = side_by_side(sx.jackknife, model, samples)
        self.double = side_by_side(sx.bootstrap, model, samples, draws=DRAWS, interval="double")
        public = side_by_side(sx.bootstrap, model, samples[:8], draws=DRAWS)
        assert_allclose(self.robust("total")[0][:8], values(public.lower, "total"), atol=1e-8)
        bands = {"jackknife": band_of(self.jackknife), "robust": self.robust, "double": band_of(self.double)}
        self.scores = {name: scores(band, model.truth(errors)) for name, band in bands.items()}

    def spreads(self, name: str, some: Any = ...) -> list[Spread]:
        pairs = ((self.double, np.inf), (self.jackknife, 5))
        return [Spread(values(b.bias, name)[some], values(b.std_error, name)[some], freedom) for b, freedom in pairs]

    def robust(self, name: str) -> list[np.ndarray]:
        limits = (-np.inf, np.inf) if name == "cluster_net" else (0, 100)
        found = spread_band(LEVEL, values(self.double.estimate, name), self.spreads(name), limits)
        return [found[part] for part in ("lower", "corrected", "upper")]

    def rejections(self, other: "Cell") -> dict[str, float]:
        """By `compare`'s test at 10%, of each sample against the other cell's next."""
        following, found = np.roll(np.arange(SAMPLES), -1), {}
        for name in SHOWN[:2]:
            change = values(other.double.estimate, name)[following] - values(self.double.estimate, name)
            spreads = [b.less(a) for a, b in zip(self.spreads(name), other.spreads(name, following), strict=True)]
            for interval, used in (("robust", spreads), ("jackknife", spreads[1:])):
                found[f"{interval} {name}"] = np.mean(spread_p_value(change, used) < 0.1)
        return found


def pair(row: Any, first: str = "total", second: str = "cross") -> str:
    return f"{row[first]:.2f} / {row[second]:.2f}"


def span(column: pd.Series) -> str:
    return f"{column.min():.2f} to {column.max():.2f}"


def bands(models: list[Model]) -> None:
    found, rejected = {}, {}
    for model in models:
        for errors in ERRORS if model.name != STRESS else ("Gaussian", "real"):
            short, long = cells = [Cell(model, rows, errors) for rows in ROWS]
            for rows, cell in zip(ROWS, cells, strict=True):
                found |= {(name, model.name, rows, errors): each for name, each in cell.scores.items()}
            for rows, (first, second) in {"200": (short, short), "800": (long, long), "both": (short, long)}.items():
                rejected[model.name, rows, errors] = first.rejections(second)
            print(model.name, errors, [pair(cell.scores["robust"]) for cell in cells], file=sys.stderr)
    table, tests = (pd.DataFrame(each).T for each in (found, rejected))
    print(table.sort_index().round(3).to_string(), tests.round(3).to_string(), sep="\n")

    lines, intervals = [], table.index.unique(0)
    for name in intervals:
        cells = table.loc[name].drop(STRESS, errors="ignore")
        lines.append({"Band": name, **{f"`{m}`": f"{span(cells[m])}, mean {cells[m].mean():.2f}" for m in SHOWN[:2]}})
        lines[-1] |= {f"`{m}`": span(cells[m]) for m in SHOWN[2:]}
        lines[-1]["Width"] = span(cells.filter(like="width").stack())
    publish("coverage.md", "summary", markdown(lines))
    lines = [
        {"Model": model.name, "Rows": rows}
        | {name: pair(table.loc[name, model.name, rows, "real"]) for name in intervals}
        for model in models
        for rows in ROWS
    ]
    publish("coverage.md", "real", markdown(lines))
    worst = tests.drop(STRESS, level=0, errors="ignore").groupby(level=2, sort=False).max()
    lines = [
        {"Errors": errors} | {name: pair(row, f"{name} total", f"{name} cross") for name in ("robust", "jackknife")}
        for errors, row in worst.iterrows()
    ]
    publish("coverage.md", "compare", markdown(lines))


def constancy(models: list[Model], count: int = 200) -> None:
    def rejected(model: Model, samples: np.ndarray) -> str:
        options = {"lags": model.lags, "step": 25, "draws": 39}
        tests = [sx.constancy(y, model.clusters, seed=seed, **options) for seed, y in enumerate(samples)]
        return f"{np.mean([test.p_value <= 0.1 for test in tests]):.2f}"

    lines = []
    for model in (model for model in models if model.name != STRESS):
        lines.append(
            {"Model": model.name} | {errors: rejected(model, model.samples(count, 800, errors)) for errors in ERRORS}
        )
        lines[-1]["Shift of 10 points"] = rejected(model, model.shifted(count, 800, 10))
        print(lines[-1], file=sys.stderr)
    publish("coverage.md", "constancy", markdown(lines))


def quantile(models: list[Model], count: int = 100) -> None:
    lines = []
    for model in (model for model in models if model.name in ("dy2012", "euro")):
        for tau in (0.5, 0.1):
            line, estimator = {"Model": model.name, "tau": tau}, sx.Quantile(tau)
            for errors in ("Gaussian", "real"):
                long = model.samples(1, 30_000, errors)[0]
                truth = sx.connectedness(long, model.clusters, lags=model.lags, estimator=estimator)
                for rows in ROWS:
                    if (model.name, rows) == ("euro", 800):  # 22 fits of 14 equations, for minutes
                        line[f"{errors}, {rows} rows"] = ""
                        continue
                    found = side_by_side(sx.jackknife, model, model.samples(count, rows, errors), estimator=estimator)
                    line[f"{errors}, {rows} rows"] = pair(scores(band_of(found), truth))
            lines.append(line)
            print(line, file=sys.stderr)
    publish("coverage.md", "quantile", markdown(lines))


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # explosive draws and dependence are part of what is measured
    every = (bands, constancy, quantile, fading.weights, fading.tracking)
    every += (claims.shifts, claims.lead, claims.events, claims.drivers, claims.baseline)
    parts = {part.__name__: part for part in every}
    chosen = [Model(name) for name in LAGS if available(name)]
    for name in sys.argv[1:] or parts:
        parts[name](chosen)
