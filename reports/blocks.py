"""What a document is made of, whichever format it is written in. All text is plain text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from levetid.reports.charts import Chart

RowStyle = Literal["plain", "heading", "total", "muted", "part"]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    """A `placeholder` and a `signatory` are for the fund to fill in, and an `alert` must not be missed."""

    text: str
    style: Literal["body", "note", "alert", "placeholder", "signatory"] = "body"


@dataclass(frozen=True)
class Formula:
    text: str
    exponent: str = ""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class KeyFigures:
    """Each is a label, a value and a remark."""

    items: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Row:
    """A `heading` has one cell, which spans the table."""

    cells: Sequence[str]
    style: RowStyle = "plain"


@dataclass(frozen=True)
class Table:
    """The columns in `text` hold words, and the rest numbers. `spans` label runs of columns above the header."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Row]
    note: str = ""
    text: Sequence[int] = (0,)
    spans: Sequence[tuple[str, int]] = ()

    @property
    def is_long(self) -> bool:
        """Whether it may run over a page break."""
        return len(self.rows) > 22


@dataclass(frozen=True)
class Figure:
    """A `preview` repeats later figures in small, so it has no number and is not printed."""

    caption: str
    chart: Chart
    note: str = ""
    preview: bool = False


Block = Heading | Paragraph | Formula | Bullets | KeyFigures | Table | Figure


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    blocks: Sequence[Block]
    new_page: bool = False


@dataclass(frozen=True)
class Document:
    """`marks` and `footer` go on every page."""

    language: str
    fund: str
    title: str
    subtitle: str
    marks: str
    footer: str
    sections: Sequence[Section]


def heading_row(text: str) -> Row:
    return Row([text], "heading")


def sentences(texts: Iterable[str]) -> Paragraph:
    return Paragraph(" ".join(text for text in texts if text))
