"""What the studies say, in plain words. A leader or a change is named only where a test supports it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from scojax._errors import sentences
from scojax._text import counted, in_words
from scojax.data.dates import date_text
from scojax.page.changes import largest_move
from scojax.page.dated import OverTime
from scojax.page.request import about_found_clusters
from scojax.page.studies import Studies
from scojax.results.bands import Bands
from scojax.results.event_study import EventStudy, p_text, what_events_did
from scojax.results.explanation import Explanation
from scojax.results.lead import who_moves_first
from scojax.results.measures import labels_of
from scojax.results.settings import windows_text
from scojax.results.shifts import Shifts, could_be_missed

_NAMED = 3  # shifts or events in a sentence
_MUCH_NOISE, _LEAST_NOISE = 0.1, 1  # a share of a path; points
_THROUGH = {
    "slopes": "lagged effects",
    "correlations": "same-period correlations",
    "composition": "series that came or went",
}


class Finding(NamedTuple):
    topic: str
    text: str


def reading(studies: Studies, over_time: OverTime | str) -> list[Finding]:
    lead = studies.lead
    found = {"Level": _level(studies)}
    if isinstance(over_time, str):
        found["Path"] = over_time
    else:
        shifts, episodes = _shifts(over_time), _episodes(over_time)
        found |= {"Shifts": shifts, "Episodes": "" if episodes == shifts else episodes, "Path": _path(over_time)}
        found |= {"Noise": _noise(over_time), "Events": _events(over_time.events) if over_time.events else ""}
    found["Leaders"] = lead if isinstance(lead, str) else sentences(*who_moves_first(lead))
    found["Clusters"] = about_found_clusters(studies.spec) if studies.found_clusters else ""
    found[""] = "Shares describe forecasts; they do not prove cause."
    return [Finding(topic, text) for topic, text in found.items() if text]


def _level(studies: Studies) -> str:
    result = studies.result
    steps = counted(result.settings["horizon"], "step")
    text = f"On average, {result.total:.1f}% of what surprises a series within {steps} comes from shocks to the others."
    if studies.expected_total is not None:
        text += f" Independent series would give {studies.expected_total:.1f}%."
    return text


def about_the_band(bands: Bands | str) -> str | None:
    """Where there are no headlines to show it."""
    if isinstance(bands, str):
        return None
    return (
        f"Corrected for estimation noise, the total is {bands.corrected.total:.1f}%, with a "
        f"{100 * bands.settings['level']:g}% band from {bands.lower.total:.1f} to {bands.upper.total:.1f}."
    )


def _shifts(over_time: OverTime) -> str:
    test = over_time.verdicts.shifts
    if isinstance(test, str):
        return test
    if test.shifts.empty:
        return f"No lasting shift of the total is clear ({p_text(test.p_value)}). {could_be_missed(test)}"
    shifts = test.shifts.assign(size=(test.shifts["after"] - test.shifts["before"]).abs().fillna(0))
    clauses = []
    for date, before, after, p_value, _ in shifts.nlargest(_NAMED, "size").sort_index().itertuples(index=False):
        change = f"{'rises' if after > before else 'falls'} from {before:.1f}% to {after:.1f}%"
        clauses.append(
            f"{'shifts' if np.isnan(before + after) else change} around {date_text(date)} ({p_text(p_value)})"
        )
    rest = f" These are the largest of {len(shifts)} shifts." if len(shifts) > _NAMED else ""
    return f"The total's lasting level, corrected for noise, {in_words(clauses)}.{rest}"


def _episodes(over_time: OverTime) -> str:
    test, spans = over_time.verdicts.episodes, over_time.verdicts.spans
    if isinstance(test, str):
        return test
    mean, settings = test.path.mean(), test.settings
    if spans is None or spans.empty:
        margin = max(test.upper.max() - mean, mean - test.lower.min())
        brief = f", or of fewer than {settings['step']} rows," if settings["step"] > 1 else ""
        return (
            f"No episode stands out ({p_text(test.p_value)}). One within {margin:.{int(margin < 3)}f} points of the "
            f"mean{brief} could be missed."
        )
    clauses = []
    for _, start, end, side, _, _, value in over_time.verdicts.longest:
        span = f"on {date_text(start)}" if start == end else f"from {date_text(start)} to {date_text(end)}"
        reach = "" if start == end else "up to " if side == "above" else "down to "
        clauses.append(f"{'high' if side == 'above' else 'low'} {span} ({reach}{value:.1f}%)")
    rest = f" These are the longest of {len(spans)}." if len(spans) > len(clauses) else ""
    shifts = over_time.verdicts.shifts
    cause = ", and may be the shift again" if isinstance(shifts, Shifts) and len(shifts.shifts) else ""
    return (
        f"Against a mean of about {mean:.0f}%, the total is unusually {in_words(clauses)}.{rest} That is more than "
        f"spells of volatility of {counted(settings['block_length'], 'row')} explain ({p_text(test.p_value)}){cause}."
    )


def _path(over_time: OverTime) -> str:
    path, chance = over_time.path, over_time.chance.expected.total.mean()
    total, step = path.total.dropna(), path.settings["step"]
    windows = f"{len(total):,} {windows_text(path.settings)}"
    if len(total) == 1:
        return f"There is one window of {path.settings['window']:,} rows, whose total is {total.iloc[0]:.1f}%."
    if step > 1:
        windows = f"{windows}, {step:,} rows apart,"
    elif len(total) == len(path.total):
        windows = f"all {windows}"
    text = (
        f"In {windows} the total runs from {total.min():.1f}% ({date_text(total.idxmin())}) to {total.max():.1f}% "
        f"({date_text(total.idxmax())})"
    )
    text += f"; independent series would give {chance:.1f}%." if np.isfinite(chance) else "."
    tested = "weights" in path.settings and not isinstance(over_time.verdicts.episodes, str)
    equal = "Shifts and episodes are tested on equal weights." if tested else None
    return sentences(text, _move(path.total, largest_move(path), step, over_time.moves.largest), equal)


def _move(total: pd.Series, after: int | None, step: int, move: Explanation | None) -> str | None:
    if after is None:
        return None
    change, (early, late) = total.iloc[after] - total.iloc[after - 1], map(date_text, total.index[[after - 1, after]])
    text = f"Its largest move is {change:+z.1f} points, {f'at {late}' if step == 1 else f'from {early} to {late}'}"
    if move is None:
        return f"{text}."
    series, channel = ((np.sign(change) * parts).idxmax() for parts in (move.by_series, move.by_channel))
    return (
        f"{text}: {series} did most ({move.by_series[series]:+z.1f}), and it came mainly through {_THROUGH[channel]} "
        f"({move.by_channel[channel]:+z.1f})."
    )


def _noise(over_time: OverTime) -> str:
    """Where the windows' bias is a large part of them."""
    bands, clauses = over_time.bands, []
    if not isinstance(bands, Bands):
        return ""
    names = {"total": "the total"} | ({"cross": "the part across clusters"} if labels_of(bands.bias).grouped else {})
    for name, words in names.items():
        bias, size = (
            getattr(part, name).where(bands.bias.total.notna()).mean() for part in (bands.bias, bands.estimate)
        )
        if bias >= max(_MUCH_NOISE * size, _LEAST_NOISE):
            clauses.append(
                f"nearly all of {words}"
                if bias > 0.8 * size
                else f"about {bias:.0f} of the {size:.0f} points of {words}"
            )
    where = "the newest window" if len(bands.bias.total) == 1 else "a window"
    return f"In {where}, estimation noise makes {in_words(clauses)}. The bands take it out." if clauses else ""


def _events(study: EventStudy) -> str:
    found = study.to_frame().dropna()
    shown = found.loc[found["change"].abs().nlargest(_NAMED).index].sort_index()
    clauses = [f"{move:+z.1f} at {name} ({date_text(date)}, {p_text(p)})" for name, date, move, p in shown.to_numpy()]
    most = " Those are its largest moves at an event." if len(found) > len(shown) else ""
    if len(found) > 1:
        return f"The total moves by {in_words(clauses)}.{most} {what_events_did(study)}"
    usual = (
        "more than it usually does" if study.p_value <= 0.1 else f"where up to {study.settings['usual']:.2g} is usual"
    )
    return f"The total moves by {clauses[0]}, {usual}."
