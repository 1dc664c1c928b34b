"""A document as an editable Word file, formatted by named styles so that a fund can restyle it."""

import datetime
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import islice, zip_longest
from typing import Any

import docx
from docx.document import Document as WordDocument
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import nsmap, qn
from docx.shared import Cm, Pt, RGBColor
from docx.text.paragraph import Paragraph as WordParagraph

from levetid.reports.blocks import (
    Block,
    Bullets,
    Changed,
    Code,
    Document,
    Figure,
    Formula,
    Heading,
    Paragraph,
    Room,
    Row,
    Signature,
    Table,
    pieces,
)
from levetid.reports.formats import widths
from levetid.reports.formats.equations import as_runs, office_math
from levetid.reports.formats.png import draw
from levetid.reports.language import Language

_W = f"{{{nsmap['w']}}}"
_TEXT_WIDTH = 16.6
_INK, _SOFT, _BLUE = "22303C", "5B6770", "17609C"
# Size, colour, bold, and points before and after.
_STYLES = {
    "Normal": (10, _INK, False, 0, 6),
    "Title": (19, _INK, False, 0, 4),
    "Subtitle": (9, _SOFT, False, 0, 10),
    "Heading 1": (12, _BLUE, True, 14, 4),
    "Heading 2": (10.5, _INK, True, 10, 3),
    "Caption": (9, _INK, True, 9, 3),
    "Header": (8, "9A4F0B", False, 0, 0),
    "Footer": (8, _SOFT, False, 0, 0),
    "Note": (8.5, _SOFT, False, 3, 9),
    "Formula": (10.5, _INK, False, 2, 8),
    "Code": (8.5, _INK, False, 2, 8),
    "Alert": (10, _INK, False, 2, 6),
    "Placeholder": (10, _INK, False, 2, 6),
    "Signatory": (10, _INK, False, 26, 6),
    "Cell": (8.5, _INK, False, 1.5, 1.5),
}
_SHADES = {"Alert": "FBE9D5", "Placeholder": "FFF59D"}
_HEADER_SHADE, _CHANGED_SHADE = "EDF1F4", "DCEAF7"
# In points: a cell's type, the smallest that a wide table is set in, and a cell's two margins.
_CELL, _SMALLEST, _MARGINS = 8.5, 6, 6
_ROW_STYLES = {"header": "Strong", "heading": "Strong", "total": "Strong", "changed": "Strong", "muted": "Emphasis"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _add(parent: Any, tag: str, **attributes: object) -> Any:
    element = parent.makeelement(_W + tag, {_W + name: str(value) for name, value in attributes.items()})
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
    file.styles["Caption"].paragraph_format.keep_with_next = True
    signatory = file.styles["Signatory"]
    rule = OxmlElement("w:pBdr")
    _add(rule, "top", val="single", sz=4, space=3, color=_INK)
    signatory.element.pPr.insert(0, rule)
    signatory.paragraph_format.right_indent, signatory.paragraph_format.keep_together = Cm(6), True
    file.styles["Code"].font.name = "Courier New"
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


def _fitted(table: Table) -> tuple[float, list[int]]:
    """The size of type at which no word breaks, and the columns' widths in twentieths of a point.

    Numbers and single words get the room they need, and prose shares the rest.
    """
    least, wanted = zip(*widths.columns(table), strict=True)
    room = Cm(_TEXT_WIDTH).pt - _MARGINS * len(least)
    size = max(min(_CELL, int(2 * room / sum(least)) / 2), _SMALLEST)
    granted = min(1, max(room / size - sum(least), 0) / (sum(wanted) - sum(least) or 1))
    ems = [need + granted * (want - need) for need, want in zip(least, wanted, strict=True)]
    return size, [round(20 * (_MARGINS + room * em / sum(ems))) for em in ems]


def _write(paragraph: Any, text: str, language: str, style: str = "", size: float = _CELL) -> None:
    """Into a paragraph's XML, as a row of the given style would be."""
    for part, is_maths in pieces(text):
        if is_maths:
            paragraph.extend(as_runs(part, language))
            continue
        run = _add(paragraph, "r")
        look = _add(run, "rPr")
        if style in _ROW_STYLES:
            _add(look, "rStyle", val=_ROW_STYLES[style])
        if style == "struck":
            _add(look, "strike")
        if size != _CELL:
            _add(look, "sz", val=round(2 * size))
        for number, line in enumerate(_clean(part).split("\n")):
            if number:
                _add(run, "br")
            content = _add(run, "t")
            content.text = line
            content.set(qn("xml:space"), "preserve")


def _row(
    grid: Any, cells: Sequence[tuple[str, int, str]], style: str, write: Callable[..., None], *, keep: bool
) -> None:
    """Cells are text, span and alignment. Written as XML, since python-docx's cells take a millisecond each."""
    row = _add(grid, "tr")
    properties = _add(row, "trPr")
    _add(properties, "cantSplit")
    if style == "header":
        _add(properties, "tblHeader")
    columns = (column.w.twips for column in grid.tblGrid)
    for place, (text, span, alignment) in enumerate(cells):
        own = "changed" if isinstance(text, Changed) else style
        cell = _add(row, "tc")
        box = _add(cell, "tcPr")
        _add(box, "tcW", w=sum(islice(columns, span)), type="dxa")
        _add(box, "gridSpan", val=span)
        if own in ("header", "changed"):
            _add(box, "shd", val="clear", color="auto", fill=_HEADER_SHADE if own == "header" else _CHANGED_SHADE)
        if style == "header":
            _add(box, "vAlign", val="bottom")
        paragraph = _add(cell, "p")
        layout = _add(paragraph, "pPr")
        _add(layout, "pStyle", val="Cell")
        _add(layout, "keepNext", val=int(keep))
        if (style == "part" and place == 0) or (alignment == "left" and place and cells[place - 1][2] == "right"):
            _add(layout, "ind", left=160)
        _add(layout, "jc", val=alignment)
        write(paragraph, text, style=own)


def _table(file: WordDocument, table: Table, language: str) -> None:
    size, twips = _fitted(table)
    write = partial(_write, language=language, size=size)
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
    for width in twips:
        _add(columns, "gridCol", w=width)

    def aligned(row: Row) -> list[tuple[str, int, str]]:
        if row.style == "heading":
            return [(row.cells[0], len(table.header), "left")]
        return [(text, 1, "left" if place in table.text else "right") for place, text in enumerate(row.cells)]

    if table.spans:
        _row(grid, [(label, span, "center") for label, span in table.spans], "header", write, keep=True)
    _row(grid, aligned(Row(table.header)), "header", write, keep=True)
    grouped = any(row.style == "heading" for row in table.rows)
    for row, following in zip_longest(table.rows, table.rows[1:]):
        in_group = grouped and following is not None and following.style != "heading"
        _row(grid, aligned(row), row.style, write, keep=in_group or not table.is_long)


class _Body:
    """Adds paragraphs. python-docx would search all styles for each, and list all paragraphs to find the last."""

    def __init__(self, file: WordDocument) -> None:
        self.file = file
        self._style_id = cache(partial(file.part.get_style_id, style_type=WD_STYLE_TYPE.PARAGRAPH))

    def add(self, style: str = "", text: str = "") -> WordParagraph:
        self.last = self.file.add_paragraph(text)
        if style:
            self.last._p.style = self._style_id(style)
        return self.last


def _block(body: _Body, block: Block, say: Language, numbers: Counter[str]) -> None:
    def write(text: str, style: str) -> None:
        _write(body.add(style)._p, text, say.code)

    if isinstance(block, Heading):
        write(block.text, "Heading 2")
    elif isinstance(block, Paragraph):
        write(block.text, "Normal" if block.style == "body" else block.style.title())
    elif isinstance(block, Formula):
        body.add("Formula")._p.append(office_math(block.text, say.code))
    elif isinstance(block, Code):
        write(block.text, "Code")
    elif isinstance(block, Bullets):
        for item in block.items:
            write(item, "List Bullet")
    elif isinstance(block, Signature):
        # Word draws one rule over neighbouring paragraphs of a style, so an empty one parts them.
        body.add().paragraph_format.keep_with_next = True
        write(f"{block.label}\n{block.name}", "Signatory")
    elif isinstance(block, Room):
        for _ in range(block.lines):
            write("", "Normal")
    elif isinstance(block, Table | Figure):
        kind = type(block).__name__.lower()
        numbers[kind] += 1
        write(f"{say(f'document.{kind}', number=numbers[kind])} {block.caption}", "Caption")
        if isinstance(block, Figure):
            paragraph = body.add()
            paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, bool(block.note)
            picture = paragraph.add_run().add_picture(io.BytesIO(draw(block.chart)), width=Cm(15.5))
            picture._inline.docPr.set("descr", _clean(block.caption))
        else:
            _table(body.file, block, say.code)
        if block.note or isinstance(block, Table):
            write(block.note, "Note")


def as_word(document: Document, created: datetime.datetime) -> bytes:
    file, say, numbers = docx.Document(), Language(document.language), Counter[str]()
    about = file.core_properties
    about.title, about.author, about.comments, about.created, about.modified = document.title, "", "", created, created
    _define_styles(file, document.language)
    _lay_out_pages(file, document)
    body = _Body(file)
    body.add("Title", document.title)
    body.add("Subtitle", _clean(document.subtitle))
    for section in document.sections:
        if section.title:
            heading = body.add("Heading 1", section.title)
            heading.paragraph_format.page_break_before = section.new_page
        for block, following in zip_longest(section.blocks, section.blocks[1:]):
            _block(body, block, say, numbers)
            opens = block is section.blocks[0] and following is not None
            leads_in = isinstance(block, Paragraph) and (opens or isinstance(following, Formula))
            if leads_in or (isinstance(following, Formula) and following.runs_on):
                body.last.paragraph_format.keep_with_next = True
    content = io.BytesIO()
    file.save(content)
    return content.getvalue()
