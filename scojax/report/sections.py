"""The studies of a report, and what they say in plain words."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import scojax as sx
from scojax._errors import InputError, Message
from scojax._options import WINDOW
from scojax.data.dates import date_text
from scojax.report.page import Figure, Section
from scojax.results.bands import COVERAGE, Bands
from scojax.results.connectedness import Connectedness
from scojax.results.result import shown_settings

# By default a report stays quick: few windows, and few draws in windows or beyond so many series.
_MOST_WINDOWS, _FEW_DRAWS, _LARGE = 150, 200, 30
_BANDING = ("blocks", "draws", "level", "seed", "resample", "interval", "block_length")


def sections(
    data: pd.DataFrame, clusters: Any, options: dict[str, Any], warned: list[Message], say: Callable[[str], None]
) -> list[Section]:
    banding, windows = (
        {name: options.pop(name) for name in group if name in options} for group in (_BANDING, ("window", "step"))
    )
    whole = options | {"missing": "drop"} if options.get("missing") == "available" else options
    result = sx.connectedness(data, clusters, **whole)
    found = [Section("The table", [result, *_table_figures(result)])]
    say("Making bands.")
    bands = _bands(data, clusters, banding, whole)
    shown = result if isinstance(bands, str) else bands
    figures = [Figure("net", shown, "Who sends more than it receives.")]
    if hasattr(result, "responses"):
        figures.append(Figure("responses", shown, "How series respond to a shock, in their own units."))
    found.append(Section("Senders, receivers and uncertainty", [bands, *figures]))
    say("Rolling through the sample.")
    found.append(
        Section("Over time", _over_time(data, clusters, options, windows, None if shown is result else banding))
    )
    if result.settings["method"] == "sco" and len(result.cluster_net) > 1:
        say("Checking orderings and optimality.")
        found.append(Section("Ordering and optimality", _identification(result)))
    reading = _reading(result, None if isinstance(bands, str) else bands)
    told = [
        Section(title, list(texts))
        for title, texts in {"What was done to the data": result.settings.get("notes"), "Warnings": warned}.items()
        if texts
    ]
    return [Section("What it says", reading), *told, *found, Section("Settings", [shown_settings(shown.settings)])]


def _bands(data: pd.DataFrame, clusters: Any, banding: dict[str, Any], options: dict[str, Any]) -> Bands | str:
    """The jackknife's, unless an option asks for draws. Where none were asked for and there are none, the reason."""
    if banding.keys() - {"level", "blocks"}:
        few: dict[str, Any] = {"draws": _FEW_DRAWS} if "window" in options or data.shape[1] > _LARGE else {}
        return sx.bootstrap(data, clusters, **few | banding, **options)
    try:
        return sx.jackknife(data, clusters, **banding, **options)
    except InputError as error:
        if banding and "window" not in options:
            raise
        return f"There are no bands. {error}"


def _table_figures(result: Connectedness) -> list[Figure]:
    return [
        Figure("table", result, "Darker cells are larger shares. Own shares, on the diagonal, are not shaded."),
        Figure("network", result, "Arrows run from the source of a shock to its receiver."),
    ]


def _reading(result: Connectedness, bands: Bands | None) -> list[str]:
    grouped, horizon = result._labels.grouped, result.settings["horizon"]
    text = (
        f"On average, {result.total:.1f}% of the variance of a series' forecast error {horizon} steps ahead comes "
        "from shocks to other series."
    )
    if grouped:
        text += f" Of that, {result.within:.1f} points come from its own cluster and {result.cross:.1f} from others."
    paragraphs = [text]
    if bands is not None:
        paragraphs.append(
            f"Estimation noise tends to inflate this number. Corrected for bias it is {bands.corrected.total:.1f}%, "
            f"with a {100 * bands.settings['level']:g}% band from {bands.lower.total:.1f} to {bands.upper.total:.1f}."
        )
        if bands.settings["interval"] in ("jackknife", "robust"):
            paragraphs[-1] += f" {COVERAGE}"
    for kind, name in [("clusters", "cluster_net")] * grouped + [("series", "net")]:
        nets = getattr(result, name)
        top, bottom = (
            f"{nets.index[place]} ({nets.iloc[place]:+.2f} points{_doubt(bands, name, place)})"
            for place in (nets.argmax(), nets.argmin())
        )
        paragraphs.append(f"Among the {kind}, the largest net sender is {top}. The largest net receiver is {bottom}.")
    shares = result.pairwise.to_numpy() * (1 - np.eye(len(result.net)))
    receiver, source = result.net.index[list(np.unravel_index(shares.argmax(), shares.shape))]
    paragraphs.append(
        f"The strongest link runs from {source} to {receiver}, and explains {shares.max():.1f}% of the latter's "
        "forecast error variance. Shares describe forecasts under the chosen identification; they do not prove cause."
    )
    return paragraphs


def _doubt(bands: Bands | None, name: str, place: int) -> str:
    if bands is None:
        return ""
    low, high = (getattr(bound, name).iloc[place] for bound in (bands.lower, bands.upper))
    return f"; its band {'includes' if low <= 0 <= high else 'excludes'} zero"


def _over_time(
    data: pd.DataFrame, clusters: Any, options: dict[str, Any], given: dict[str, Any], banding: dict[str, Any] | None
) -> list[Any]:
    window = given.get("window", max(WINDOW, 5 * data.shape[1]))
    windows = {"window": window, "step": max(1, -(-(len(data) - window) // _MOST_WINDOWS))} | given
    try:
        result: Any = sx.rolling(data, clusters, **windows, **options)
    except InputError as error:
        if given:
            raise
        return [f"There is no rolling study. {error} The option --window sets the length."]
    total = result.total.dropna()
    if total.empty:
        return ["No window could be estimated."]
    text = (
        f"In windows of {window:,} rows, {windows['step']:,} apart, the uncorrected total ranges from "
        f"{total.min():.1f}% ({date_text(total.idxmin())}) to {total.max():.1f}% ({date_text(total.idxmax())}), and "
        f"ends at {total.iloc[-1]:.1f}%. Short windows overstate it more than the whole sample does."
    )
    if banding is not None:
        bands = _bands(data, clusters, banding, windows | options)
        result, text = (
            (result, f"{text} {bands}") if isinstance(bands, str) else (bands, f"{text} {bands._draws_note()}")
        )
    return [
        text,
        Figure("rolling", result, "Total connectedness, by the last date of each window."),
        Figure("net", result, "Above zero, it sends more than it receives."),
    ]


def _identification(result: Connectedness) -> list[Any]:
    names = result._labels
    # By position, as a VAR has no names, and in the result's order, so that each cluster keeps its colour.
    clusters = {name: np.flatnonzero(names.membership == number) for number, name in enumerate(names.clusters)}
    spread = sx.orderings(result.var, clusters, horizon=result.settings["horizon"])
    check = sx.verify(result)
    return [
        f"SCO needs no ordering of the clusters. The sequential alternative does. {spread._notes()[0]}",
        Figure("orderings", spread, "What the choice of an ordering would do."),
        f"{check._title()} Gradient ascent from {len(check.starts)} random starts came within {abs(check.gap):.0e} "
        "of the value that the formula gives.",
    ]
