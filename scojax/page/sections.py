"""What a report's page holds, and in which order."""

import dataclasses
from collections.abc import Callable
from typing import Any

import pandas as pd

from scojax._errors import Message
from scojax.data.dates import date_text
from scojax.page.dated import OverTime
from scojax.page.explorer import Explorer, explorer
from scojax.page.headlines import Headline, headlines
from scojax.page.optional import VAST
from scojax.page.parts import Figure, Section, Table, drawing, tables_of
from scojax.page.reading import Finding, reading
from scojax.page.request import members_in_words
from scojax.page.studies import Studies
from scojax.plot.panels import path_with_verdicts, side_by_side
from scojax.plot.structural import few_series
from scojax.results.bands import COVERAGE, Bands, draws_note
from scojax.results.connectedness import Connectedness
from scojax.results.lead import Lead
from scojax.results.measures import labels_of, numbers_of
from scojax.results.result import printed, title_of
from scojax.results.settings import shown_settings
from scojax.results.summary import headline

_MOST_ON_A_CIRCLE, _MOST_RESPONDERS = 40, 4  # series
_MOST_POINTS = 20_000  # in a figure with a panel for each series or cluster
_MOST_CONTRIBUTIONS = 3 * 10**7  # in a history


@dataclasses.dataclass
class Contents:
    about: str  # the model and the sample
    headlines: list[Headline]
    findings: list[Finding]
    explorer: Explorer
    path: list[Any]  # a figure for readers without scripts, and a table to download
    sections: list[Section]
    extras: list[Any]  # what the explorer shows in its own way, and only a bundle has as files
    warnings: list[str] = dataclasses.field(default_factory=list)

    @property
    def parts(self) -> list[Any]:
        return [*self.path, *(part for section in self.sections for part in section.parts), *self.extras]


def contents(studies: Studies, step: Callable[[str], object]) -> Contents:
    """This runs the studies. Figures are drawn meanwhile, in another thread."""
    with drawing() as drawn:
        return _contents(studies, step, drawn)


def _contents(studies: Studies, step: Callable[[str], object], drawn: Callable[[list[Any]], list[Any]]) -> Contents:
    result = studies.result
    step("Bands")
    table, extras = tables_of("table", result), _figures_of_table(result, studies.bands)
    uncertainty = Section("Bands", _uncertainty(studies.bands))
    step("What the shocks did")
    shocks = Section("What the shocks did", drawn([*_responses(studies), *_history(studies)]))
    step("Who moves first")
    lead = Section("Who moves first", drawn(_lead(studies.lead)))
    step("Orderings")
    identification = Section("Ordering and optimality", drawn(_identification(studies)))
    over_time = studies.finish_over_time(step)
    step("The page")
    if result.count > VAST:
        extras.append(table[0])
        table[0] = "The table of all pairs is too large to print. The explorer shows it, and offers it as CSV."
    sections, path = [Section("The whole sample's table", table), uncertainty, lead, shocks, identification], []
    if not isinstance(over_time, str):
        path, extras = drawn(_path(over_time)), [*extras, *_figures_by_date(over_time)]
        sections[2:2] = [Section(heading, drawn(parts)) for heading, parts in _over_time(over_time).items()]
    sections += [Section("What was thinned or left out", studies.budget.cuts), _data_and_settings(studies, over_time)]
    return Contents(
        f"{result.count} series; {title_of(result).replace(' connectedness:', ',')}.",
        headlines(studies, over_time),
        reading(studies, over_time),
        explorer(studies, over_time),
        path,
        [section for section in sections if section.parts],
        extras,
    )


def _data_and_settings(studies: Studies, over_time: OverTime | str) -> Section:
    result, bands = studies.result, studies.bands
    notes: list[Any] = [note for note in studies.spec.sample.notes if not Message(note).facts.get("warning")]
    if studies.sample.use_available and not isinstance(over_time, str):
        notes.append("The whole sample's table is of its complete rows. Each window uses the series that it has.")
    notes += members_in_words(studies.spec) if studies.found_clusters else []
    settings = (result if isinstance(bands, str) else bands).settings | {"notes": None}
    return Section("Data and settings", [*notes, shown_settings(settings)])


def _figures_of_table(result: Connectedness, bands: Bands | str) -> list[Any]:
    layout = {"layout": "force" if result.count > _MOST_ON_A_CIRCLE else "circle"}
    nets = Figure("net", "net", result if isinstance(bands, str) else bands)
    return [Figure("heat-map", "table", result), Figure("network", "network", result, keywords=layout), nets]


def _lead(lead: Lead | str) -> list[Any]:
    if isinstance(lead, str):
        return []
    figure = Figure("lead", "lead", lead, "Above zero, it moves before the others. One band alone names no leader.")
    return [figure, *tables_of("lead", lead, opening=False)]


