"""A result's tables as text and HTML. A name stays a name whatever it holds."""

import html
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from scojax._text import printable

_SHOWN = 30  # columns of a printed table


class Printed(NamedTuple):
    """What a paper would print of a result."""

    title: str
    sections: dict[str, pd.DataFrame]  # by caption
    notes: list[str]
    digits: str  # a format
    opening: Sequence[str] = ()  # sentences before the tables


def number_text(value: float, digits: str) -> str:
    return format(value, "z" + digits)


def _shown(digits: str) -> dict[str, Any]:
    return {"float_format": lambda value: number_text(value, digits), "na_rep": ""}


def _text_table(frame: pd.DataFrame, digits: str) -> str:
    named = frame.rename(index=printable, columns=printable).rename_axis(columns=None)
    return named.to_string(max_cols=_SHOWN, max_rows=4 * _SHOWN, **_shown(digits))


def as_text(printed: Printed) -> str:
    tables = [f"{caption}\n{_text_table(frame, printed.digits)}" for caption, frame in printed.sections.items()]
    return "\n\n".join(
        [printable(printed.title), *map(printable, printed.opening), *tables, *map(printable, printed.notes)]
    )


def html_table(frame: pd.DataFrame, digits: str) -> str:
    return frame.rename(index=printable, columns=printable).to_html(border=0, **_shown(digits))


def as_html(printed: Printed) -> str:
    parts = [f"<p><strong>{html.escape(printed.title)}</strong></p>"]
    parts += [f"<p>{html.escape(printable(sentence))}</p>" for sentence in printed.opening]
    for caption, frame in printed.sections.items():
        table = html_table(frame, printed.digits)
        parts.append(f'<p>{html.escape(caption)}</p><div style="overflow:auto;max-height:40em">{table}</div>')
    parts += [f"<p>{html.escape(printable(note))}</p>" for note in printed.notes]
    # The classes keep notebooks from reading $x$ as mathematics.
    return f'<div class="scojax tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
