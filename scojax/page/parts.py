"""What a page is made of: sections of paragraphs, tables and figures."""

import base64
import contextlib
import contextvars
import dataclasses
import io
import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import matplotlib
import pandas as pd
from markupsafe import Markup

import scojax as sx
from scojax.export.spreadsheets import as_csv
from scojax.export.text import html_table
from scojax.plot.style import Sheet
from scojax.results.result import Result, printed

# Text stays text in an SVG, and the same figure gives the same file.
_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "scojax"}
_DRAWING = threading.Lock()  # Matplotlib's settings and caches are shared by all threads


@contextlib.contextmanager
def _svg_settings() -> Iterator[None]:
    """Only these are put back, as another thread may have changed others."""
    before = {name: matplotlib.rcParams[name] for name in _SVG}
    matplotlib.rcParams.update(_SVG)
    try:
        yield
    finally:
        matplotlib.rcParams.update(before)


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


@dataclasses.dataclass
class Figure:
    name: str  # of its files
    plot: str | Callable[..., Any]  # a function, or the name of one in `scojax.plot`
    result: Any
    caption: str = ""
    keywords: dict[str, Any] = dataclasses.field(default_factory=dict)
    svg: bytes = b""  # once drawn

    def picture(self, kind: str) -> bytes:
        sheet, stream = Sheet(), io.BytesIO()
        with _DRAWING, _svg_settings():
            draw = getattr(sx.plot, self.plot) if isinstance(self.plot, str) else self.plot
            draw(self.result, ax=sheet, **self.keywords)
            # Left to do the layout itself, saving would draw everything twice.
            figure = sheet.figure
            figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
            figure.set_layout_engine("none")
            figure.savefig(stream, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None)
        return stream.getvalue()

    def draw(self) -> None:
        self.svg = self.picture("svg")

    @property
    def source(self) -> str:
        return _address("image/svg+xml", self.svg)


@contextlib.contextmanager
def drawing() -> Iterator[Callable[[list[Any]], list[Any]]]:
    """Gives a function that begins to draw the figures among some parts. All are drawn when the context ends."""
    pool = ThreadPoolExecutor(1)
    begun: list[Future[None]] = []

    def drawn(parts: list[Any]) -> list[Any]:
        begun.extend(
            pool.submit(contextvars.copy_context().run, part.draw) for part in parts if isinstance(part, Figure)
        )
        return parts

    try:
        yield drawn
        for each in begun:
            each.result()
    finally:
        pool.shutdown(cancel_futures=True)


@dataclasses.dataclass
class Table:
    name: str  # of its files
    title: str
    caption: str
    frame: pd.DataFrame
    digits: str

    @property
    def html(self) -> Markup:
        return Markup(html_table(self.frame, self.digits))

    @property
    def csv(self) -> bytes:
        """With every digit."""
        return as_csv(self.frame.reset_index(names=self.frame.index.name or "", allow_duplicates=True)).encode()

    @property
    def source(self) -> str:
        return _address("text/csv;charset=utf-8", self.csv)


@dataclasses.dataclass
class Section:
    heading: str
    parts: list[Any]  # paragraphs, figures, tables and dicts of settings

    @property
    def anchor(self) -> str:
        return re.sub(r"\W+", "-", self.heading.lower())


def tables_of(name: str, result: Result, opening: bool = True) -> list[Table | str]:
    """Those that the result prints, and its notes."""
    shown = printed(result)
    tables = (
        Table(f"{name}-{number}" if number > 1 else name, shown.title, caption, frame, shown.digits)
        for number, (caption, frame) in enumerate(shown.sections.items(), 1)
    )
    return [*(shown.opening if opening else ()), *tables, *shown.notes]
