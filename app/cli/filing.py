"""Commands that write what is sent to the supervisor."""

import datetime
from pathlib import Path

import click

from levetid.app.cli.common import PATH, date_option, fund_option, say
from levetid.store.opening import open_store

_language_option = click.option("--language", type=click.Choice(["en", "da"]), help="Default: report.language.")
_FORMS = (
    "Finanstilsynet's own forms must be used, and levetid has not seen today's. Move the text into them field by field."
)


@click.command()
@click.argument("run")
@click.option("--output", "-o", type=PATH, required=True, metavar="DIR", help="The folder to write the three files in.")
@_language_option
@fund_option
def filing(run: str, output: Path, language: str | None, fund: Path) -> None:
    """Write an annual run's filing, statement and declaration, and list what is still open."""
    from levetid.app import filing

    store = open_store(fund)
    found = filing.find(store, run)
    print(*filing.save(store, filing.package(found, language).files, output), sep="\n")
    still_open = filing.still_open(found, "en")
    print("Still open:" if still_open else "Nothing is open but the actuary's declaration and the signatures.")
    for line in still_open:
        print(f"- {line}")
    say(_FORMS)


@click.command()
@date_option("--date", "The day on which the basis is in force.")
@click.option("--output", "-o", type=PATH, required=True, metavar="FILE", help="A .docx or .html file to write.")
@_language_option
@fund_option
def basis(date: datetime.date, output: Path, language: str | None, fund: Path) -> None:
    """Write the consolidated basis (sammenskrivning) in force on a date."""
    from levetid.app import filing

    print(filing.save_basis(open_store(fund), date, output, language))
