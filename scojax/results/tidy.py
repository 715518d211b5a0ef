"""Measures as one long frame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scojax.engine import memory
from scojax.measures.aggregate import MEASURES

if TYPE_CHECKING:
    from scojax.results.measures import Measures

Selection = Sequence[str] | str | None


def tidy(parts: dict[str, "Measures"], measures: Selection) -> pd.DataFrame:
    """One frame of several sets of the same measures, with a column of values for each."""
    bands = {column: part._bands() for column, part in parts.items()}
    layers = {name: {column: bands[column][name] for column in parts} for name in next(iter(bands.values()))}
    if not layers:
        return _tidy_layer(parts, measures)
    frames = {name: _tidy_layer(layer, measures) for name, layer in ({"all": parts} | layers).items()}
    return pd.concat(frames, names=["frequency"]).reset_index(0).reset_index(drop=True)


def _tidy_layer(parts: dict[str, "Measures"], measures: Selection) -> pd.DataFrame:
    first = next(iter(parts.values()))
    labels, names = first._labels, first._chosen(measures)
    keys = pd.DataFrame([(name, *key) for name in names for key in labels.entries(MEASURES[name].axes)], dtype=object)
    keys.columns, count = ["measure", "name", "source"], 1 if labels.dates is None else len(labels.dates)
    memory.require(16 * count * len(keys) * (4 + len(parts)), "Choose fewer measures, or raise step.")
    frame = keys.iloc[np.tile(np.arange(len(keys)), count)].reset_index(drop=True)
    if labels.dates is not None:
        frame.insert(0, "date", labels.dates.repeat(len(keys)))
    for column, part in parts.items():
        frame[column] = np.hstack([part._percent(name).reshape(count, -1) for name in names]).ravel()
    return frame
