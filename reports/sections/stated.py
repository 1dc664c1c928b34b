"""The fund's own words from `[filing]`, or a placeholder where it has not given them."""

import re
from collections.abc import Iterator

from levetid.reports.blocks import Block, Paragraph, Signature
from levetid.reports.run import Run
from levetid.settings.analysis import STANDARD_REALISATION_RATE
from levetid.settings.filing import Filing


def _placeholder(run: Run, key: str) -> Paragraph:
    return Paragraph(run.say("document.placeholder", text=run.say(f"fill_in.{key}")), "placeholder")


def _applies(run: Run, key: str) -> bool:
    if key == "realisation_grounds":
        lowered = run.facts.valuation is not None and run.valuation.realisation_rate < STANDARD_REALISATION_RATE
        return run.settings.is_company_fund and lowered
    return key != "legal_basis"


def missing(run: Run) -> list[str]:
    """The keys of `[filing]` that this run's documents need and lack."""
    return [key for key in Filing.model_fields if _applies(run, key) and not getattr(run.settings.filing, key)]


def words(run: Run, key: str) -> Iterator[Block]:
    """An empty line starts a paragraph. So does a line that begins as an item of a list; other lines run on."""
    if text := getattr(run.settings.filing, key):
        yield from (Paragraph(" ".join(part.split())) for part in re.split(r"\n\s*\n|\n(?=\s*(?:[-•]|\d\)) )", text))
    elif _applies(run, key):
        yield _placeholder(run, key)


def day(run: Run, key: str) -> Block:
    date = getattr(run.settings.filing, key)
    return Paragraph(run.say(f"form.{key}_text", date=run.say.date(date))) if date else _placeholder(run, key)


def signatures(run: Run) -> Iterator[Block]:
    for signatory in run.settings.filing.signatories:
        yield Signature(run.say("form.sign_here"), f"{signatory.name}, {signatory.title}")
    if not run.settings.filing.signatories:
        yield _placeholder(run, "signatories")
