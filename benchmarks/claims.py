"""How often the library's statements about data are false. Its parts run through benchmarks.coverage."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

import scojax as sx
from benchmarks.common import available, load, markdown, publish
from benchmarks.simulation import SIZES, WORLDS, Model, world
from scojax.page.studies import spell_length
from scojax.results.lead import beyond_doubt

ROWS = 829


def named(name: str, errors: str, count: int, added: float = 0) -> dict[str, list[Any]]:
    """For each sample, the clusters and the series that the report would name, with their leads."""
    joined, clusters = world(name, errors, count, ROWS, added).reshape(count * ROWS, -1), np.repeat(range(3), SIZES)
    leads = sx.lead(sx.rolling(joined, clusters, window=ROWS, step=ROWS))
    samples = [leads.at(date) for date in leads.estimate.net.index]
    return {kind: [beyond_doubt(each, kind) for each in samples] for kind in ("cluster", "series")}


def lead(_: list[Model], count: int = 300) -> None:
    lines = []
    for name in WORLDS:
        for errors in ("Gaussian", "factor GARCH"):
            false, true = named(name, errors, count), named(name, errors, count // 3, 0.2)["cluster"]
            lines.append({"World": name, "Errors": errors})
            for kind, found in false.items():
                lines[-1][f"A {kind} is named"] = f"{np.mean([len(each) > 0 for each in found]):.2f}"
            right = [list(each.index[each > 0]) == [2] for each in true]
            lines[-1]["With a leader, it alone leads"] = f"{np.mean(right):.2f}"
    publish("coverage.md", "lead", markdown(lines))


def from_different_years(name: str, count: int, series: int, rows: int = 200) -> list[np.ndarray]:
    """Samples whose columns are stretches of different series that do not overlap in time."""
    data, rng, samples = load(name)[0].to_numpy(), np.random.default_rng(0), []
    room = max(rows, min(260, len(data) // series))
    for _ in range(count):
        columns, slots = (rng.choice(size, series, replace=False) for size in (data.shape[1], len(data) // room))
        starts = slots * room + rng.integers(room - rows + 1, size=series)
        sample = np.column_stack([data[start:][:rows, column] for start, column in zip(starts, columns, strict=True)])
        samples.append(sample / sample.std(axis=0))
    return samples


def baseline(_: list[Model], count: int = 300) -> None:
    studies: dict[str, Callable[..., Any]] = {
        "Least squares": sx.connectedness,
        "5% quantile": lambda *given, **more: sx.connectedness(*given, estimator=sx.Quantile(0.05), **more),
        "Filter, last date": sx.time_varying,
    }
    lines = []
    for name, series in {"euro": 6, "dy2009": 4, "dy2012": 4, "banks": 6}.items():
        if not available(name):
            continue
        lines.append({"Data": name, "Series": series})
        for title, study in studies.items():
            samples = enumerate(from_different_years(name, count, series))
            tests = (sx.baseline(study(y, method="generalized"), draws=19, seed=seed) for seed, y in samples)
            lines[-1][title] = f"{np.mean([np.ravel(test.p_value.total)[-1] <= 0.1 for test in tests]):.2f}"
        print(lines[-1], file=sys.stderr)
    publish("coverage.md", "baseline", markdown(lines))


def change(models: list[Model], count: int = 200) -> None:
    def claimed(model: Model, samples: np.ndarray) -> str:
        options = {"lags": model.lags, "step": 10, "draws": 99, "block_length": spell_length(200, samples.shape[1])}
        tests = [sx.constancy(y, model.clusters, seed=seed, **options) for seed, y in enumerate(samples)]
        return f"{np.mean([not test.episodes.empty for test in tests]):.2f}"

    lines = [
        {
            "Model": model.name,
            "Real residuals": claimed(model, model.samples(count, 800, "real")),
            "Shift of 10 points": claimed(model, model.shifted(count // 4, 800, 10)),
        }
        for model in models
        if model.name != "eight banks"
    ]
    publish("coverage.md", "change", markdown(lines))
