"""Exponential weights beside equal ones and the filter. These are parts of benchmarks.coverage."""

from typing import Any

import numpy as np

import scojax as sx
from benchmarks.common import markdown, publish
from benchmarks.simulation import Model

JUMP, HALF = 10, 800  # points, and the rows on either side of it
STRETCHES = {
    "Before": slice(HALF - 200, HALF),
    "First 100 rows": slice(HALF, HALF + 100),
    "Next 200": slice(HALF + 100, HALF + 300),
    "Later": slice(HALF + 300, None),
}


def weights(models: list[Model], count: int = 400) -> None:
    """Both kinds of window end at the same rows of the same samples."""
    lines = []
    for model in models:
        for rows in (200, 800):
            reach, truth = 3 * rows, model.truth("real")
            joined = model.samples(count + 1, reach, "real").reshape(-1, model.fit.neqs)[reach - rows :]
            lines.append({"Model": model.name, "Rows": rows})
            for kind in (None, "exponential"):
                bands = sx.jackknife(joined, model.clusters, lags=model.lags, window=rows, step=reach, weights=kind)
                held = (
                    (getattr(bands.lower, name) <= getattr(truth, name))
                    & (getattr(truth, name) <= getattr(bands.upper, name))
                    for name in ("total", "cross")
                )
                lines[-1][kind or "equal"] = " / ".join(f"{each[1:].mean():.2f}" for each in held)
    publish("coverage.md", "weights", markdown(lines))


def tracking(models: list[Model], count: int = 40) -> None:
    """The root mean square error of the total, in points."""
    studies: dict[str, Any] = {
        "equal": sx.rolling,
        "exponential": lambda *given, **more: sx.rolling(*given, **more, weights="exponential"),
        "filter": lambda *given, **more: sx.time_varying(*given, **more, training=200, standardize=True),
    }
    lines = []
    for model in (model for model in models if model.name in ("dy2012", "euro")):
        samples = model.shifted(count, 2 * HALF, JUMP)
        truth = model.truth("Gaussian").total + JUMP * (np.arange(2 * HALF) >= HALF)
        for name, study in studies.items():
            paths = [study(y, model.clusters, lags=model.lags).total.reindex(range(2 * HALF)) for y in samples]
            errors = np.array(paths) - truth
            line = {"Model": model.name, "Path": name}
            line |= {words: f"{np.sqrt(np.mean(errors[:, rows] ** 2)):.1f}" for words, rows in STRETCHES.items()}
            mean = np.mean(paths, axis=0)
            moved = mean[HALF:] - mean[STRETCHES["Before"]].mean()
            lines.append(line | {"Rows to half the jump": int(np.argmax(moved >= JUMP / 2)) + 1})
    publish("coverage.md", "tracking", markdown(lines))
