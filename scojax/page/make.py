"""A report, from data to its page."""

import dataclasses
import html
from typing import Any

from scojax._errors import InputError, Keyword, Message, held_warnings, warn
from scojax._files import PathLike, writable, write_text
from scojax._options import Method, Options, Order, Periods
from scojax._text import printable
from scojax.page.event_study import given_events
from scojax.page.reading import reading
from scojax.page.studies import Request, Studies
from scojax.spec.models import is_model
from scojax.study._front import study
from scojax.var.estimator import Estimating


@dataclasses.dataclass(repr=False)
class Report:
    """The result of `report`. A notebook shows it.

    Attributes:
        html: the page.
        reading: its paragraphs in plain words.
    """

    html: str
    reading: list[str]

    def __repr__(self) -> str:
        return "\n".join(map(printable, self.reading))

    def _repr_html_(self) -> str:
        style = "width:100%;height:56em;border:0"
        return f'<iframe title="Report" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'


@study
def report(
    data: Any,
    clusters: Any = None,
    *,
    output: PathLike | None = None,
    title: str = "Connectedness",
    events: Any = None,
    bundle: PathLike | None = None,
    window: int | None = None,
    step: int | None = None,
    weights: Any = Options.weights,
    method: Method = Options.method,
    order: Order = Options.order,
    controls: Any = Options.controls,
    lags: int | str = Options.lags,
    horizon: int = Options.horizon,
    max_lags: int | None = Options.max_lags,
    trend: str = Options.trend,
    exog: Any = Options.exog,
    estimator: Estimating = Options.estimator,
    shrinkage: str | None = Options.shrinkage,
    missing: str | None = Options.missing,
    periods: Periods = Options.periods,
    level: float | None = None,
    blocks: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    resample: str | None = None,
    interval: str | None = None,
    block_length: int | None = None,
) -> Report:
    """One page that works offline: a reading in plain words, a rolling path to explore, and tables and figures.

    Bands are the jackknife's. Any of the bootstrap's keywords, such as `draws`, asks for the bootstrap instead.

    Args:
        output: the .html file to write, if any.
        title: of the page.
        events: labels by date to mark on the path: a dict, a Series, or a file for `read_events`.
        bundle: a folder for every table as CSV, LaTeX and Word, and every figure as SVG and PDF.
        window: by default 200 rows, or five for each series if that is more.
        step: by default such that there are about 150 windows, or more for few series.

    >>> import scojax as sx
    >>> page = sx.report(*sx.datasets.euro_rates(), output="report.html")  # doctest: +SKIP
    """
    given = {name: value for name, value in locals().items() if value is not None}
    # These load Matplotlib, which naming this function should not.
    from scojax.page.bundle import bundle_folder, write_bundle
    from scojax.page.render import render
    from scojax.page.sections import findings, sections

    request = Request(Options.among(given), frozenset(given))
    folder = None if bundle is None else bundle_folder(bundle)
    if output is not None:
        writable(output)
    if is_model(data):
        raise InputError("A report needs the data, for its windows. Pass them in place of the fitted VAR.")
    if blocks is not None and request.asks_for_draws:
        raise InputError(Keyword("blocks"), " belongs to the jackknife, and the bootstrap was asked for. Leave it out.")
    if weights is not None and request.asks_for_draws:
        raise InputError(
            "The bootstrap has no ", Keyword("weights"), ". Leave them out, or take the jackknife's bands."
        )
    try:
        with held_warnings() as held:
            events = given_events(events)
            found = findings(studies := Studies(data, request), events)
    finally:
        for message in dict.fromkeys(held):
            warn(message)
    earlier = [note for note in getattr(data, "attrs", {}).get("notes", ()) if Message(note).facts.get("warning")]
    words = reading(studies)
    found = sections(studies, list(dict.fromkeys([*earlier, *held])), words, found)
    page = Report(render(title, found), words)
    if output is not None:
        write_text(output, page.html)
    if folder is not None:
        write_bundle(folder, found)
    return page
