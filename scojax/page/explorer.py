"""The numbers that the page's script explores."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._text import printable
from scojax.data.dates import date_text, positions
from scojax.export.spreadsheets import inert
from scojax.measures.aggregate import SHARES
from scojax.page.dated import OverTime
from scojax.page.optional import VAST
from scojax.page.render import packed
from scojax.page.request import MANY
from scojax.page.studies import Studies
from scojax.plot.style import colour
from scojax.results.bands import Bands
from scojax.results.connectedness import Connectedness
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.numbers import Numbers
from scojax.results.rolling import Rolling
from scojax.results.settings import SCHEME_NAMES
from scojax.results.shifts import Shifts, levels_of

_ABSENT = -(2**31)
_FLOWS = {"to_others": "transmitted", "from_others": "contagion", "net": "net"}  # of a series, and of a cluster


@dataclasses.dataclass
class Explorer:
    data: dict[str, Any]
    note: str


def _packed(values: np.ndarray) -> str:
    """In hundredths, as 32-bit integers whose bytes are sorted by significance, which packs tighter."""
    whole = np.where(np.isnan(values), _ABSENT, np.round(100 * values)).astype("<i4")
    return packed(whole.reshape(-1, 1).view(np.uint8).T.tobytes())


def _flows(numbers: Numbers) -> np.ndarray:
    """As [date if any, series and then clusters per member, TO FROM net]."""
    series = np.stack([numbers.percent(name) for name in _FLOWS], axis=-1)
    clusters = numbers.percent("cluster_shares")[..., [SHARES.index(name) for name in _FLOWS.values()]]
    return np.concatenate([series, clusters], axis=-2)


def _parts(estimate: Measures, bands: Any) -> list[Numbers]:
    more = [bands.corrected, bands.lower, bands.upper] if isinstance(bands, Bands) else []
    return [numbers_of(part) for part in (estimate, *more)]


def _scheme(whole: list[Numbers], dated: list[Numbers], dates: pd.Index) -> dict[str, Any]:
    """Arrays are [part, the explored windows and then the whole sample, ...], and NaN where there is no band.

    The parts are the estimate and, with bands, the corrected value and the two bounds.
    """

    def gathered(values_of: Any, parts: int) -> str:
        found = np.full((parts, len(dates) + 1, *np.shape(values_of(whole[0]))), np.nan)
        for part, numbers in enumerate(whole[:parts]):
            found[part, -1] = values_of(numbers)
        for part, numbers in enumerate(dated[:parts]):
            found[part, dates.get_indexer(numbers.labels.dates)] = values_of(numbers)
        return _packed(found)

    few = len(whole[0].labels.variables) <= MANY
    return {
        "totals": gathered(lambda numbers: numbers.percent("total"), len(whole)),
        "flows": gathered(_flows, len(whole)),
        "tables": gathered(lambda numbers: numbers.percent("pairwise"), len(whole) if few else 1),
    }


def _axis(labels: Any) -> list[Any]:
    x = positions(pd.Index(labels))
    if x.dtype.kind != "M":
        return list(x.tolist())
    return list(np.datetime_as_string(x, "D" if (x == x.astype("M8[D]")).all() else "s").tolist())


def _timeline(over_time: OverTime) -> dict[str, Any]:
    dates, verdicts, chance = over_time.path.total.index, over_time.verdicts, over_time.chance.expected.total
    x, texts = _axis(dates), [printable(date_text(date)) for date in dates]
    episodes = [] if verdicts.spans is None else verdicts.spans[["start", "end"]].to_numpy()
    shifts = (
        verdicts.shifts.shifts
        if isinstance(verdicts.shifts, Shifts)
        else pd.DataFrame(columns=["date", "before", "after"])
    )
    banded = over_time.bands.lower.total.index if isinstance(over_time.bands, Bands) else dates[:0]
    return {
        "x": x,
        "dates": None if texts == x else texts,
        "inertDates": [inert(date_text(date)) for date in dates[over_time.explored]],
        "explored": over_time.explored.tolist(),
        "banded": dates[over_time.explored].get_indexer(banded).tolist(),
        "events": list(zip(_axis(over_time.marks.index), map(printable, over_time.marks), strict=True)),
        "episodes": [[x[place] for place in dates.get_indexer(pair)] for pair in episodes],
        "shifts": {
            "x": _axis(shifts["date"]),
            "levels": _packed(levels_of(shifts)),
        },
        "chance": {"x": _axis(chance.index), "total": _packed(chance.to_numpy())},
        "moves": _packed(over_time.moves.parts),
    }


def explorer(studies: Studies, over_time: OverTime | str) -> Explorer:
    result, bands = studies.result, studies.bands
    names = labels_of(result)
    entities = [*names.variables, *names.clusters]
    schemes: list[tuple[Connectedness, Any, Rolling | None, Any]] = [(result, bands, None, None)]
    data: dict[str, Any] = {"x": [], "explored": [], "banded": []}
    note = ""
    if not isinstance(over_time, str):
        schemes, data = [(result, bands, over_time.path, over_time.bands)], _timeline(over_time)
        schemes += [] if over_time.other is None else [(over_time.other[0], None, over_time.other[1], None)]
        if len(over_time.explored) < len(over_time.path.total):
            note = (
                f"Of the {len(over_time.path.total):,} windows, {len(over_time.explored):,} can be chosen, among them "
                "those that the text names."
            )
    data["schemes"] = []
    for whole, whole_bands, path, path_bands in schemes:
        dated, total = [], pd.Series(dtype=float)
        if path is not None:
            dated, total = _parts(Measures(numbers_of(path).at(np.array(data["explored"]))), path_bands), path.total
        level = None if not isinstance(whole_bands, Bands) else f"{100 * whole_bands.settings['level']:g}% band"
        about = {"name": SCHEME_NAMES[whole.settings["method"]], "band": level, "path": _packed(total.to_numpy())}
        data["schemes"].append(about | _scheme(_parts(whole, whole_bands), dated, total.index[data["explored"]]))
    data |= {
        "names": list(map(printable, entities)),
        "inert": [inert(str(name)) for name in entities],
        "series": len(names.variables),
        "grouped": names.grouped,
        "opensOnClusters": names.grouped and len(names.variables) > MANY,
        "showsAll": not names.grouped or len(names.variables) <= VAST,
        "cluster": names.membership.tolist(),
        "colours": [colour(cluster) for cluster in [*names.membership, *range(len(names.clusters))]],
    }
    return Explorer(data, note)
