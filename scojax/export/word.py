"""Tables for Word, ruled as in a journal. A name stays a name whatever it holds."""

from typing import Any, BinaryIO

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt

from scojax._text import printable
from scojax.export.text import Printed
from scojax.export.typesetting import cell_texts, first_margin, side_by_side_parts, text_widths

_LINE, _PADDING = 468, 12  # in points: the text's width, and a cell's two margins
_WIDER = 1.15  # a reader's font may be
_SIZES = (10, 9, 8)


def _element(name: str, *children: Any, **attributes: str) -> Any:
    element = OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})
    element.extend(children)
    return element


def _style(document: Any, size: int) -> str:
    """Its identifier."""
    name = f"Table{size}"
    if name not in document.styles:
        style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.font.size, style.paragraph_format.alignment = Pt(size), WD_ALIGN_PARAGRAPH.RIGHT
        style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(1), 1
    return name


def _table(document: Any, rows: list[list[str]], widths: list[float], style: str, rule: int) -> None:
    table = document.add_table(len(rows), len(widths))
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    table.rows[0]._tr.get_or_add_trPr().append(_element("tblHeader"))  # repeated on each page
    for number, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
        sides = [side for side, places in (("top", (0, 1, rule + 1)), ("bottom", (len(rows) - 1,))) if number in places]
        for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.width, paragraph = Pt(widths[place]), cell.paragraphs[0]
            paragraph._p.style = style  # by name, each cell would search all styles
            paragraph.add_run(text)
            if place == 0:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT
            if sides:
                cell._tc.get_or_add_tcPr().append(
                    _element("tcBorders", *(_element(side, val="single", sz="6") for side in sides))
                )
    document.add_paragraph()


def write_word(file: BinaryIO, printed: Printed) -> None:
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.sections[0].left_margin = document.sections[0].right_margin = Inches(1)
    document.add_heading(printable(printed.title), 2)
    for sentence in printed.opening:
        document.add_paragraph(printable(sentence))
    for caption, frame in printed.sections.items():
        rows = cell_texts(frame, printed.digits)
        for size in _SIZES:
            widths = [_WIDER * size * width + _PADDING for width in text_widths(rows)]
            if len(parts := side_by_side_parts(widths, _LINE)) == 1:
                break
        for number, part in enumerate(parts):
            heading = document.add_paragraph(printable(caption) + (" (continued)" if number else ""), "Caption")
            heading.paragraph_format.keep_with_next = True
            shown = [[row[column] for column in part] for row in rows]
            _table(document, shown, [widths[column] for column in part], _style(document, size), first_margin(frame))
    for note in printed.notes:
        document.add_paragraph(printable(note))
    document.save(file)
