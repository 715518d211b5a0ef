"""The order of a report's page."""

from typing import Any

import pandas as pd

from scojax.data.dates import date_text, positions
from scojax.data.events import events_within
from scojax.page.explorer import explorer
from scojax.page.parts import Figure, Section, Table, tables_of
from scojax.page.studies import OverTime, Studies
from scojax.plot.panels import side_by_side
from scojax.plot.style import centre
from scojax.results.bands import COVERAGE, Bands, draws_note
from scojax.results.connectedness import Connectedness
from scojax.results.lead import Lead
from scojax.results.measures import labels_of, numbers_of
from scojax.results.result import printed, title_of
from scojax.results.settings import shown_settings
from scojax.results.summary import headline

_MOST_ON_A_CIRCLE = 40  # series
_MOST_POINTS = 20_000  # in a figure with a panel for each series or cluster


def findings(studies: Studies, events: Any) -> list[Section]:
    """These run the studies. They are made quickest first, so that figures are drawn while the rest compiles."""
    table = _drawn("The table", _table(studies.result))
    uncertainty = _drawn("Nets and uncertainty", _uncertainty(studies.result, studies.bands))
    lead = _drawn("Who moves first", _lead(studies.lead))
    history = _drawn("What the shocks did", _history(studies.result))
    if isinstance(over_time := studies.over_time, str):
        dated = [Section("Explore", [over_time])]
    else:
        marks = events_within(events, over_time.path.total.index)
        dated = [Section("Explore", [explorer(over_time, marks)]), _drawn("Over time", _over_time(over_time, marks))]
    return [*dated, table, lead, uncertainty, history, _drawn("Ordering and optimality", _identification(studies))]


def _drawn(heading: str, parts: list[Any]) -> Section:
    for part in parts:
        if isinstance(part, Figure):
            part.draw()
    return Section(heading, parts)


def sections(studies: Studies, warned: list[str], words: list[str], found: list[Section]) -> list[Section]:
    result, bands, over_time = studies.result, studies.bands, studies.over_time
    notes = [*result.settings.get("notes", ()), *filter(None, [result.settings.get("clustering")])]
    done = [f"The sample has {result.count} series and {result.settings['rows']:,} rows, {result.settings['sample']}."]
    if not isinstance(over_time, str) and over_time.path.settings.get("missing") == "available":
        done.append("That is its complete rows, for the whole sample's table. Each window uses the series that it has.")
    settings = (result if isinstance(bands, str) else bands).settings | {"notes": None}
    every = [
        Section("What was done to the data", [*(note for note in notes if note not in warned), *done]),
        Section("Warnings", warned),
        Section("What it says", words),
        *found,
        Section("Settings", [shown_settings(settings)]),
    ]
    return [section for section in every if section.parts]


def _table(result: Connectedness) -> list[Any]:
    layout = {"layout": "force" if result.count > _MOST_ON_A_CIRCLE else "circle"}
    return [
        *tables_of("table", result),
        Figure("heat-map", "table", result, "Darker cells are larger shares. Own shares are not shaded."),
        Figure("network", "network", result, "Arrows run from the source of a shock to its receiver.", layout),
    ]


def _lead(lead: Lead | str) -> list[Any]:
    if isinstance(lead, str):
        return [lead]
    return [*tables_of("lead", lead), Figure("lead", "lead", lead, "Above zero, it moves before the others.")]


def _uncertainty(result: Connectedness, bands: Bands | str) -> list[Any]:
    shown = result if isinstance(bands, str) else bands
    parts: list[Any] = [bands] if isinstance(bands, str) else tables_of("bands", bands)
    if not isinstance(bands, str) and bands.settings["interval"] in ("jackknife", "robust"):
        parts.append(COVERAGE)
    parts.append(
        Figure("net", "net", shown, "Sent less received. That follows size and tightness too, and is no lead.")
    )
    if hasattr(result, "responses"):
        parts.append(Figure("responses", "responses", shown, "How series respond to a shock, in their own units."))
    return parts


def _history(result: Connectedness) -> list[Any]:
    if not hasattr(result, "shocks"):
        return []
    caption = "The historical decomposition. Each bar splits a series' distance from its path without shocks."
    parts: list[Any] = [Figure("history", "history", result, caption)]
    if labels_of(result).grouped and (shares := getattr(result, "variance_by_cluster", None)) is not None:
        caption = "The percent that each cluster's shocks make, with no rescaling"
        parts.append(Table("variance-by-cluster", "Forecast error variance", caption, shares, ".1f"))
    return parts


def _over_time(over_time: OverTime, events: pd.Series) -> list[Any]:
    shown, test, path = over_time.bands or over_time.path, over_time.test, over_time.path
    first = positions(labels_of(centre(shown, True)).dates)[0]
    inside = events[[date >= first for date in events.index]]
    caption = "Total connectedness, by the last date of each window."
    parts: list[Any] = [
        Figure("total", "rolling", shown, caption, {"events": inside, "episodes": test, "baseline": over_time.chance})
    ]
    columns = {"total": path.total}
    if over_time.bands is not None:
        columns |= {name: getattr(over_time.bands, name).total for name in ("corrected", "lower", "upper")}
        parts.append(draws_note(over_time.bands))
    by_date = pd.DataFrame(columns, path.total.index).rename(date_text).rename_axis("date")
    parts.append(Table("total", title_of(path), "The total of each window, in percent", by_date, ".1f"))
    parts += over_time.lacking + ([] if test is None else tables_of("constancy", test))
    if labels_of(path).frequencies:
        parts.append(Figure("frequencies", "rolling", path, "The total, split by frequency band."))
    if over_time.choices:
        caption = (
            "The uncorrected total under other choices. Lines that agree hide each other, and noise alone tends to "
            "raise those with fewer rows or more lags."
        )
        parts.append(Figure("choices", side_by_side, over_time.choices, caption))
    if (move := over_time.move) is not None:
        parts.append(
            Figure("largest-move", "explain", move, "The largest move from one window to the next, by series.")
        )
    if headline(numbers_of(path)).size <= _MOST_POINTS * over_time.stride:
        parts.append(Figure("net-over-time", "net", shown, "Above zero, it sends more than it receives."))
    return parts


def _identification(studies: Studies) -> list[Any]:
    if studies.spread is None or studies.check is None:
        return []
    spread, check = studies.spread(), studies.check()
    return [
        f"SCO needs no ordering of the clusters. The sequential alternative does. {printed(spread).notes[0]}",
        Figure("orderings", "orderings", spread, "What the choice of an ordering would do."),
        f"{title_of(check)} Gradient ascent from {len(check.starts)} random starts came within {abs(check.gap):.0e} "
        "of the value that the formula gives.",
    ]
