"""Names and sizes as people read them."""

import unicodedata
from typing import Any


def printable(name: Any) -> str:
    """The name with control characters spelled out, so that none can steer a terminal or break a file."""
    text = str(name)
    if text.isprintable():
        return text
    unsafe = ("Cc", "Cs", "Cn", "Zl", "Zp")
    return "".join(ascii(letter)[1:-1] if unicodedata.category(letter) in unsafe else letter for letter in text)


UNITS = ("", "k", "m", "g", "t")


def size_text(size: float) -> str:
    power = min(max(len(str(int(size))) - 1, 0) // 3, len(UNITS) - 1)
    return f"{size / 1000**power:,.1f} {UNITS[power].upper()}B"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_words(items: list[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
