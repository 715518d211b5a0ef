"""The values that price sites give for one asset and day, however they are spelt."""

import itertools
import re
import unicodedata
from collections.abc import Sequence

_ADJUSTED = "adj(usted)?"
_OF = "(price|prc|px|index|idx)?"  # as in Clsindex
_CLOSE = (
    f"(close|closing|cls|clse){_OF}|收盘[价指数]*|收盤[價指數]*|終値|종가|"
    "closelast|last(price)?|pxlast|price|prc|schluss(kurs)?|dernier|cloture|"
    "ultimo|cierre|chiusura|fechamento|zuletzt|slot(koers)?|zamkniecie|kapanis|simdi"
)
_SPELLINGS = {
    "adjusted close": f"{_ADJUSTED}({_CLOSE})?|({_CLOSE}){_ADJUSTED}",
    "close": _CLOSE,
    "open": f"(px)?(open|opening|opn){_OF}|开盘[价指数]*|開盤[價指數]*|始値|시가|"
    "eroffn(ung)?(skurs)?|erster|ouv(erture)?|apertura|abertura|otwarcie|acilis",
    "high": f"(px)?(high|hi){_OF}|最高[价價指数數]*|高値|고가|"
    "(tages)?hoch|(plus)?haut|maxim[oa]|massimo|najwyzszy|yuksek",
    "low": f"(px)?(low|lo){_OF}|最低[价價指数數]*|安値|저가|(tages)?tief|(plus)?bas|minim[oa]|najnizszy|dusuk",
    "activity": f"({_ADJUSTED}|px)?(vol|volumen?|wolumen|umsatz|stuecke|turnover|hac|openint(erest)?|"
    "成交.*|出来高|거래량)",
    "change": "(pct|percent)?(change|chg)(pct|percent)?|var(iation|iazione)?|fark",
    "other": f"dividends?|stocksplits|splits?|capitalgains|{_ADJUSTED}(open|high|low)",
}
_FIELD = re.compile("|".join(f"(?P<k{number}>{spelling})" for number, spelling in enumerate(_SPELLINGS.values())))
LETTERS = {"o": "open", "h": "high", "l": "low", "c": "close", "v": "activity"}  # which alone prove nothing
_VALUES = ("value", "obsvalue")


def _bare(name: str) -> str:
    """Its Latin letters without accents or, if it has none, its other letters."""
    latin = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", name.casefold().replace("ı", "i")))
    return latin or re.sub(r"\W", "", name)


def field_kind(name: str, letters: bool = False) -> str | None:
    """A key of the spellings. A number may lead, as in "4. close", and a unit follow in brackets."""
    if letters and name.lower() in LETTERS:
        return LETTERS[name.lower()]
    name = re.sub(r"^\d+\. |\s*[(\[].*[)\]]$", "", name)
    if re.fullmatch(r"(\+/-)? ?%", name):
        return "change"
    match = None if re.search(r"\d", name) else _FIELD.fullmatch(_bare(name))
    return match and list(_SPELLINGS)[int(str(match.lastgroup)[1:])]


def is_one_asset(names: list[str]) -> bool:
    """Whether these columns are fields of one asset. Series may be called High and Low, but hardly also Close."""
    kinds = [field_kind(name) for name in names]
    closes = bool({"close", "adjusted close"} & set(kinds))
    return closes and (None not in kinds or len({"open", "high", "low"} & set(kinds)) > 1)


def asset_and_field(name: str, others: Sequence[str] = ()) -> tuple[str, str]:
    """A name such as "AAPL.Close" or "Close_AAPL" taken apart; the field is empty if there is none."""
    cuts = [(name[: mark.start()], name[mark.end() :]) for mark in re.finditer(r"[ _.:|]+", name)]
    # The longest field first, so that "X Adj Close" is not the close of "X Adj".
    ways = [*cuts, *((right, left) for left, right in reversed(cuts))]
    named = (way for way in ways if way[0] and field_kind(way[1]))
    asked = (way for way in ways if way[0] and way[1].casefold() in map(str.casefold, others))
    return next(itertools.chain(named, asked), (name, ""))


def of_kind(kind: str, fields: list[str]) -> str | None:
    return next((name for name in fields if field_kind(name) == kind), None)


def usual_field(fields: list[str]) -> str | None:
    values = (name for name in fields if _bare(name) in _VALUES)
    return of_kind("adjusted close", fields) or of_kind("close", fields) or next(values, None)
