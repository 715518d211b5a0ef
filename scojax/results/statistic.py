"""A number of the user's own."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import Absent
from scojax.results.result import Result, part_property
from scojax.results.settings import model_text
from scojax.spec.labels import Labels, labelled


@dataclasses.dataclass(eq=False, repr=False)
class Statistic(Result):
    """The result of `statistic`, in the units that the function returns. Only `estimate` exists without bands.

    Each part is a float, a Series or a frame. Its last axis gives the columns, and the others, after any dates, the
    rows. N or N × N values have the series' names, and other axes are numbered from 0.
    """

    _parts: dict[str, np.ndarray]
    _labels: Labels
    settings: dict[str, Any]

    estimate = part_property("estimate", "The function of the fitted model; of a posterior, the median of its draws.")
    corrected = part_property("corrected", "The same, less its bias.")
    lower = part_property("lower", "Of the band of each number by itself. It is not cut to any range.")
    upper = part_property("upper", "Of that band.")
    std_error = part_property("std_error", "As in the result's own bands.")

    def _part(self, name: str) -> Any:
        if name not in self._parts:
            raise Absent(f"This statistic has no {name}. Take it of a jackknife, a bootstrap or a posterior.")
        return labelled(np.array(self._parts[name], float), self._axes(), name)

    def _axes(self) -> dict[str, pd.Index]:
        dates, names = self._labels.dates, self._labels.variables
        shape = self._parts["estimate"].shape[dates is not None :]
        if shape in ((len(names),), (len(names),) * 2):
            own = dict.fromkeys(["name", "source"][: len(shape)], names)
        else:
            own = {f"axis {place}": pd.RangeIndex(size) for place, size in enumerate(shape)}
        return own if dates is None else {"date": dates} | own

    def at(self, date: Any) -> "Statistic":
        """The same for one date of a result by date."""
        place = self._labels.place_of(date)
        parts = {name: np.asarray(values[place]) for name, values in self._parts.items()}
        return Statistic(parts, self._labels.at(place), self.settings)

    def _table(self) -> pd.DataFrame:
        """A row per number, and a column per part."""
        axes = self._axes() or {"statistic": pd.Index([self.settings["statistic"]])}
        rows = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        columns = {name: values.ravel().astype(float) for name, values in self._parts.items()}
        return pd.DataFrame(columns, rows if len(axes) > 1 else rows.get_level_values(0))

    def to_frame(self) -> pd.DataFrame:
        """A row per date and number, with a column for each part."""
        return self._table().reset_index()

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"statistic": self._table()}

    @property
    def _digits(self) -> str:
        return ".4g"

    def _title(self) -> str:
        band = f" with {100 * self.settings['level']:g}% bands" if "lower" in self._parts else ""
        return f"The statistic {self.settings['statistic']}{band}: {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        table, caption = self._table(), "In the function's own units"
        if self._labels.dates is not None:
            entries = table.index.names[1:] or np.repeat(self.settings["statistic"], len(table))
            by_entry = table.groupby(entries, sort=False)
            table = by_entry.mean().assign(least=by_entry["estimate"].min(), greatest=by_entry["estimate"].max())
            caption = "Means over all dates, and the estimate's range"
        if isinstance(table.index, pd.MultiIndex):
            table.index = [", ".join(map(str, entry)) for entry in table.index]
        return {caption: table}

    def _notes(self) -> list[str]:
        if "lower" not in self._parts:
            return []
        return [f"The bands are the result's own: {self.settings['interval']}. Each holds for one number."]