def _uncertainty(bands: Bands | str) -> list[Any]:
    if isinstance(bands, str):
        return [bands]
    return [*tables_of("bands", bands), *[COVERAGE] * (bands.settings["interval"] in ("jackknife", "robust"))]


def _responses(studies: Studies) -> list[Any]:
    result, bands = studies.result, studies.bands
    if not hasattr(result, "responses"):
        return []
    shown = bands if isinstance(bands, Bands) and hasattr(bands.lower, "responses") else result
    few = list(few_series(result, _MOST_RESPONDERS))
    caption = "How series respond to a shock, in their own units."
    return [Figure("responses", "responses", shown, caption, {"shocks": few, "responders": few})]


def _history(studies: Studies) -> list[Any]:
    result, labels = studies.result, labels_of(studies.result)
    if not hasattr(result, "shocks"):
        return []
    parts: list[Any] = []
    sources = len(labels.clusters if labels.grouped else labels.variables)
    if result.settings["rows"] * result.count * sources > _MOST_CONTRIBUTIONS:
        studies.budget.cut("The history of the shocks was not drawn", "history()", "scojax shocks --history cluster")
    else:
        caption = "The historical decomposition. Each bar splits a series' distance from its path without shocks."
        parts.append(
            Figure("history", "history", result, caption, {"series": list(few_series(result, _MOST_RESPONDERS))})
        )
    if labels.grouped and (shares := getattr(result, "variance_by_cluster", None)) is not None:
        caption = "The percent that each cluster's shocks make, with no rescaling"
        parts.append(Table("variance-by-cluster", "Forecast error variance", caption, shares, ".1f"))
    return parts


def _path(over_time: OverTime) -> list[Any]:
    path, bands, verdicts = over_time.path, over_time.bands, over_time.verdicts
    columns = {"total": path.total}
    if isinstance(bands, Bands):
        columns |= {name: getattr(bands, name).total for name in ("corrected", "lower", "upper")}
    by_date = pd.DataFrame(columns, path.total.index)
    keywords: dict[str, Any] = {"bands": bands, "episodes": verdicts.episodes, "shifts": verdicts.shifts}
    keywords = {name: each for name, each in keywords.items() if not isinstance(each, str)}
    keywords |= {"events": over_time.marks, "baseline": over_time.chance}
    caption = "Total connectedness, by the last date of each window."
    table = by_date.set_axis(pd.Index(map(date_text, by_date.index), name="date"))
    return [
        Figure("total", path_with_verdicts, path, caption, keywords),
        Table("total", title_of(path), "The total of each window, in percent", table, ".1f"),
    ]


def _over_time(over_time: OverTime) -> dict[str, list[Any]]:
    path, bands, verdicts = over_time.path, over_time.bands, over_time.verdicts
    tests: list[Any] = []
    for name, test in {"shifts": verdicts.shifts, "constancy": verdicts.episodes}.items():
        tests += [] if isinstance(test, str) else tables_of(name, test)
    events: list[Any] = []
    if over_time.events is not None:
        figure = Figure("event-study", "event_study", over_time.events, "The total around the events.")
        events = [figure, *tables_of("event-study", over_time.events)]
    others: list[Any] = [draws_note(bands)] if isinstance(bands, Bands) else [bands] * bool(bands)
    if labels_of(path).frequencies:
        others.append(Figure("frequencies", "rolling", path, "The total, split by frequency band."))
    if over_time.choices:
        caption = (
            "The uncorrected total of some windows under other choices. Lines that agree hide each other, and noise "
            "alone tends to raise those with fewer rows or more lags."
        )
        others.append(Figure("choices", side_by_side, over_time.choices, caption))
    return {"Shifts and episodes": tests, "Events": events, "More on the path": others}


def _figures_by_date(over_time: OverTime) -> list[Any]:
    bands, move = over_time.bands, over_time.moves.largest
    figures = [] if move is None else [Figure("largest-move", "explain", move)]
    shown = bands if isinstance(bands, Bands) and len(bands.lower.total) > 1 else over_time.path
    if headline(numbers_of(over_time.path).at(over_time.explored)).size <= _MOST_POINTS:
        figures.append(Figure("net-over-time", "net", shown))
    return figures


def _identification(studies: Studies) -> list[Any]:
    parts: list[Any] = []
    if studies.spread is not None:
        spread = studies.spread()
        parts += [
            f"SCO needs no ordering of the clusters. The sequential alternative does. {printed(spread).notes[0]}",
            Figure("orderings", "orderings", spread, "What the choice of an ordering would do."),
        ]
    if studies.check is not None:
        check = studies.check()
        parts.append(
            f"{title_of(check)} Gradient ascent from {len(check.starts)} random starts came within "
            f"{abs(check.gap):.0e} of the value that the formula gives."
        )
    return parts
