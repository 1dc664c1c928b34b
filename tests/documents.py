"""A run's documents, written anew from its tables and read back as text."""

import copy
import re
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser

import docx
import openpyxl
from docx.oxml.ns import qn

from levetid.reports.background import Background
from levetid.reports.documents import write_documents
from levetid.store.record import Record


def plain(text):
    return re.sub(r"\s+", " ", text).strip()


class Page(HTMLParser):
    """`sections` maps each title to its text, and `tables` each caption, less its number, to its rows of cells."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.sections, self.tables, self.text = set(), {}, {}, ""
        self._starts, self._title, self._rows, self._in_style = {}, None, [], False
        self.feed(path.read_text(encoding="utf-8"))
        self.text = plain(self.text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.text += " "
        self._starts[tag], self._in_style = len(self.text), tag == "style"
        if tag == "tr":
            self._rows.append([])

    def handle_data(self, data):
        self.text += "" if self._in_style else data

    def handle_endtag(self, tag):
        content = plain(self.text[self._starts[tag] :])
        if tag == "h2":
            self._title = content
        elif tag == "section":
            self.sections[self._title] = content
        elif tag == "caption":
            self._rows = self.tables[content.split(". ", 1)[-1]] = []
        elif tag in ("td", "th"):
            self._rows[-1].append(content)


class Draft:
    """A Word file: its paragraphs as (style, text), the text under each main heading, and its tables' rows."""

    def __init__(self, path):
        self.file = docx.Document(path)
        self.paragraphs = [
            (paragraph.style, plain("".join(text.text or "" for text in paragraph.iter(qn("w:t")))))
            for paragraph in self.file.element.body.iter(qn("w:p"))
        ]
        self.text = " ".join(text for _, text in self.paragraphs)
        self.sections, title = {}, ""
        for style, text in self.paragraphs:
            title = text if style == "Heading1" else title
            self.sections[title] = f"{self.sections.get(title, '')} {text}"

    @property
    def tables(self):
        """By caption, less its number."""
        captions = [
            text.split(". ", 1)[1] for style, text in self.paragraphs if style == "Caption" and text[:3] == "Tab"
        ]
        rows = (
            [[plain("".join(cell.xpath(".//w:t/text()"))) for cell in row.tc_lst] for row in one._tbl.tr_lst]
            for one in self.file.tables
        )
        return dict(zip(captions, rows, strict=True))


class Written:
    def __init__(self, folder):
        self.folder = folder
        self.page = Page(folder / "report.html")

    @property
    def draft(self):
        return Draft(self.folder / "filing.docx")

    @property
    def statement(self):
        return Draft(self.folder / "statement.docx")

    @property
    def book(self):
        return openpyxl.load_workbook(self.folder / "tables.xlsx")

    @property
    def cells(self):
        return [cell for sheet in self.book for row in sheet.iter_rows() for cell in row if cell.value is not None]


@dataclass(frozen=True)
class Published:
    manifest: dict
    tables: dict
    background: Background = field(default_factory=Background)

    @property
    def record(self):
        return Record.model_validate(self.manifest)

    def saying(self, entries):
        """With other entries in the manifest, each named by its dotted path."""
        manifest = copy.deepcopy(self.manifest)
        for path, value in entries.items():
            *parents, key = path.split(".")
            holder = manifest
            for parent in parents:
                holder = holder[parent]
            holder[key] = value
        return replace(self, manifest=manifest)

    def having(self, **tables):
        return replace(self, tables=self.tables | tables)

    def lacking(self, *names):
        return replace(self, tables={name: table for name, table in self.tables.items() if name not in names})

    def write(self, folder):
        write_documents(self.record, self.tables, folder, self.background)
        return Written(folder)
