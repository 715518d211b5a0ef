"""From the bytes of a text file to rows of cells."""

import codecs
import contextlib
import csv
import io
import itertools
import re

from scojax._errors import InputError, Keyword, Part, listed
from scojax.io.cells import tidy
from scojax.io.notes import Notes
from scojax.io.rows import Row, check_size, without_empty

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY = "It is not text, but a binary file of a kind that cannot be read. Export its data as CSV."
_CODE_PAGES = ("gbk", "big5", "cp932", "cp949", "cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp874")
_COMMON = {"gbk": "gb2312", "cp932": "shift_jis", "cp949": "iso2022_kr"}  # the letters in daily use
_PLAIN_TEXT = re.compile(r"[-+.,/:\w\n]*", re.ASCII)  # has nothing to tidy


def decode_text(content: bytes, encoding: str | None, notes: Notes) -> str:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if not (encoding or marked) and abs(even - odd) > len(content[:400]) / 3:
        marked = "utf-16-be" if even > odd else "utf-16-le"
    if not (encoding or marked) and len(re.findall(rb"[\0-\x08\x0e-\x19]", content.rstrip(b"\0")[:2000])) > 2:
        raise InputError(_BINARY, unrelated=True)
    try:
        text = content.decode(encoding or marked or "utf-8")
    except LookupError:
        raise InputError(Keyword("encoding", encoding), " is unknown. Try 'utf-8', 'cp1252' or 'shift_jis'.") from None
    except UnicodeDecodeError as error:
        if encoding or marked:
            raise InputError(
                f"It is not {error.encoding} text at byte {error.start}. Pass the right ", Keyword("encoding"), "."
            ) from None
        # Western European text has an accent here and there. Other scripts, and UTF-8, have runs of high bytes.
        if foreign := re.search(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]", content):
            line = content.count(b"\n", 0, max(foreign.start(), error.start)) + 1
            text = content.decode(_guessed_encoding(content, line, notes), errors="replace")
        else:
            text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
            notes.add(
                "The text is not UTF-8 and was read as Western European. If names look wrong, pass ",
                Keyword("encoding"),
                ".",
            )
    if "\0" in (text := text.rstrip("\0")):
        raise InputError(_BINARY, unrelated=True)
    return text.lstrip("\ufeff")


def _guessed_encoding(content: bytes, line: int, notes: Notes) -> str:
    import charset_normalizer

    words = b" ".join(re.findall(rb"[^\d\r\n,;\t]*[\x80-\xff][^\r\n,;\t]*", content)[:500])
    best = charset_normalizer.from_bytes(words).best()
    # A name or two fit many code pages. A line's worth of letters that follow one language's frequencies is enough.
    if best is None or len(words) < 60 or best.coherence < 0.5 or best.encoding == "utf_8":
        raise InputError(
            f"Line {line} is neither UTF-8 nor Western European text. Save the file as UTF-8, or name its code page: ",
            *_offers(content, words),
            argument="encoding",
        )
    notes.add(
        f"The text is not UTF-8 and was read as {best.encoding}. If names look wrong, pass ", Keyword("encoding"), "."
    )
    return best.encoding


def _offers(content: bytes, words: bytes) -> list[Part]:
    """The code pages that fit, the likeliest first, each with the names that it gives."""
    readings = {}
    for page in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            text = content.decode(page)
            readings[page] = re.findall(
                r"[^\r\n,;\t]*[^\0-\x7f][^\r\n,;\t]*", text[:20_000] + words.decode(page, "ignore")
            )

    def oddity(page: str) -> float:
        text = " ".join(readings[page][:20])
        signs = sum(not letter.isascii() and not letter.isalpha() for letter in text)
        capitals = sum(one.islower() and other.isupper() for one, other in itertools.pairwise(text))
        rare = len(text) - len(text.encode(_COMMON.get(page, page), "ignore").decode(_COMMON.get(page, page)))
        return (signs + capitals + rare) / max(len(text), 1)

    parts: list[Part] = []
    for page in sorted(readings, key=oddity)[:5]:
        names = dict.fromkeys(name[:40] for name in readings[page])
        parts += [Keyword("encoding", page), f" gives {listed(names, 3)}", "; "]
    return [*parts[:-1], "."] if parts else [Keyword("encoding"), " takes any that Python knows."]


def split_text(text: str) -> list[Row]:
    lines = io.StringIO(text, newline=None).readlines()
    declared = lines[0].strip('"\n') if lines else ""
    if declared.lower().startswith("sep=") and declared[4:]:
        delimiter, lines[0] = declared[4], ""
    else:
        delimiter = _delimiter(lines)
    check_size(0, text.count(delimiter) * (delimiter != " "))
    reader, rows, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), [], 0
    plain = delimiter != " " and _PLAIN_TEXT.fullmatch("".join(lines[1:]).replace(delimiter, ""))  # below the header
    with contextlib.suppress(csv.Error):
        for cells in reader:
            if reader.line_num > line + 10:
                break
            rows.append(
                Row(line + 1, cells if (plain and line) or _is_plain(cells) else [tidy(cell) for cell in cells])
            )
            line = reader.line_num
    if line < len(lines):
        raise InputError(f"Line {line + 1} opens a quotation mark that is not closed, or is far too long. Correct it.")
    return without_empty(rows)


def _is_plain(cells: list[str]) -> bool:
    joined = "".join(cells)
    return "\n" not in joined and bool(_PLAIN_TEXT.fullmatch(joined))


def _delimiter(lines: list[str]) -> str:
    """The first candidate that splits most lines. Commas come late, as they also occur inside numbers."""
    filled = [line[:20_000] for line in lines if line.strip() and not line.startswith("#")]
    some, shares = filled[:: max(1, len(filled) // 100)], {}
    for delimiter in "\t;|,":
        widths = [len(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))) for line in some]
        shares[delimiter] = sum(width > 1 for width in widths) / max(len(some), 1)
    most = max(shares.values())
    if most < 0.3 and sum(" " in line.strip() for line in some) > 0.7 * len(some):
        return " "
    return next(delimiter for delimiter, share in shares.items() if share >= 0.7 * most)
