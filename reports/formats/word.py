"""A document as an editable Word file, formatted by named styles so that a fund can restyle it."""

import datetime
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import docx
from docx.document import Document as WordDocument
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from levetid.reports.blocks import Block, Bullets, Document, Figure, Formula, Heading, KeyFigures, Paragraph, Row, Table
from levetid.reports.formats.png import draw
from levetid.reports.language import Language

_TEXT_WIDTH = 16.6
_INK, _SOFT, _BLUE = "22303C", "5B6770", "17609C"
# Size, colour, bold, and points before and after.
_STYLES = {
    "Normal": (10, _INK, False, 0, 6),
    "Title": (19, _INK, False, 0, 4),
    "Subtitle": (10.5, _SOFT, False, 0, 10),
    "Heading 1": (12, _BLUE, True, 14, 4),
    "Heading 2": (10.5, _INK, True, 10, 3),
    "Caption": (9, _INK, True, 9, 3),
    "Header": (8, "9A4F0B", False, 0, 0),
    "Footer": (8, _SOFT, False, 0, 0),
    "Note": (8.5, _SOFT, False, 3, 9),
    "Formula": (10.5, _INK, False, 2, 8),
    "Alert": (10, _INK, False, 2, 6),
    "Placeholder": (10, _INK, False, 2, 6),
    "Signatory": (10, _INK, False, 42, 6),
    "Cell": (8.5, _INK, False, 1.5, 1.5),
}
_SHADES = {"Alert": "FBE9D5", "Placeholder": "FFF59D", "Signatory": "FFF59D"}
_ROW_STYLES = {"header": "Strong", "heading": "Strong", "total": "Strong", "muted": "Emphasis"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _add(parent: Any, tag: str, **attributes: object) -> Any:
    element = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})
    parent.append(element)
    return element


def _clean(text: str) -> str:
    return _NOT_XML.sub(" ", text)


