"""The filing package: its three Word files, and what must be settled before it is sent."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from zipfile import BadZipFile

import docx
from docx.opc.exceptions import OpcError

from levetid.reports import outlines
from levetid.reports.formats.word import as_word
from levetid.reports.run import Run
from levetid.reports.sections import stated

_FILES = {
    "filing.docx": outlines.filing,
    "statement.docx": outlines.statement,
    "declaration.docx": outlines.actuarys_declaration,
}


def files(run: Run) -> dict[str, bytes]:
    created = run.record.created.replace(tzinfo=None)
    return {name: as_word(outline(run), created) for name, outline in _FILES.items()}


def has_own_words(declaration: Path) -> bool:
    """Whether someone has written under the declaration's second heading. One that cannot be read may have."""
    try:
        paragraphs = docx.Document(str(declaration)).paragraphs
    except (OpcError, BadZipFile, KeyError, ValueError, SyntaxError):
        return True
    headings = [place for place, one in enumerate(paragraphs) if one.style and one.style.name == "Heading 1"]
    return len(headings) != 3 or any(one.text.strip() for one in paragraphs[headings[1] + 1 : headings[2]])


def still_open(run: Run, adopted_from: datetime.date | None, *, withdrawn: bool) -> Iterator[str]:
    say, filing = run.say, run.settings.filing
    doubts = {
        "what_if": run.record.what_if is not None,
        "withdrawn": withdrawn,
        "no_portfolio": not run.has("reserves"),
        # The corrected figures came with this column.
        "outdated": run.has("reserves") and "market_rate_savings" not in run.tables["reserves"],
    }
    yield from (say(f"package.{name}") for name, applies in doubts.items() if applies)
    for key in stated.missing(run):
        what = say(f"fill_in.{key}")
        yield say("package.missing", key=key, what=what[0].lower() + what[1:])
    if filing.date and filing.effective and filing.date > filing.effective:
        yield say("package.late", date=say.date(filing.date), effective=say.date(filing.effective))
    if filing.effective and adopted_from not in (None, filing.effective):
        yield say("package.adopted_otherwise", effective=say.date(filing.effective), adopted=say.date(adopted_from))
