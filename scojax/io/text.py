"""From the bytes of a text file to rows of cells."""

import codecs
import contextlib
import csv
import io
import re

from scojax._errors import InputError, Keyword
from scojax.io.cells import tidy
from scojax.io.notes import Notes
from scojax.io.rows import Row, check_size, without_empty

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


_PLAIN_TEXT = re.compile(r"[-+.,/:\w\n]*", re.ASCII)  # has nothing to tidy


def decode_text(content: bytes, encoding: str | None, notes: Notes) -> str:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if not (encoding or marked) and content[:400].count(0) > len(content[:400]) / 3:
        marked = "utf-16-be" if content[:400:2].count(0) > content[1:400:2].count(0) else "utf-16-le"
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
        raise InputError("It is not text, Excel, Parquet or Stata. Unpack it if it is compressed, or save it as CSV.")
    return text.lstrip("\ufeff")


def _guessed_encoding(content: bytes, line: int, notes: Notes) -> str:
    import charset_normalizer

    words = b" ".join(re.findall(rb"[^\d\r\n,;\t]*[\x80-\xff][^\r\n,;\t]*", content)[:500])
    best = charset_normalizer.from_bytes(words).best()
    # A name or two fit many code pages. A line's worth of letters that follow one language's frequencies is enough.
    if best is None or len(words) < 60 or best.coherence < 0.5 or best.encoding == "utf_8":
        raise InputError(
            f"Line {line} is neither UTF-8 nor Western European text. Save the file as UTF-8, or name its code page, "
            "as in ",
            Keyword("encoding", "cp1251"),
            ".",
            argument="encoding",
        )
    notes.add(
        f"The text is not UTF-8 and was read as {best.encoding}. If names look wrong, pass ", Keyword("encoding"), "."
    )
    return best.encoding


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
