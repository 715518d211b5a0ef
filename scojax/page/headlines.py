"""The few numbers at the top of a report."""

from typing import Any, NamedTuple

import numpy as np

from scojax.data.dates import date_text
from scojax.page.dated import OverTime
from scojax.page.studies import Studies
from scojax.results.bands import Bands
from scojax.results.measures import labels_of


class Headline(NamedTuple):
    name: str
    value: str
    band: str
    remark: str = ""


def _band(bands: Bands | str, name: str, date: Any = None) -> str:
    if isinstance(bands, str):
        return "no band"
    parts = [getattr(part, name) for part in (bands.corrected, bands.lower, bands.upper)]
    corrected, lower, upper = parts if date is None else (part.get(date, np.nan) for part in parts)
    if np.isnan(corrected):
        return "no band"
    return f"corrected {corrected:.1f}, {100 * bands.settings['level']:g}% band {lower:.1f} to {upper:.1f}"


def _rank(value: float, others: np.ndarray) -> str:
    below, above = (others < value).mean(), (others > value).mean()
    if min(below, above) == 0:
        return f"the {'highest' if below else 'lowest'} of all windows" if max(below, above) else "as all other windows"
    side, share = ("higher", below) if below >= above else ("lower", above)
    return f"{side} than {np.floor(100 * share):.0f}% of the others"


def headlines(studies: Studies, over_time: OverTime | str) -> list[Headline]:
    result = studies.result
    found = [Headline("Whole sample", f"{result.total:.1f}%", _band(studies.bands, "total"))]
    if labels_of(result).grouped:
        found.append(Headline("Of that, across clusters", f"{result.cross:.1f}%", _band(studies.bands, "cross")))
    if isinstance(over_time, str):
        return found
    total = over_time.path.total.dropna()
    newest, highest = total.index[-1], total.idxmax()
    rank = _rank(total.iloc[-1], total.to_numpy()[:-1]) if len(total) > 1 else ""
    windows = [("Newest window", newest, rank)]
    if highest != newest:
        windows.append(("Highest window", highest, ""))
    for name, date, remark in windows:
        band = _band(over_time.bands, "total", date)
        found.append(Headline(f"{name}, {date_text(date)}", f"{total[date]:.1f}%", band, remark))
    return found
