"""A file's rows as they are written, with no setting on their meaning applied."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from levetid.settings.source import Source
from levetid.sources.reading import archive, headers, sandbox, selection, statements
from levetid.sources.reading.faults import Faults
from levetid.sources.reading.formats import open_sheets
from levetid.sources.reading.result import InputFile
from levetid.sources.reading.sheet import Row, Sheet
from levetid.sources.reading.vocabulary import HEADERS
from levetid.sources.schemas import LINE

_ANY_FILE = Source(path=".")


def is_id(header: str, source: Source = _ANY_FILE) -> bool:
    """Whether a header stands for a person's id or CPR number, a second person's too."""
    ids = ("member_id", "cpr", "second_cpr")
    return any(headers.Names(ids, own).column(header) for own in (source, _ANY_FILE))


def own_sheets(file: InputFile, source: Source, scratch: Path) -> Iterator[tuple[Sheet, Row]]:
    """Every sheet that is not empty, with its header. An archive is unpacked under `scratch`."""
    names = headers.Names({*HEADERS.values(), *source.columns}, source)
    named = statements.names_in(source.sql, source.where)
    for extract in archive.unpacked(file, None, scratch, Faults("")):
        for sheet in open_sheets(
            extract, source.model_copy(update={"sheet": None}), lambda cell: bool(names.column(cell))
        ):
            if found := selection.own_header(sheet, names, named):
                yield sheet, found[1]


def own_rows(
    file: InputFile, source: Source = _ANY_FILE, scratch: Path | None = None
) -> Iterator[tuple[str, pl.DataFrame]]:
    """Batches of LINE and all of a sheet's columns as text, each with the sheet's label. May raise UnreadableError."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        for sheet, header in own_sheets(file, source, Path(folder)):
            own = {at: name for at, name in sandbox.own_names(header).items() if at not in sheet.nested}
            for batch in sheet.batches(header, own):
                yield sheet.label, pl.DataFrame([batch[LINE], *sandbox.own_text(batch, own)])
