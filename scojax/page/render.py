"""One self-contained HTML page."""

import base64
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2

import scojax as sx
from scojax._text import printable
from scojax.page.parts import Section


def packed(content: bytes) -> str:
    """As the page's script unpacks it."""
    return base64.b64encode(zlib.compress(content, 4)).decode()


def _charting_library() -> str:
    from plotly.offline import get_plotlyjs

    return packed(get_plotlyjs().encode())


def render(title: str, sections: list[Section], report: Any = None, wording: Callable[[Any], str] = str) -> str:
    """A `report`'s contents come first, and its sections are then folded."""

    def shown(value: Any) -> Any:
        return value if hasattr(value, "__html__") else printable(wording(value) if isinstance(value, str) else value)

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, finalize=shown, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.get_template("page.html")
    given = {"title": title, "sections": sections, "report": report}
    return template.render(**given, version=sx.__version__, library=_charting_library)
