"""The filing package and the consolidated basis, from stored runs and today's settings. Nothing is valued again."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from levetid.findings.refusal import RefusalError
from levetid.reports import background, outlines
from levetid.reports import package as documents
from levetid.reports.disclosure import disclosed
from levetid.reports.formats.html import as_html
from levetid.reports.formats.word import as_word
from levetid.reports.language import LANGUAGES
from levetid.reports.run import Run as ReadRun
from levetid.reports.sections.basis import subject
from levetid.settings import loading
from levetid.settings.fund import Settings
from levetid.store import adoptions, in_force, runs
from levetid.store.files import replacing
from levetid.store.layout import Store
from levetid.store.record import Record
from levetid.store.runs import Run


@dataclass(frozen=True)
class Package:
    """The Word files by name, and what is still open, a sentence each."""

    files: dict[str, bytes]
    open: list[str]


def find(store: Store, name: str) -> Run:
    return runs.find(store, name, lambda run: run.flow == "annual")


def _read(run: Run, today: Settings, sections: set[str], language: str | None) -> ReadRun:
    """The run, with today's settings in these sections."""
    if language not in (None, *LANGUAGES):
        raise RefusalError(f"There are no documents in the language {language!r}. Use {' or '.join(LANGUAGES)}.")
    settings = run.record.stored_settings | today.model_dump(mode="json", include=sections)
    record = Record.model_validate(run.manifest | {"settings": settings})
    return disclosed(record, background.aggregate_tables(run), language, background.of_stored(run))


def _to_file(run: Run, language: str | None) -> ReadRun:
    if run.flow != "annual":
        raise RefusalError(f"Run {run.id} is a {run.flow} run. Only an annual run has an analysis to file.")
    return _read(run, loading.load(run.store.fund), {"filing", "report"}, language)


def _open(run: Run, read: ReadRun) -> list[str]:
    adopted = [one.effective for one in adoptions.standing(run.store) if one.run_id == run.id]
    return list(documents.still_open(read, adopted[-1] if adopted else None, withdrawn=run.withdrawn))


def still_open(run: Run, language: str | None = None) -> list[str]:
    return _open(run, _to_file(run, language))


def package(run: Run, language: str | None = None) -> Package:
    read = _to_file(run, language)
    return Package(documents.files(read), _open(run, read))


def consolidated_basis(store: Store, date: datetime.date, language: str | None = None, *, html: bool = False) -> bytes:
    """The basis in force on a date (sammenskrivning), as a Word file or a page."""
    today = loading.load(store.fund)
    basis = in_force.basis_on(store, today, date)
    read = _read(basis.valuation, today, set(Settings.model_fields), language)
    document = outlines.consolidated_basis(read, subject.in_force(read, basis), read.say.date(date))
    if html:
        return as_html(document).encode()
    return as_word(document, datetime.datetime.now(datetime.UTC).replace(tzinfo=None))


def save(store: Store, files: Mapping[str, bytes], folder: Path) -> list[Path]:
    """Files of these names are replaced, except a declaration that the actuary has written in.

    The statement is readable by its owner alone, as the store is.
    """
    if folder.resolve().is_relative_to(store.root.resolve()):
        raise RefusalError(f"{folder} is inside the store, which only runs write to. Choose another place.")
    if folder.exists() and not folder.is_dir():
        raise RefusalError(f"{folder} is a file. Name a folder for the documents.")
    folder.mkdir(parents=True, exist_ok=True)
    written = folder / "declaration.docx"
    if written.name in files and written.is_file() and documents.has_own_words(written):
        files = {"declaration-new.docx" if name == written.name else name: own for name, own in files.items()}
    for name, content in files.items():
        with replacing(folder / name) as partial:
            partial.touch(0o600 if name == "statement.docx" else 0o666)
            partial.write_bytes(content)
    return [folder / name for name in files]


def save_basis(store: Store, date: datetime.date, target: Path, language: str | None = None) -> Path:
    if target.suffix.lower() not in (".docx", ".html"):
        raise RefusalError(f"{target} must end in .docx or .html.")
    content = consolidated_basis(store, date, language, html=target.suffix.lower() == ".html")
    return save(store, {target.name: content}, target.parent)[0]
