"""The labels of a frame with a row per number."""

import numpy as np
import pandas as pd

from scojax.engine import memory


def long_frame(keys: pd.DataFrame, dates: pd.Index | None, columns: int) -> pd.DataFrame:
    """These keys at every date, if memory holds them with so many columns of values."""
    count = 1 if dates is None else len(dates)
    memory.require(16 * count * len(keys) * (4 + columns), "Choose fewer measures, or raise step.")
    frame = keys.iloc[np.tile(np.arange(len(keys)), count)].reset_index(drop=True)
    if dates is not None:
        frame.insert(0, "date", dates.repeat(len(keys)))
    return frame