def _define_styles(file: WordDocument, language: str) -> None:
    for name, (size, colour, bold, before, after) in _STYLES.items():
        if name not in file.styles:
            file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
        style = file.styles[name]
        # The template's theme fonts and rules would win over ours.
        for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:tabs"):
            inherited.getparent().remove(inherited)
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold, font.color.rgb = "Arial", Pt(size), bold, RGBColor.from_string(colour)
        if name in _SHADES:
            _add(style.element.rPr, "shd", val="clear", color="auto", fill=_SHADES[name])
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
        spacing.line_spacing = 1 if name == "Cell" else 1.1
    _add(file.styles["Normal"].element.rPr, "lang", val={"en": "en-GB", "da": "da-DK"}[language])
    for name in ("Caption", "Signatory"):
        file.styles[name].paragraph_format.keep_with_next = True
    file.styles["Formula"].paragraph_format.left_indent = Cm(0.8)
    file.styles["Footer"].paragraph_format.tab_stops.add_tab_stop(Cm(_TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT)


def _lay_out_pages(file: WordDocument, document: Document) -> None:
    page = file.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm((21 - _TEXT_WIDTH) / 2)
    page.header.paragraphs[0].text = document.marks
    footer = page.footer.paragraphs[0]
    footer.text = _clean(document.footer) + "\t"
    _add(_add(_add(footer._p, "fldSimple", instr="PAGE"), "r"), "t").text = "1"


def _widths(table: Table) -> list[int]:
    """In twentieths of a point. Numbers and single words get the room they need, and prose shares the rest."""
    least, wanted = [], []
    for column, label in enumerate(table.header):
        cells = [row.cells[column] for row in table.rows if row.style != "heading"]
        prose = [label, *cells] if column in table.text else [label]
        unbroken = [word for text in prose for word in text.split(" ")]
        least.append(
            3
            + 2 * (column in table.text)
            + min(24, max(map(len, unbroken if column in table.text else unbroken + cells)))
        )
        wanted.append(3 + min(70, max(map(len, [label[:16], *cells]))))
    extra = [max(want - need, 0) for want, need in zip(wanted, least, strict=True)]
    granted = min(1, max(102 - sum(least), 0) / (sum(extra) or 1))
    letters = [need + granted * more for need, more in zip(least, extra, strict=True)]
    return [round(Cm(_TEXT_WIDTH).twips * count / sum(letters)) for count in letters]


def _row(grid: Any, cells: Sequence[tuple[str, int, str]], style: str, *, keep: bool) -> None:
    """Cells are text, span and alignment. Written as XML, since python-docx's cells take a millisecond each."""
    row = _add(grid, "tr")
    properties = _add(row, "trPr")
    _add(properties, "cantSplit")
    if style == "header":
        _add(properties, "tblHeader")
    widths = (column.w.twips for column in grid.tblGrid)
    for place, (text, span, alignment) in enumerate(cells):
        cell = _add(row, "tc")
        box = _add(cell, "tcPr")
        _add(box, "tcW", w=sum(islice(widths, span)), type="dxa")
        _add(box, "gridSpan", val=span)
        if style == "header":
            _add(box, "shd", val="clear", color="auto", fill="EDF1F4")
            _add(box, "vAlign", val="bottom")
        paragraph = _add(cell, "p")
        layout = _add(paragraph, "pPr")
        _add(layout, "pStyle", val="Cell")
        _add(layout, "keepNext", val=int(keep))
        if (style == "part" and place == 0) or (alignment == "left" and place and cells[place - 1][2] == "right"):
            _add(layout, "ind", left=200)
        _add(layout, "jc", val=alignment)
        run = _add(paragraph, "r")
        if style in _ROW_STYLES:
            _add(_add(run, "rPr"), "rStyle", val=_ROW_STYLES[style])
        _add(run, "t").text = _clean(text)


def _table(file: WordDocument, table: Table) -> None:
    grid = OxmlElement("w:tbl")
    file.element.body.sectPr.addprevious(grid)
    properties = _add(grid, "tblPr")
    _add(properties, "tblW", w=Cm(_TEXT_WIDTH).twips, type="dxa")
    borders = _add(properties, "tblBorders")
    for side in ("bottom", "insideH"):
        _add(borders, side, val="single", sz=4, color="D5DBE0")
    _add(properties, "tblLayout", type="fixed")
    margins = _add(properties, "tblCellMar")
    for side in ("left", "right"):
        _add(margins, side, w=60, type="dxa")
    columns = _add(grid, "tblGrid")
    for width in _widths(table):
        _add(columns, "gridCol", w=width)

    def aligned(row: Row) -> list[tuple[str, int, str]]:
        if row.style == "heading":
            return [(row.cells[0], len(table.header), "left")]
        return [(text, 1, "left" if place in table.text else "right") for place, text in enumerate(row.cells)]

    if table.spans:
        _row(grid, [(label, span, "center") for label, span in table.spans], "header", keep=True)
    _row(grid, aligned(Row(table.header)), "header", keep=True)
    grouped = any(row.style == "heading" for row in table.rows)
    for row, following in zip_longest(table.rows, table.rows[1:]):
        in_group = grouped and following is not None and following.style != "heading"
        _row(grid, aligned(row), row.style, keep=in_group or not table.is_long)


def _block(file: WordDocument, block: Block, say: Language, numbers: Counter[str]) -> None:
    def write(text: str, style: str) -> None:
        file.add_paragraph(_clean(text), style)

    if isinstance(block, Heading):
        write(block.text, "Heading 2")
    elif isinstance(block, Paragraph):
        write(block.text, "Normal" if block.style == "body" else block.style.title())
    elif isinstance(block, Formula):
        file.add_paragraph(block.text, "Formula").add_run(block.exponent).font.superscript = True
    elif isinstance(block, Bullets):
        for item in block.items:
            write(item, "List Bullet")
    elif not isinstance(block, KeyFigures):
        kind = type(block).__name__.lower()
        numbers[kind] += 1
        write(f"{say(f'document.{kind}', number=numbers[kind])} {block.caption}", "Caption")
        if isinstance(block, Figure):
            paragraph = file.add_paragraph()
            paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, bool(block.note)
            picture = paragraph.add_run().add_picture(io.BytesIO(draw(block.chart)), width=Cm(15.5))
            picture._inline.docPr.set("descr", _clean(block.caption))
        else:
            _table(file, block)
        if block.note or isinstance(block, Table):
            write(block.note, "Note")


def write_word(document: Document, created: datetime.datetime, path: Path) -> None:
    file, say, numbers = docx.Document(), Language(document.language), Counter[str]()
    about = file.core_properties
    about.title, about.author, about.comments, about.created, about.modified = document.title, "", "", created, created
    _define_styles(file, document.language)
    _lay_out_pages(file, document)
    file.add_paragraph(document.title, "Title")
    file.add_paragraph(document.subtitle, "Subtitle")
    for section in document.sections:
        if section.title:
            heading = file.add_paragraph(section.title, "Heading 1")
            heading.paragraph_format.page_break_before = section.new_page
        for block in section.blocks:
            _block(file, block, say, numbers)
            if block is section.blocks[0] and isinstance(block, Paragraph) and len(section.blocks) > 1:
                file.paragraphs[-1].paragraph_format.keep_with_next = True
    content = io.BytesIO()
    file.save(content)
    path.write_bytes(content.getbuffer())
