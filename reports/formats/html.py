"""A document as one HTML file that needs nothing else."""

import base64
from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from levetid.reports.blocks import Block, Document, Table, pieces
from levetid.reports.charts import Chart
from levetid.reports.formats import widths
from levetid.reports.formats.equations import mathml
from levetid.reports.formats.png import draw
from levetid.reports.language import Language

# The room for a table, in em, on a phone and on a tablet or an A4 page.
_PHONE, _TABLET = 26, 60


def data_uri(chart: Chart) -> str:
    return "data:image/png;base64," + base64.b64encode(draw(chart)).decode()


def _css_text(text: str) -> str:
    """For the inside of a CSS string, where HTML's escapes do not apply."""
    return "".join(letter if letter.isalnum() else f"\\{ord(letter):06x}" for letter in text)


def _text(text: str, language: str) -> Markup:
    return Markup().join(
        Markup(mathml(part, language, display=False)) if is_maths else part for part, is_maths in pieces(text)
    )


def _fit(table: Table) -> str:
    """On which screens a table has no room, and is set a row at a time."""
    width = sum(least + 1 for least, _ in widths.columns(table))
    return "widest" if width > _TABLET else "wide" if width > _PHONE else ""


def _labels(table: Table) -> list[str]:
    """What each cell is, for when it no longer stands under its heading."""
    over = [label for label, span in table.spans for _ in range(span)] or [""] * len(table.header)
    return [f"{above} {label}".strip() for above, label in zip(over, table.header, strict=True)]


class _Numbers:
    """Tables and figures are each numbered through a document."""

    def __init__(self) -> None:
        self._last = Counter[str]()

    def next(self, kind: str) -> int:
        self._last[kind] += 1
        return self._last[kind]


@cache
def _environment(language: str) -> Environment:
    environment = Environment(
        loader=PackageLoader("levetid.reports", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "data_uri": data_uri,
        "css_text": _css_text,
        "kind": lambda block: type(block).__name__,
        "text": lambda text: _text(text, language),
        "equation": lambda latex: Markup(mathml(latex, language, display=True)),
        "fit": _fit,
        "labels": _labels,
    }
    environment.globals["say"] = Language(language)
    return environment


def as_html(document: Document) -> str:
    return _environment(document.language).get_template("report.html").render(document=document, numbers=_Numbers())


def fragment(blocks: Iterable[Block], language: str) -> Markup:
    """As they stand in a report, but with no numbers on tables and figures."""
    module: Any = _environment(language).get_template("blocks.html").module
    return Markup(module.written(blocks))
