"""The actuary's declaration (aktuarerklæring). What it declares is the actuary's to write."""

import re
from collections.abc import Iterator

from levetid.reports.blocks import Block, Paragraph, Room, Section, Signature, sentences
from levetid.reports.run import Run
from levetid.reports.sections import form


def concerns(run: Run) -> Iterator[Block]:
    """Names the filing by what is known of it."""
    say, filing = run.say, run.settings.filing
    yield sentences(
        [
            say("declaration.filing", fund=run.settings.fund.name, heading=form.heading(run)),
            say("declaration.dated", date=say.date(filing.date)) if filing.date else "",
            say("form.effective_text", date=say.date(filing.effective)) if filing.effective else "",
        ]
    )
    yield Paragraph(form.legal_basis(run))


def sections(run: Run) -> Iterator[Section]:
    say = run.say
    actuaries = [one for one in run.settings.filing.signatories if re.search("a[ck]tuar", one.title, re.IGNORECASE)]
    names = [f"{one.name}, {one.title}" for one in actuaries] or [say("declaration.actuary")]
    yield Section("concerns", say("declaration.concerns"), list(concerns(run)))
    yield Section("words", say("declaration.words"), [Room(12)])
    yield Section("signatures", say("form.signatures"), [Signature(say("form.sign_here"), name) for name in names])
