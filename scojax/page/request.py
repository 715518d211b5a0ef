"""What a report was asked for, and what it chooses where it was not told."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import Either, InputError, Keyword, Message
from scojax._options import WINDOW, BandOptions, Options, WindowOptions
from scojax._text import in_words
from scojax.data.frames import as_frame
from scojax.data.gaps import about_empty_rows
from scojax.data.sample import Sample, make_sample
from scojax.identification.hierarchy import clearest_count
from scojax.spec.analysis import Analysis
from scojax.spec.blocks import rows_for_blocks
from scojax.spec.specification import Specification, analyse, fit_quietly, specify_sample

MANY = 30  # series, beyond which the page opens on the clusters, and has no bands for pairs
_NAMED, _LISTED = 3, 12  # members of a found cluster: in its name, and in a sentence


@dataclasses.dataclass(frozen=True)
class Request:
    options: Options
    given: frozenset[str]  # the keywords that the user set

    @property
    def asks_for_bands(self) -> bool:
        return bool(self.given & BandOptions.__annotations__.keys())

    @property
    def asks_for_draws(self) -> bool:
        return bool(self.given & BandOptions.__annotations__.keys() - {"level", "blocks"})

    @property
    def asks_for_windows(self) -> bool:
        return bool(self.given & WindowOptions.__annotations__.keys())


def read_rows(data: Any, options: Options) -> Sample:
    """Without those that are empty in every series, such as weekends."""
    (frame, labelled), exog, notes = as_frame("data", data), options.exog, []
    empty = frame.isna().all(axis=1).to_numpy()
    if empty.any() and not empty.all() and options.missing != "raise":
        data, notes = frame[~empty], [about_empty_rows(int(empty.sum()))]
        if exog is not None:
            extra, dated = as_frame("exog", exog)
            if not (labelled and dated) and len(extra) == len(frame):
                exog = extra.set_axis(frame.index)
    sample = make_sample(data, exog, options.missing, windowed=options.missing == "available")
    return dataclasses.replace(sample, notes=[*sample.notes, *notes])


def _name(members: pd.Index) -> str:
    names = list(map(str, members))
    return "/".join(names) if len(names) <= _NAMED else f"{'/'.join(names[: _NAMED - 1])} +{len(names) - _NAMED + 1}"


def _named_by_members(analysis: Analysis) -> Analysis:
    labels, measuring = analysis.labels, dict(analysis.measuring)
    names = {old: _name(labels.variables[labels.membership == place]) for place, old in enumerate(labels.clusters)}
    for setting in ("order", "controls") if measuring["method"] == "sequential" else ():
        if isinstance(measuring[setting], list):
            measuring[setting] = [names[old] for old in measuring[setting]]
    del measuring["clustering"]
    return Analysis(analysis.pipeline, dataclasses.replace(labels, clusters=pd.Index(names.values())), measuring)


def specify_whole(sample: Sample, request: Request) -> tuple[Specification, bool]:
    """The study of the whole sample, and whether its clusters were found."""
    options = dataclasses.replace(request.options, window=None, step=Options.step, weights=None)
    if options.clusters is None and (options.method in ("sco", "sequential") or len(sample.variables) > MANY):
        options = dataclasses.replace(options, clusters=clearest_count(fit_quietly(sample, options).sigma))
    analysis = analyse(sample, options)
    found = "clustering" in analysis.measuring
    return specify_sample(sample, options, _named_by_members(analysis) if found else analysis), found


def members_in_words(spec: Specification) -> list[str]:
    return [f"{name}: {in_words(list(map(str, some.index)))}." for name, some in _groups(spec) if len(some) > _NAMED]


def _groups(spec: Specification) -> Any:
    return spec.labels.assignment.groupby(spec.labels.assignment, sort=False)


def about_found_clusters(spec: Specification) -> Message:
    shown, groups = "", [some.index for _, some in _groups(spec)]
    if len(spec.labels.variables) <= MANY:
        shown = ": " + "; ".join(", ".join(map(str, some)) if len(some) <= _LISTED else _name(some) for some in groups)
    example = "Banks=JPM,C;Insurers=AIG"
    return Message(
        f"The {len(groups)} clusters were found among the residuals{shown}. Bands ignore that choice. ",
        "For your own, give ",
        Keyword("clusters", example),
        Either(" or a dict.", " or a file."),
    )


def usual_window(spec: Specification, rows: int) -> int:
    """200 rows, or five for each series. Where that leaves little of a path, half the sample, or what a VAR needs."""
    usual = max(WINDOW, 5 * len(spec.labels.variables))
    if 1.25 * usual <= rows:
        return usual
    for needed in (rows_for_blocks(spec.fitter, Options.blocks), spec.fitter.rows_needed):
        # With no row to spare, the residuals' covariance is all but singular.
        if (window := max(rows // 2, int(np.ceil(1.1 * needed)))) <= 0.8 * rows:
            return window
    raise InputError(
        f"A window needs {spec.fitter.rows_needed} of the {rows} rows, which leaves no path to speak of. Lower lags, "
        "or leave series out."
    )
