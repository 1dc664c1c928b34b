"""A source's files as sheets: out of their archives, and through `sql` if the settings have one."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from levetid.findings.finding import Place
from levetid.settings.source import Source
from levetid.sources.reading import archive, records, selection, stacking
from levetid.sources.reading.faults import Faults, Problem, UnreadableError
from levetid.sources.reading.formats import open_sheets
from levetid.sources.reading.headers import Names
from levetid.sources.reading.locate import DATE
from levetid.sources.reading.result import InputFile
from levetid.sources.reading.sheet import Sheet
from levetid.sources.schemas import SCHEMAS

_SETTINGS = Place("levetid.toml")


@dataclass
class Opened:
    """`files` gives each file's label and sheets, opened as they are asked for. `source` has the valuation date
    written into its SQL, and `given` is what `sql` saw."""

    source: Source
    files: Iterable[tuple[str, list[Sheet]]] = ()
    given: list[selection.Given] = field(default_factory=list)
    from_archives: set[str] = field(default_factory=set)

    def advised(self, error: UnreadableError, label: str) -> UnreadableError:
        """An archive may hold other sources' extracts too."""
        if label not in self.from_archives or error.problem.check not in ("header", "file_format"):
            return error
        remedy = (
            f"{error.problem.remedy} If the file is not part of this source, name those that are in {{source}}.in_zip."
        )
        return UnreadableError(error.problem.check, error.problem.text, remedy, error.line)


def open_source(
    files: Sequence[InputFile],
    schema: str,
    source: Source,
    date: datetime.date | None,
    names: Names,
    scratch: Path,
    faults: Faults,
) -> Opened:
    _check_settings(schema, source, names, faults)
    dated = {
        name: text.replace(DATE, str(date)) for name, text in (("where", source.where), ("sql", source.sql)) if text
    }
    opened = Opened(source.model_copy(update=dated))
    if date is None and DATE in f"{source.where} {source.sql}":
        text = f"{{source}}.where or {{source}}.sql has {DATE} in it, but there is no valuation date."
        faults.add(Problem("settings", text, "Give --date."), _SETTINGS)
        return opened
    opened.files = _sheets(files, opened, names, scratch, faults)
    if source.sql:
        opened.files = _selected(opened, names, faults)
    return opened


def _sheets(
    files: Sequence[InputFile], opened: Opened, names: Names, scratch: Path, faults: Faults
) -> Iterator[tuple[str, list[Sheet]]]:
    for file in files:
        try:
            extracts = archive.unpacked(file, opened.source.in_zip, scratch, faults)
        except UnreadableError as error:
            faults.add_error(error, file.name)
            continue
        opened.from_archives.update(extract.label for extract in extracts if extract.label)
        for extract in extracts:
            label = extract.label or extract.name
            try:
                yield label, open_sheets(extract, opened.source, lambda cell: names.column(cell) is not None)
            except UnreadableError as error:
                faults.add_error(opened.advised(error, label), label)


def _selected(opened: Opened, names: Names, faults: Faults) -> list[tuple[str, list[Sheet]]]:
    for label, sheets in opened.files:
        try:
            opened.given += selection.given(sheets, names, opened.source, faults)
        except UnreadableError as error:
            faults.add_error(opened.advised(error, label), label)
    try:
        made = selection.selected(opened.given, names, opened.source) if opened.given else []
    except UnreadableError as error:
        faults.add_error(error, opened.given[0].sheet.label)
        return []
    return [(sheet.label, [sheet]) for sheet in made]


def _check_settings(schema: str, source: Source, names: Names, faults: Faults) -> None:
    for table, columns in (("columns", source.columns), ("codes", source.codes)):
        for column in sorted(columns.keys() - set(names.columns)):
            text = f"{{source}}.{table}.{column} is not a column of this source."
            remedy = f"The key is one of {', '.join(names.columns)}, and the value is what the file has."
            faults.add(Problem("settings", text, remedy), _SETTINGS)
    known = records.known_codes(schema)
    for column, codes in source.codes.items():
        if column in known and (unknown := sorted(set(codes.values()) - set(known[column]))):
            text = f'{{source}}.codes.{column} maps to "{unknown[0]}", which is not a code.'
            faults.add(Problem("settings", text, f"Map to {', '.join(known[column])}."), _SETTINGS)
    numbers = [name for name, kind in SCHEMAS[schema].columns.items() if kind == "number"]
    for column in sorted(source.scale.keys() - set(numbers)):
        text = f"{{source}}.scale.{column} is not a column of numbers in this source."
        faults.add(Problem("settings", text, f"The key is one of: {', '.join(numbers) or 'none'}."), _SETTINGS)
    if source.net_rows and (schema.startswith("population") or not set(numbers) & set(stacking.ADDED_UP)):
        faults.add(
            Problem("settings", "{source}.net_rows has no amounts to add up in this source.", "Remove it."), _SETTINGS
        )
