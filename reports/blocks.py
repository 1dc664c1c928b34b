"""What a document is made of, whichever format it is written in.

Text is plain text, so that nothing a user wrote is taken for markup. `WithMaths` and `Changed` are the exceptions.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from levetid.reports.charts import Chart

RowStyle = Literal["plain", "heading", "total", "muted", "part", "changed", "struck"]


class WithMaths(str):
    """Our own wording, with LaTeX between dollar signs. Joining it to anything gives plain text again."""


class Changed(str):
    """A cell that differs from what was filed before."""


def pieces(text: str) -> list[tuple[str, bool]]:
    """The stretches of a text, each with whether it is LaTeX."""
    parts = text.split("$") if isinstance(text, WithMaths) else [text]
    return [(part, place % 2 == 1) for place, part in enumerate(parts) if part]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    """A `placeholder` is for the fund to fill in, and an `alert` must not be missed."""

    text: str
    style: Literal["body", "note", "alert", "placeholder"] = "body"


@dataclass(frozen=True)
class Formula:
    """In LaTeX, with decimal points. The operand of a sum or an integral stands in braces."""

    text: str

    @property
    def runs_on(self) -> bool:
        """Whether it is the indented second line of an equation."""
        return self.text.startswith(r"\qquad")


@dataclass(frozen=True)
class Code:
    """Lines to paste into the settings, with their breaks and spaces kept."""

    text: str


@dataclass(frozen=True)
class Signature:
    """A line to sign on, with `label` and then `name` under it."""

    label: str
    name: str


@dataclass(frozen=True)
class Room:
    """Empty lines to write on."""

    lines: int


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class KeyFigures:
    """Each is a label, a value and a remark."""

    items: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Row:
    """A `heading` has one cell, which spans the table. `part` rows are indented, and add up to the row above them.

    A `changed` row is new since the last filing, and a `struck` row is what it replaces.
    """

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


Block = Heading | Paragraph | Formula | Bullets | KeyFigures | Table | Figure | Code | Signature | Room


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
