"""How often the library's statements about data are false. Its parts run through benchmarks.coverage."""

import itertools
import sys
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

import scojax as sx
from benchmarks.common import available, load, markdown, publish
from benchmarks.simulation import SIZES, WORLDS, Model, driven_correlation, noisy_measures, persistent, world
from scojax.engine.context import own_settings
from scojax.inference.regression import var_residuals
from scojax.page.studies import LEAD_BLOCKS
from scojax.study.lead import begin_lead
from scojax.var.design import Layout

ROWS = 829


def named(samples: np.ndarray, blocks: int = 6) -> list[pd.DataFrame]:
    """The `leaders` of each sample of the three clusters."""
    count, rows, _ = samples.shape
    path = sx.rolling(samples.reshape(count * rows, -1), np.repeat(range(3), SIZES), window=rows, step=rows)
    with own_settings():
        found = begin_lead(path, 0.9, blocks)().leaders
    return [found[found.index.get_level_values("date") == date].droplevel("date") for date in path.total.index]


def share(flags: Iterable[Any]) -> str:
    return f"{np.mean(list(flags)):.2f}"


def leads_rightly(found: pd.DataFrame) -> bool:
    """Whether the smallest cluster is named as a leader."""
    return len(SIZES) - 1 in found.query("kind == 'cluster' and role == 'leads'").index


def lead(_: list[Model], count: int = 200) -> None:
    def cell(samples: np.ndarray, claim: Callable[[pd.DataFrame], bool]) -> str:
        return " / ".join(share(map(claim, named(samples, blocks))) for blocks in (6, LEAD_BLOCKS))

    def line(name: str, errors: str, samples: np.ndarray) -> dict[str, str]:
        return {"World": name, "Errors": errors, "Anyone is named": cell(samples, lambda found: len(found) > 0)}

    lines, true = [], {"Found, slopes of 0.05": 0.05, "Found, slopes of 0.2": 0.2}
    for name, errors in itertools.product(WORLDS, ("Gaussian", "factor GARCH")):
        lines.append(line(name, errors, world(name, errors, count, ROWS)))
        for title, added in true.items():
            lines[-1][title] = cell(world(name, errors, count // 2, ROWS, added), leads_rightly)
        print(lines[-1], file=sys.stderr)
    lines.append(line("Noisy measures", "Gaussian", noisy_measures(count, 2000)) | dict.fromkeys(true, ""))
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


def shifts(models: list[Model], count: int = 200) -> None:
    def found(model: Model, samples: np.ndarray) -> list[pd.DataFrame]:
        options = {"lags": model.lags, "step": 25, "draws": 99, "against": "shift"}
        return [sx.constancy(y, model.clusters, seed=seed, **options).shifts for seed, y in enumerate(samples)]

    lines = []
    for model in (model for model in models if model.name != "eight banks"):
        false, true = found(model, model.samples(count, 800, "real")), found(model, model.shifted(count, 800, 10))
        first = pd.concat([each.nsmallest(1, "p_value") for each in true])
        lines.append(
            {
                "Model": model.name,
                "Found on real residuals": share(len(each) > 0 for each in false),
                "Found, 10 points": share(len(each) > 0 for each in true),
                "Dated within half a window": share(abs(first["date"] - 400) <= 100),
                "A second is found": share(len(each) > 1 for each in true),
                "Mean size": f"{(first['after'] - first['before']).mean():.1f}",
            }
        )
        print(lines[-1], file=sys.stderr)
    publish("coverage.md", "shifts", markdown(lines))


def events(models: list[Model], count: int = 2000) -> None:
    rng, lines = np.random.default_rng(0), []
    for model in (model for model in models if model.name != "eight banks"):
        path = sx.rolling(load(model.name)[0], model.clusters, lags=model.lags)
        lines.append({"Data": model.name})
        dates = path.total.index[1:]
        lines[-1]["One date"] = share(sx.event_study(path, dates).changes["p_value"] <= 0.1)
        calendars = (rng.choice(dates, 5, replace=False) for _ in range(count))
        lines[-1]["Five random dates"] = share(sx.event_study(path, each).p_value <= 0.1 for each in calendars)
        for title, rows in {"One large day": [500], "Five large days": [310, 380, 500, 640, 730]}.items():
            paths = (sx.rolling(y, model.clusters, lags=model.lags) for y in model.struck(count // 8, 800, rows, 3))
            lines[-1][title] = share(sx.event_study(each, rows).p_value <= 0.1 for each in paths)
    publish("coverage.md", "events", markdown(lines))


def unrelated(rng: np.random.Generator, data: np.ndarray, lags: int = 1) -> dict[str, np.ndarray]:
    """A driver of each kind that has nothing to do with the data's links."""
    errors = var_residuals(Layout(data.shape[1], lags, "c"), data)
    volatility = np.pad(np.sqrt(np.mean((errors / errors.std(axis=0)) ** 2, axis=1)), (lags, 0), "edge")
    return {
        "AR(1), 0.98": persistent(rng, len(data)),
        "Walk with drift": np.cumsum(0.1 + rng.normal(size=len(data))),
        "Noise with the data's volatility": volatility * rng.normal(size=len(data)),
    }


def drivers(models: list[Model], count: int = 400) -> None:
    rng, lines = np.random.default_rng(0), []
    for model in (model for model in models if model.name != "eight banks"):
        data = load(model.name)[0].to_numpy()
        path = sx.rolling(data, model.clusters, lags=model.lags)
        tried = (unrelated(rng, data, model.lags) for _ in range(count))
        found = pd.DataFrame({kind: sx.drivers(path, x).p_value.item() for kind, x in each.items()} for each in tried)
        lines.append({"Path": model.name} | {kind: share(found[kind] <= 0.1) for kind in found} | {"The true one": ""})
    alone, beside = [], []
    for _ in range(count):
        y, true = driven_correlation(rng, 3000)
        path, others = sx.rolling(y, method="generalized"), unrelated(rng, y)
        alone.append({kind: sx.drivers(path, x).p_value.item() for kind, x in (others | {"true": true}).items()})
        pairs = {kind: sx.drivers(path, {"true": true, kind: x}).p_value for kind, x in others.items()}
        beside.append({kind: pair[kind] for kind, pair in pairs.items()} | {"true": pairs["AR(1), 0.98"]["true"]})
    for title, found in {"Driven, each alone": alone, "Driven, beside the true one": beside}.items():
        lines.append({"Path": title} | {kind: share(column <= 0.1) for kind, column in pd.DataFrame(found).items()})
    publish("coverage.md", "drivers", markdown(lines))
