"""What a single cell holds."""

import functools
import re
import unicodedata
from typing import Any

from scojax.data.dates import looks_like_date

Cell = str | float  # text, which may be empty, or a number that the file stores as one

MISSING = frozenset(
    ("", ".", "..", "...", "…", "-", "--", "–", "—", ":", "?", "na", "n/a", "n.a.", "nd", "n.d.", "nan", "<na>")
) | frozenset(
    ("null", "none", "#n/a", "#n/a n/a", "#na", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "#null!", "\\n")
)
_CURRENCY = r"(?:[$€£¥₹₩] ?)?"
NUMBER = re.compile(
    rf"(?P<open>\()?{_CURRENCY}(?P<sign>[-+−–])? ?{_CURRENCY}"
    r"(?P<digits>\d(?:[\d.,]|[ '’](?=\d{3}))*|[.,]\d+)(?P<exponent>[ed][-+−]?\d+)?"
    rf" ?(?P<percent>%)?{_CURRENCY}(?(open)\)|(?P<minus>-)?)",
    re.ASCII | re.IGNORECASE,
)
# Statistical offices' flags, where b is a break in the series.
FLAGGED = re.compile(r"([-+]?[\d.]*\d) (?!bn$|bp|pc)[bcdefinprsuvz]{1,3}")
INFINITE = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_DATE_WORDS = re.compile(
    r"(.*[ _.])?(dates?|datum|fecha|tarih|time|timestamp|datetime|period)|data|days?|weeks?|months?|quarters?|years?"
    r"|dt|caldt|ym|(dd|mm|yy).*(dd|mm|yy)|(date|time)[ _.(].*|日期|日付"
)


def tidy(text: str) -> str:
    """Text without what a spreadsheet does not show: padding, odd spaces, and the marks that force text."""
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    if text[:2] == '="' and text[-1] == '"':
        return text[2:-1]
    return text[1:] if text[:1] == "'" and NUMBER.fullmatch(text[1:]) else text


def as_text(cell: Any) -> str:
    """A cell as a name or a date, where 7203.0 means 7203."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def is_missing(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return cell != cell
    return cell.lower() in MISSING or (cell[:2] == ": " and cell[2:].isalpha() and len(cell) < 6)


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return cell == cell
    return bool(NUMBER.fullmatch(cell) or INFINITE.fullmatch(cell) or ("." in cell and FLAGGED.fullmatch(cell)))


def is_word(cell: Cell) -> bool:
    return not (is_missing(cell) or is_number(cell) or is_date(cell))


@functools.lru_cache(maxsize=1 << 15)  # the files of a folder share their dates
def is_date(cell: Cell) -> bool:
    """Whether the cell can only be a date. Plain numbers may be dates too, but that takes their whole column."""
    return isinstance(cell, str) and not cell.isdigit() and looks_like_date(cell)


def names_dates(name: str) -> bool:
    return _DATE_WORDS.fullmatch(name.lower()) is not None
