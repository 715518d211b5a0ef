"""What a page is made of: sections of paragraphs, tables and figures."""

import base64
import dataclasses
import io
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from markupsafe import Markup

import scojax as sx
from scojax.export.spreadsheets import as_csv
from scojax.export.text import html_table
from scojax.results.result import Result, printed

# Text stays text in an SVG, and the same figure gives the same file.
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "scojax",
    "savefig.dpi": 150,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


@dataclasses.dataclass
class Figure:
    name: str  # of its files
    plot: str  # a function of `scojax.plot`
    result: Any
    caption: str = ""
    keywords: dict[str, Any] = dataclasses.field(default_factory=dict)
    svg: bytes = b""  # once drawn

    def picture(self, kind: str) -> bytes:
        before, stream = set(plt.get_fignums()), io.BytesIO()
        with plt.ioff(), plt.rc_context(_STYLE):
            try:
                getattr(sx.plot, self.plot)(self.result, **self.keywords)
                # Left to do the layout itself, saving would draw everything twice.
                figure = plt.gcf()
                figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
                figure.set_layout_engine(None)
                figure.savefig(stream, format=kind, metadata={"Date": None} if kind == "svg" else None)
            finally:
                for number in set(plt.get_fignums()) - before:
                    plt.close(number)
        return stream.getvalue()

    def draw(self) -> None:
        self.svg = self.picture("svg")

    @property
    def source(self) -> str:
        return _address("image/svg+xml", self.svg)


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
    parts: list[Any]  # paragraphs, figures, tables, dicts of settings, and the explorer


def tables_of(name: str, result: Result) -> list[Table | str]:
    """Those that the result prints, and its notes."""
    shown = printed(result)
    tables = (
        Table(f"{name}-{number}" if number > 1 else name, shown.title, caption, frame, shown.digits)
        for number, (caption, frame) in enumerate(shown.sections.items(), 1)
    )
    return [*tables, *shown.notes]
