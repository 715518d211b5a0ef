"""The numbers that the page's script explores."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._text import counted, printable
from scojax.data.dates import date_text, positions
from scojax.export.spreadsheets import inert
from scojax.measures.aggregate import MEASURES
from scojax.page.changes import every_move
from scojax.page.render import packed
from scojax.page.studies import OverTime, pairs_have_bands
from scojax.plot.graph import on_a_circle
from scojax.plot.style import colour
from scojax.results.bands import Bands
from scojax.results.measures import Measures, labels_of, numbers_of
from scojax.results.numbers import Numbers, Tables
from scojax.results.rolling import Rolling
from scojax.results.settings import SCHEME_NAMES

_ABSENT = -(2**31)


@dataclasses.dataclass
class Explorer:
    data: dict[str, Any]
    note: str


def _packed(values: np.ndarray) -> str:
    """In hundredths, as 32-bit integers whose bytes are sorted by significance, which packs tighter."""
    whole = np.where(np.isnan(values), _ABSENT, np.round(100 * values)).astype("<i4")
    return packed(whole.reshape(-1, 1).view(np.uint8).T.tobytes())


def _flows(numbers: Numbers) -> np.ndarray:
    """As [date, series and then clusters, TO FROM net]. A cluster's TO and FROM have no band."""
    series = [numbers.percent(name) for name in ("to_others", "from_others", "net")]
    net, table = numbers.percent("cluster_net"), np.nan_to_num(numbers.percent("cluster_table"))
    known = isinstance(numbers, Tables) & ~np.isnan(net)
    sums = [np.where(known, MEASURES[name].formula(table, None), np.nan) for name in ("to_others", "from_others")]
    return np.concatenate([np.stack(series, axis=-1), np.stack([*sums, net], axis=-1)], axis=1)


def _scheme(path: Rolling, bands: Bands | None, stride: int) -> dict[str, Any]:
    """Arrays have the parts first: the estimate and, with bands, the corrected value and the two bounds."""
    parts: list[Measures] = [path, *([] if bands is None else [bands.corrected, bands.lower, bands.upper])]
    thinned = [numbers_of(path).at(slice((len(path.total) - 1) % stride, None, stride)), *map(numbers_of, parts[1:])]
    flows, tables = list(map(_flows, thinned)), [part.percent("pairwise") for part in thinned]
    shown = [tables[0], *(tables[2:] if pairs_have_bands(len(path.clusters)) else [])]
    return {
        "name": SCHEME_NAMES[path.settings["method"]],
        "band": None if bands is None else f"{100 * bands.settings['level']:g}% band",
        "total": _packed(np.array([part.total.reindex(path.total.index) for part in parts])),
        "flows": _packed(np.array(flows)),
        "tables": _packed(np.array(shown)),
    }


def _axis(x: np.ndarray) -> list[Any]:
    return list(np.datetime_as_string(x, "s").tolist() if x.dtype.kind == "M" else x.tolist())


def explorer(over_time: OverTime, events: pd.Series) -> Explorer:
    path, total = over_time.path, over_time.path.total
    names, dates = labels_of(path), total.index
    explored = over_time.explored
    schemes = [(path, over_time.bands), *([] if over_time.other is None else [(over_time.other, None)])]
    episodes = [] if over_time.test is None else over_time.test.episodes[["start", "end"]].to_numpy()
    x, entities = positions(dates), [*names.variables, *names.clusters]
    chance = over_time.chance.expected.total
    data = {
        "x": _axis(x),
        "dates": [printable(date_text(date)) for date in dates],
        "explored": explored.tolist(),
        "start": int(total.iloc[explored].fillna(-1).argmax()),
        "names": list(map(printable, entities)),
        "inert": [inert(str(name)) for name in entities],
        "inertDates": [inert(date_text(date)) for date in dates[explored]],
        "series": len(names.variables),
        "grouped": names.grouped,
        "cluster": names.membership.tolist(),
        "colours": [colour(cluster) for cluster in [*names.membership, *range(len(names.clusters))]],
        "angles": on_a_circle(names)[0].round(2).tolist(),
        "events": list(zip(_axis(events.index.to_numpy()), map(printable, events), strict=True)),
        "episodes": [_axis(x[dates.get_indexer(pair)]) for pair in episodes],
        "chance": {"x": _axis(positions(chance.index)), "total": _packed(chance.to_numpy())},
        "moves": _packed(every_move(path, explored)),
        "schemes": [_scheme(*scheme, over_time.stride) for scheme in schemes],
    }
    note = f"There are {len(dates):,} windows, {counted(path.settings['step'], 'row')} apart."
    if over_time.stride > 1:
        note += (
            f" To keep the page small, the dates are thinned: one in {over_time.stride} has a band and can be chosen."
        )
    return Explorer(data, note + (" Shaded episodes lie outside the envelope of chance." if len(episodes) else ""))
