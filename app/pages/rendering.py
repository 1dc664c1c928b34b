"""Templates as HTML. The style and the script are inside each page, so nothing is served before the login."""

import base64
import hashlib
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from levetid.reports.formats.html import data_uri, fragment
from levetid.reports.language import Language, phrases


def _asset(package: str, name: str) -> Markup:
    return Markup((files(package) / "templates" / name).read_text("utf-8"))


def _allowed(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _stage(say: Language, name: str) -> str:
    """A step's name, which is English in Prefect."""
    key = f"page.stage.{name.lower().replace(' ', '_')}"
    return say(key) if key in phrases() else name


_STYLE = _asset("levetid.reports", "report.css") + _asset("levetid.app.pages", "pages.css")
_SCRIPT = _asset("levetid.app.pages", "pages.js")
_NOTHING_ELSE = "default-src 'none'; img-src data:; base-uri 'none'; frame-ancestors 'none'"
POLICY = (
    f"{_NOTHING_ELSE}; form-action 'self'; connect-src 'self'; "
    f"style-src {_allowed(_STYLE)}; script-src {_allowed(_SCRIPT)}"
)
# A stored report has the style of the day when it was written, and no script.
REPORT_POLICY = f"{_NOTHING_ELSE}; form-action 'none'; style-src 'unsafe-inline'"

_TEMPLATES = Environment(
    loader=PackageLoader("levetid.app.pages", "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"style": _STYLE, "script": _SCRIPT, "stage": _stage}
_TEMPLATES.filters |= {"data_uri": data_uri, "blocks": fragment}


def render(template: str, values: Mapping[str, Any]) -> str:
    return _TEMPLATES.get_template(f"{template}.html").render(values)
