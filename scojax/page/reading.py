"""What the studies say, in plain words. A sender, a receiver or a change is named only where a band supports it."""

import numpy as np

from scojax._text import counted
from scojax.data.dates import date_text
from scojax.page.studies import OverTime, Studies
from scojax.results.bands import COVERAGE, Bands
from scojax.results.measures import labels_of


def reading(studies: Studies) -> list[str]:
    result, bands = studies.result, studies.bands
    text = (
        f"On average, {result.total:.1f}% of the variance of a series' forecast error {result.settings['horizon']} "
        "steps ahead comes from shocks to other series."
    )
    if labels_of(result).grouped:
        text += f" Of that, {result.within:.1f} points come from its own cluster and {result.cross:.1f} from others."
    if isinstance(bands, str):
        found = ["Without bands, no series or cluster can be called a net sender or a net receiver."]
    else:
        kinds = {"cluster": "cluster_net"} if labels_of(result).grouped else {}
        found = [_corrected(bands), *(_senders(bands, *kind) for kind in (kinds | {"series": "net"}).items())]
    change = [] if isinstance(studies.over_time, str) else [_change(studies.over_time)]
    return [
        text,
        *found,
        *change,
        "Shares describe forecasts under the chosen identification; they do not prove cause.",
    ]


def _corrected(bands: Bands) -> str:
    text = (
        f"Estimation noise tends to inflate this number. Corrected for bias it is {bands.corrected.total:.1f}%, "
        f"with a {100 * bands.settings['level']:g}% band from {bands.lower.total:.1f} to {bands.upper.total:.1f}."
    )
    return f"{text} {COVERAGE}" if bands.settings["interval"] in ("jackknife", "robust") else text


def _senders(bands: Bands, kind: str, measure: str) -> str:
    value, low, high = (getattr(part, measure) for part in (bands.corrected, bands.lower, bands.upper))
    if not ((low > 0) | (high < 0)).any():
        return f"No {kind} clearly sends more or less than it receives: every band includes zero."
    sentences = []
    for role, sign, side, supported in (("sender", 1, "above", low > 0), ("receiver", -1, "below", high < 0)):
        if not supported.any():
            sentences.append(f"No {kind} has a band wholly {side} zero.")
            continue
        place = int(np.argmax(np.where(supported, sign * value, -np.inf)))
        which = f"The one {kind} with a band wholly {side} zero, and so a net {role},"
        if (count := supported.sum()) > 1:
            plural = kind.removesuffix("s") + "s"
            which = f"Of the {count} {plural} with a band wholly {side} zero, the largest net {role}"
        numbers = "{:+.1f}, band {:+.1f} to {:+.1f}".format(*(each.iloc[place] for each in (value, low, high)))
        sentences.append(f"{which} is {value.index[place]} (corrected {measure.replace('_', ' ')} {numbers}).")
    return " ".join(sentences)


def _change(over_time: OverTime) -> str:
    total, test = over_time.path.total.dropna(), over_time.test
    text = (
        f"In windows of {over_time.path.settings['window']:,} rows, which overstate it more, the uncorrected total "
        f"lies between {total.min():.1f}% ({date_text(total.idxmin())}) and {total.max():.1f}% "
        f"({date_text(total.idxmax())})."
    )
    if test is None:
        return f"{text} Whether that is more than chance has not been tested."
    if (episodes := test.episodes).empty:
        return f"{text} One constant model would often move as much, so that is no evidence of a change."
    longest = episodes.loc[episodes["windows"].idxmax()]
    return (
        f"{text} That is a change: the path leaves the {100 * test.settings['level']:g}% envelope of one constant "
        f"model in {counted(len(episodes), 'episode')}. The longest lies {longest['side']} it, from "
        f"{date_text(longest['start'])} to {date_text(longest['end'])}."
    )
