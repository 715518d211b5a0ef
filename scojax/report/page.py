"""One self-contained HTML page."""

import base64
import dataclasses
import io
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.pyplot as plt

import scojax as sx
from scojax._text import printable


@dataclasses.dataclass
class Figure:
    name: str  # of a function of `scojax.plot`
    result: Any
    caption: str

    @property
    def source(self) -> str:
        return "data:image/png;base64," + base64.b64encode(picture(self.name, self.result, "png")).decode()


@dataclasses.dataclass
class Section:
    heading: str
    parts: list[Any]  # paragraphs, figures, results, and dicts of settings


def picture(name: str, result: Any, kind: str, *more: Any) -> bytes:
    plt.switch_backend("agg")
    getattr(sx.plot, name)(result, *more)
    stream = io.BytesIO()
    plt.savefig(stream, format=kind, dpi=150)
    plt.close()
    return stream.getvalue()


def render(title: str, sections: list[Section]) -> str:
    def shown(value: Any) -> Any:
        return value if hasattr(value, "__html__") else printable(value)

    environment = jinja2.Environment(autoescape=True, finalize=shown, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.render(title=title, sections=sections, version=sx.__version__)
