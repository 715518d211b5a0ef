"""Whether a path moved more at given dates than it usually does."""

from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, check_integer, listed, warn
from scojax._options import Options
from scojax.data.dates import date_text
from scojax.data.events import dated_labels
from scojax.data.spacing import row_ends
from scojax.inference.circular import calendar_means, changes_since_before, rank_among
from scojax.results.event_study import EventStudy
from scojax.study._path import Path

_AROUND, _MOST_OFFSETS = 10, 81  # dates of the course on each side at least, and in all


def _course(values: np.ndarray, places: np.ndarray, after: int) -> pd.DataFrame:
    reach, tail = min(max(_AROUND, 2 * after), len(values) // 2), (1 - Options.level) / 2
    offsets = np.union1d(np.linspace(-reach, reach, _MOST_OFFSETS).round().astype(int), [0, after])
    means = np.array([calendar_means(changes_since_before(values, each), places) for each in offsets])
    lower, upper = pd.DataFrame(means.T).quantile([tail, 1 - tail]).to_numpy()
    return pd.DataFrame({"mean": means[:, 0], "lower": lower, "upper": upper}, pd.Index(offsets, name="after"))


def measure_events(path: Path, events: Any, after: int) -> EventStudy:
    values, dates, after = path.values.to_numpy(), path.values.index, check_integer("after", after)
    labels, every = dated_labels(events, dates), changes_since_before(values, min(after, len(values)))
    if labels.empty:
        raise InputError('events is empty. Give at least one, as in {"2008-09-15": "Lehman"}.')
    if np.isfinite(every).sum() < 2:
        raise InputError(
            f"The path has {path.values.count()} dates, too few to show what is usual for ",
            Keyword("after", after),
            ". Lower it, or take a longer path.",
        )
    places = np.searchsorted(row_ends(dates, path.study.get("step", 1)), labels.index.to_numpy())
    changes = np.append(every, np.nan)[places]
    known = np.isfinite(changes)
    lacking = (
        f"The path, from {date_text(dates[0])} to {date_text(dates[-1])}, has no estimate before or none after "
        f"{listed(labels[~known])}."
    )
    if not known.any():
        raise InputError(f"{lacking} Give events inside it.")
    if not known.all():
        warn(f"{lacking} That change is NaN, and is left out of the mean.")
    means = calendar_means(every, places[known])
    names = pd.Index(labels, name="event")
    found = pd.DataFrame({"change": changes, "p_value": rank_among(changes, every, path.tie)}, names)
    matched = pd.Series(dates[places.clip(0, len(dates) - 1)], names, name="date").where(known)
    settings = path.settings | {"after": after, "usual": float(np.nanquantile(np.abs(means), Options.level))}
    mean, p_value = float(changes[known].mean()), float(rank_among(means[0], means, path.tie))
    return EventStudy(found, matched, mean, p_value, _course(values, places[known], after), settings)
