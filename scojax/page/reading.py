"""What the studies say, in plain words. A leader or a change is named only where a test supports it."""

import numpy as np

from scojax._errors import Message
from scojax._text import counted
from scojax.data.dates import date_text
from scojax.page.studies import OverTime, Studies
from scojax.results.connectedness import Connectedness
from scojax.results.constancy import Constancy
from scojax.results.explanation import Explanation
from scojax.results.lead import Lead, who_moves_first
from scojax.results.measures import labels_of
from scojax.results.settings import windows_text
from scojax.results.summary import what_clusters_do


def reading(studies: Studies) -> list[str]:
    paragraphs = [_level(studies), _leaders(studies.lead), _nets(studies.result)]
    if not isinstance(over_time := studies.over_time, str):
        paragraphs.append(_change(over_time))
        if over_time.move is not None:
            paragraphs.append(_move(over_time.move))
    return [*paragraphs, "Shares describe forecasts; they do not prove cause."]


def _level(studies: Studies) -> str:
    result, bands = studies.result, studies.bands
    steps = counted(result.settings["horizon"], "step")
    text = f"On average, {result.total:.1f}% of what surprises a series within {steps} comes from shocks to the others"
    text += f", {result.cross:.1f} points of it from other clusters." if labels_of(result).grouped else "."
    if studies.expected_total is not None:
        text += f" Independent series would give {studies.expected_total:.1f}%."
    if not isinstance(bands, str):
        text += (
            f" Corrected for estimation noise, the total is {bands.corrected.total:.1f}%, with a "
            f"{100 * bands.settings['level']:g}% band from {bands.lower.total:.1f} to {bands.upper.total:.1f}."
        )
    return text


def _leaders(lead: Lead | str) -> str:
    return (
        lead
        if isinstance(lead, str)
        else Message(*(part for each in who_moves_first(lead) for part in (each, " "))).strip()
    )


def _nets(result: Connectedness) -> str:
    labels = labels_of(result)
    name, nets = ("Cluster nets", result.cluster_net) if labels.grouped else ("Nets", result.net)
    low, high = f"{nets.min():+.1f} ({nets.idxmin()})", f"{nets.max():+.1f} ({nets.idxmax()})"
    text = f"{name}, sent less received, run from {low} to {high}."
    return " ".join(filter(None, [text, what_clusters_do(labels, np.asarray(result.var.sigma))]))


def _change(over_time: OverTime) -> str:
    total, test, chance = over_time.path.total.dropna(), over_time.test, over_time.chance.expected.total.mean()
    text = (
        f"In {windows_text(over_time.path.settings)} the total runs from {total.min():.1f}% "
        f"({date_text(total.idxmin())}) to {total.max():.1f}% ({date_text(total.idxmax())})"
    )
    text += f"; independent series would give {chance:.1f}%." if np.isfinite(chance) else "."
    if test is None:
        return f"{text} Whether it moves more than by chance has not been tested."
    if "weights" in over_time.path.settings:
        text += " The test of a change follows the same windows with equal weights."
    if test.episodes.empty:
        return f"{text} One constant model would often move as much, so that is no evidence of a change."
    rows = counted(test.settings["block_length"], "row")
    return f"{text} That is a change, in the links or in a spell of volatility longer than {rows}: {_episode(test)}"


def _episode(test: Constancy) -> str:
    longest = test.episodes.loc[test.episodes["windows"].idxmax()]
    span = " to ".join(dict.fromkeys(date_text(longest[end]) for end in ("start", "end")))
    return f"it is unusually {'high' if longest['side'] == 'above' else 'low'} for {span}."


def _move(move: Explanation) -> str:
    sign = np.sign(move.change)
    series, channel = ((sign * parts).idxmax() for parts in (move.by_series, move.by_channel))
    through = {
        "slopes": "lagged effects",
        "correlations": "same-period correlations",
        "composition": "series that came or went",
    }
    return (
        f"Its largest move is {move.change:+.1f} points, from {move.settings['before']} to {move.settings['after']}. "
        f"{series} did most towards that ({move.by_series[series]:+.1f}), and it came mainly through "
        f"{through[channel]} ({move.by_channel[channel]:+.1f})."
    )
