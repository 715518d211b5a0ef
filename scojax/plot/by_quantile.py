"""Connectedness across quantiles."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from scojax._errors import InputError
from scojax.measures.aggregate import MEASURES
from scojax.plot.style import INK, expect, label, one_axes, time_axis
from scojax.results.measures import labels_of, numbers_of
from scojax.results.several import ByQuantile
from scojax.spec.labels import one_entry


def quantiles(result: Any, measure: Any = None, *, ax: Axes | None = None) -> Axes:
    """A heat map of quantile by date, or of quantile by quantile for two series; a curve for one sample's quantiles.

    Args:
        measure: one number, such as "total" or ("net", "USD"). By default the total, and for pairs the corrected one.
            Pairs show its mean over windows.
    """
    results = expect(result, ByQuantile, "by_quantile()")
    names, shapes = labels_of(next(iter(results.values()))), {np.shape(tau) for tau in results}
    if shapes not in ({()}, {(2,)}):
        raise InputError("This figure needs single quantiles, or pairs of them for two series. Give taus of one kind.")
    measure = measure or ("total" if shapes == {()} else "ctci")
    name, place = one_entry(measure, names)
    taus: list[Any] = sorted(results)
    values = np.array([numbers_of(results[tau]).entry(name, place) for tau in taus])
    text = label(", ".join(map(str, measure)) if place else name, 40) + (" (%)" if MEASURES[name].percent else "")
    ax = one_axes(ax, (9, 4.2) if shapes == {()} else (6.4, 5))
    if shapes == {(2,)}:
        grid = pd.DataFrame(values.reshape(len(taus), -1), pd.MultiIndex.from_tuples(taus)).mean(axis=1).unstack()
        image = ax.imshow(grid, origin="lower", **_shades(grid.to_numpy()))
        for (row, column), value in np.ndenumerate(grid if grid.size <= 121 else np.empty((0, 0))):
            ink = "white" if sum(image.to_rgba(np.array(value))[:3]) < 1.5 else INK
            ax.text(
                column, row, "" if np.isnan(value) else f"{value:z.1f}", ha="center", va="center", color=ink, size=9
            )
        ax.set_xticks(range(grid.shape[1]), [f"{tau:g}" for tau in grid.columns])
        ax.set_yticks(range(len(grid)), [f"{tau:g}" for tau in grid.index])
        ax.set(ylabel=f"Quantile of {label(names.variables[0])}", xlabel=f"Quantile of {label(names.variables[1])}")
    elif names.dates is None:
        ax.plot(taus, values, color=INK, marker="o")
        ax.set(xlabel="Quantile", ylabel=text, xlim=(0, 1))
        return ax
    else:
        x = time_axis(ax, names.dates)
        image = ax.pcolormesh(x, taus, values, shading="nearest", rasterized=True, **_shades(values))  # type: ignore[assignment]
        ax.set(ylabel="Quantile", ylim=(max(ax.get_ylim()[0], 0), min(ax.get_ylim()[1], 1)))
    ax.figure.colorbar(image, ax=ax, label=text, pad=0.02)
    return ax


def _shades(values: np.ndarray) -> dict[str, Any]:
    top = np.nanmax(np.abs(values))
    return {"cmap": "PuOr_r", "vmin": -top, "vmax": top} if np.nanmin(values) < 0 else {"cmap": "YlGnBu"}
