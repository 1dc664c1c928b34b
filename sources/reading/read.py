"""One source's files to one typed table."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import polars as pl
from polars.io.plugins import register_io_source

from levetid.findings.finding import Place
from levetid.settings.source import Source
from levetid.sources.reading import by_age, curve_layouts, curves, omissions, records
from levetid.sources.reading.faults import Faults, Problem, UnreadableError
from levetid.sources.reading.formats import open_sheets
from levetid.sources.reading.headers import Names
from levetid.sources.reading.result import InputFile, Part, Reading
from levetid.sources.reading.sheet import Sheet
from levetid.sources.reading.table import Table
from levetid.sources.schemas import CODES, FILE, LINE, SCHEMAS, Kind

_TYPES: dict[Kind, type[pl.DataType]] = {
    "text": pl.String,
    "code": pl.String,
    "date": pl.Date,
    "integer": pl.Int32,
    "number": pl.Float64,
    "boolean": pl.Boolean,
}
_BY_AGE = ("benchmark_mortality", "benchmark_improvement", "table")
_ROW_GROUP = 122_880


def read_source(
    name: str, schema: str, files: Sequence[InputFile], source: Source, date: datetime.date | None, target: Path
) -> Reading:
    """Writes the typed table to `target`. Bad data never raises: every fault is among the findings."""
    faults = Faults(name)
    if schema == "curve":
        parts = _read_curve(files, source, date, faults)
    elif schema in _BY_AGE:
        parts = _read_by_age(name, schema, files, source, faults)
    else:
        return _read_records(name, schema, files, source, date, target)
    rows = _write(((number, part.rows) for number, part in enumerate(parts)), schema, target) if parts else 0
    labels, understood = tuple(part.label for part in parts), tuple(part.understood for part in parts)
    return Reading(name, schema, target if parts else None, rows, labels, understood, faults.findings())


def _read_records(
    name: str, schema: str, files: Sequence[InputFile], source: Source, date: datetime.date | None, target: Path
) -> Reading:
    header_faults, tables = Faults(name), []
    for file, sheets in _opened(files, source, records.column_names(SCHEMAS[schema], source), header_faults):
        try:
            tables += records.find_tables(sheets, SCHEMAS[schema], source, header_faults)
        except UnreadableError as error:
            header_faults.add_error(error, file.name)
    if not tables:
        return Reading(name, schema, None, 0, (), (), header_faults.findings())
    omissions.check_same_columns(tables, header_faults)
    if date and schema in ("portfolio", "balances"):
        omissions.check_dates(tables, date, header_faults)
    records.share_spellings(tables)
    faults = Faults(name)
    rows = _write(_batches(tables, source, faults), schema, target)
    # A column's convention is known only at its end. Nearly always the first batch has it right.
    if sum(table.settle() for table in tables):
        faults = Faults(name)
        rows = _write(_batches(tables, source, faults), schema, target)
    labels, understood = tuple(table.sheet.label for table in tables), tuple(table.understood() for table in tables)
    return Reading(name, schema, target, rows, labels, understood, header_faults.findings() + faults.findings())


def _batches(tables: list[Table], source: Source, faults: Faults) -> Iterator[tuple[int, pl.DataFrame]]:
    for number, table in enumerate(tables):
        try:
            for batch in records.typed_batches(table, source, faults):
                yield number, batch
        except UnreadableError as error:
            faults.add_error(error, table.sheet.label)


def _read_by_age(name: str, schema: str, files: Sequence[InputFile], source: Source, faults: Faults) -> list[Part]:
    parts = []
    for file, sheets in _opened(files, source, by_age.column_names(schema, source), faults):
        try:
            parts += by_age.read_by_age(sheets, name, schema, source, faults)
        except UnreadableError as error:
            faults.add_error(error, file.name)
    by_age.check_overlaps(parts, faults)
    return parts


def _read_curve(files: Sequence[InputFile], source: Source, date: datetime.date | None, faults: Faults) -> list[Part]:
    offered = []
    for file, sheets in _opened(files, source, curve_layouts.column_names(source), faults):
        try:
            offered += curves.find_curves(sheets, source, faults)
        except UnreadableError as error:
            faults.add_error(error, file.name)
    chosen = curves.choose_curve(offered, date, faults) if offered else None
    return [chosen] if chosen else []


def _opened(
    files: Sequence[InputFile], source: Source, names: Names, faults: Faults
) -> Iterator[tuple[InputFile, list[Sheet]]]:
    _check_settings(source, names, faults)
    for file in files:
        try:
            yield file, open_sheets(file, source, lambda cell: names.column(cell) is not None)
        except UnreadableError as error:
            faults.add_error(error, file.name)


def _check_settings(source: Source, names: Names, faults: Faults) -> None:
    for table, columns in (("columns", source.columns), ("codes", source.codes)):
        for column in sorted(columns.keys() - set(names.columns)):
            text = f"{{source}}.{table}.{column} is not a column of this source."
            remedy = f"The key is one of {', '.join(names.columns)}, and the value is what the file has."
            faults.add(Problem("settings", text, remedy), Place("levetid.toml"))
    for column, codes in source.codes.items():
        known = (CODES | SCHEMAS["members"].codes).get(column)
        if known and (unknown := sorted(set(codes.values()) - set(known))):
            text = f'{{source}}.codes.{column} maps to "{unknown[0]}", which is not a code.'
            faults.add(Problem("settings", text, f"Map to {', '.join(known)}."), Place("levetid.toml"))


def _write(batches: Iterable[tuple[int, pl.DataFrame]], schema: str, target: Path) -> int:
    """Streams the batches, each with its file's number, to Parquet. Returns the number of rows."""
    types = {name: _TYPES[kind] for name, kind in SCHEMAS[schema].columns.items()} | {FILE: pl.Int32, LINE: pl.Int64}
    heights = []

    def complete(*_: object) -> Iterator[pl.DataFrame]:
        for number, batch in batches:
            heights.append(batch.height)
            absent = {name: None for name in types if name not in batch.columns} | {FILE: number}
            filled = batch.with_columns(pl.lit(value, types[name]).alias(name) for name, value in absent.items())
            yield filled.select(pl.col(name).cast(dtype) for name, dtype in types.items())

    target.parent.mkdir(parents=True, exist_ok=True)
    register_io_source(complete, schema=types).sink_parquet(target, compression="snappy", row_group_size=_ROW_GROUP)
    return sum(heights)
