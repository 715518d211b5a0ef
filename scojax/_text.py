"""Users' names, made safe to show."""

import unicodedata
from typing import Any


def printable(name: Any) -> str:
    """The name with control characters spelled out, so that none can steer a terminal or break a file."""
    text = str(name)
    if text.isprintable():
        return text
    unsafe = ("Cc", "Cs", "Cn", "Zl", "Zp")
    return "".join(ascii(letter)[1:-1] if unicodedata.category(letter) in unsafe else letter for letter in text)
