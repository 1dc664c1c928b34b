"""A document as one HTML file that needs nothing else."""

import base64
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from levetid.reports.blocks import Document
from levetid.reports.charts import Chart
from levetid.reports.formats.png import draw
from levetid.reports.language import Language


def _data_uri(chart: Chart) -> str:
    return "data:image/png;base64," + base64.b64encode(draw(chart)).decode()


def _css_text(text: str) -> str:
    """For the inside of a CSS string, where HTML's escapes do not apply."""
    return "".join(letter if letter.isalnum() else f"\\{ord(letter):06x}" for letter in text)


def write_html(document: Document, path: Path) -> None:
    environment = Environment(
        loader=PackageLoader("levetid.reports", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"data_uri": _data_uri, "css_text": _css_text, "kind": lambda block: type(block).__name__}
    page = environment.get_template("report.html").render(document=document, say=Language(document.language))
    path.write_text(page, encoding="utf-8")
