"""The names of the months in the main European languages, from Babel's copy of the Unicode locale data."""

import collections
import functools
import itertools
import re
import unicodedata

ENGLISH = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Croatian is left out: its names for three months mean other months in Czech and Polish.
_LANGUAGES = "en de de_AT fr es it pt nl sv da nb fi pl cs hu ro el tr ru"
_WORD = re.compile(r"[^\W\d_]+\.?")
_FILLERS = ("de", "del", "г", "r", "er")  # as in "3 de enero de 2020", "2020 г." and "1er mai"


def _bare(word: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFD", word.casefold()) if letter.isalpha())


@functools.cache
def _numbers() -> dict[str, int]:
    from babel.dates import get_month_names

    found = collections.defaultdict(set, {"mrz": {3}, "sept": {9}})  # as Excel and people write them
    for language, width, context in itertools.product(
        _LANGUAGES.split(), ("wide", "abbreviated"), ("format", "stand-alone")
    ):
        for number, name in get_month_names(width, context, language).items():  # type: ignore[arg-type]
            found[_bare(name)].add(number)
    return {name: min(numbers) for name, numbers in found.items() if len(numbers) == 1}


def in_english(text: str) -> str:
    """A lower-case date with its month named in English. A weekday before it is dropped."""
    words = [word for word in _WORD.finditer(text) if word[0].rstrip(".") not in _FILLERS]
    if not words or len(words) > 2 or words[-1][0] in ENGLISH or len(words[-1][0]) < 3:
        return text
    if (number := _numbers().get(_bare(words[-1][0]))) is None:
        return text
    before, after = (_WORD.sub("", part) for part in (text[: words[-1].start()], text[words[-1].end() :]))
    return " ".join(f"{before}{ENGLISH[number - 1]}{after}".lstrip(" ,").split())
