"""Measures as frames to export: one long one, or a sheet each."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from scojax._errors import check_choice
from scojax.export.long import long_frame
from scojax.measures.aggregate import MEASURES, USUAL
from scojax.results.layouts import Layout, joint_margins
from scojax.results.numbers import Numbers
from scojax.spec.labels import Labels

Selection = Sequence[str] | str | None


def _chosen(measures: Selection, labels: Labels) -> list[str]:
    if measures is None:
        return [name for name in USUAL if labels.dates is None or "pairwise" not in name]
    names = [measures] if isinstance(measures, str) else list(measures)
    for name in names or [""]:
        check_choice("measures", name, MEASURES)
    return list(dict.fromkeys(names))


def tidy(parts: dict[str, Numbers], measures: Selection) -> pd.DataFrame:
    """One frame of several sets of the same measures, with a column of values for each."""
    layers = {"all": parts}
    for column, part in parts.items():
        for name, band in part.every_band().items():
            layers.setdefault(name, {})[column] = band
    if len(layers) == 1:
        return _tidy_layer(parts, measures)
    frames = {name: _tidy_layer(layer, measures) for name, layer in layers.items()}
    return pd.concat(frames, names=["frequency"]).reset_index(0).reset_index(drop=True)


def _tidy_layer(parts: dict[str, Numbers], measures: Selection) -> pd.DataFrame:
    labels = next(iter(parts.values())).labels
    names = _chosen(measures, labels)
    keys = pd.DataFrame([(name, *key) for name in names for key in labels.entries(MEASURES[name].axes)], dtype=object)
    keys.columns, count = ["measure", "name", "source"], 1 if labels.dates is None else len(labels.dates)
    frame = long_frame(keys, labels.dates, len(parts))
    for column, part in parts.items():
        frame[column] = np.hstack([part.percent(name).reshape(count, -1) for name in names]).ravel()
    return frame


def stacked(sheets: dict[str, dict[str, pd.DataFrame]], key: str) -> dict[str, pd.DataFrame]:
    """The sheets that several workbooks share, each with the workbook's name in front."""
    shared = [sheet for sheet in next(iter(sheets.values())) if all(sheet in each for each in sheets.values())]
    return {sheet: pd.concat({name: each[sheet] for name, each in sheets.items()}, names=[key]) for sheet in shared}


def sheets(numbers: Numbers, layout: Layout, measures: Selection) -> dict[str, pd.DataFrame]:
    labels, names = numbers.labels, _chosen(measures, numbers.labels)
    found = {}
    if measures is None and labels.dates is None:
        found["table"] = layout.table(numbers)
    if totals := {name: numbers.labelled(name) for name in names if not MEASURES[name].axes}:
        found["totals"] = pd.DataFrame(totals, ["percent"] if labels.dates is None else None)
    found |= {name: pd.DataFrame(numbers.labelled(name)) for name in names if name not in totals}
    if bands := {name: sheets(band, layout, measures) for name, band in numbers.every_band().items()}:
        found = stacked({"all": found} | bands, "frequency")
    if measures is None and labels.joint:
        margins = joint_margins(numbers)
        found["margins"] = margins if labels.dates is None else margins.stack()
    if measures is None and "responses" in numbers.values:
        found["responses"] = labels.attach_responses(numbers.values["responses"])
    return found
