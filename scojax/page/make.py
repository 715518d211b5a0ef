"""A report, from data to its page."""

import contextlib
import contextvars
import dataclasses
import html
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from scojax._errors import InputError, Keyword, Message, held_warnings, sentences, warn, worded
from scojax._files import PathLike, as_path, writable, write_text
from scojax._options import Method, Options, Order, Periods
from scojax._text import printable
from scojax.engine.progress import steps
from scojax.page.event_study import given_events
from scojax.page.reading import about_the_band
from scojax.page.request import Request
from scojax.page.studies import Studies
from scojax.spec.models import is_model
from scojax.study._front import study
from scojax.var.estimator import Estimating

_STEPS = 10  # that the bar shows
_wording: contextvars.ContextVar[Callable[[str], str]] = contextvars.ContextVar("wording", default=str)


@contextlib.contextmanager
def for_a_command() -> Iterator[None]:
    """Reports then name options, and not keywords."""
    before = _wording.set(worded)
    try:
        yield
    finally:
        _wording.reset(before)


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
        clusters: as for `connectedness`. Where the method needs some and none are given, they are found.
        output: the .html file to write, if any.
        title: of the page.
        events: labels by date to mark and to test on the path: a dict, a Series, or a file for `read_events`.
        bundle: a folder for every table as CSV, LaTeX and Word, and every figure as SVG and PDF.
        window: by default 200 rows, or five for each series if that is more; in a short sample, about half of it.
        step: by default 1, or more where every window would take long.

    >>> import scojax as sx
    >>> page = sx.report(*sx.datasets.euro_rates(), output="report.html")  # doctest: +SKIP
    """
    given = {name: value for name, value in locals().items() if value is not None}
    request = Request(Options.among(given), frozenset(given))
    folder = None if bundle is None else _bundle_folder(bundle)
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
    held: list[Message] = []
    try:
        with held_warnings() as held, steps(_STEPS) as begin:
            begin("Compiling")
            return _made(Studies(data, request, given_events(events)), begin, held, title, output, folder)
    finally:
        for message in dict.fromkeys(held):
            warn(message)


def _bundle_folder(bundle: PathLike) -> Path:
    """Made before any work is done."""
    folder = as_path("bundle", bundle)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from None
    writable(folder / "table.csv")
    return folder


def _made(
    studies: Studies,
    step: Callable[[str], object],
    held: list[Message],
    title: str,
    output: PathLike | None,
    folder: Path | None,
) -> Report:
    # These load Matplotlib, which naming `report` should not, and for which compiling need not wait.
    from scojax.page.bundle import write_bundle
    from scojax.page.render import render
    from scojax.page.sections import contents

    found, wording = contents(studies, step), _wording.get()
    earlier = [note for note in studies.sample.notes if Message(note).facts.get("warning")]
    found.warnings = list(dict.fromkeys([*earlier, *held]))
    level, *others = (wording(each.text) for each in found.findings)
    page = Report(
        render(title, found.sections, found, wording), [str(sentences(level, about_the_band(studies.bands))), *others]
    )
    if output is not None:
        write_text(output, page.html)
    if folder is not None:
        write_bundle(folder, found.parts)
    return page
