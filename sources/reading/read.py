"""One source's files to one typed table."""

import datetime
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import polars as pl
from polars.io.plugins import register_io_source

from levetid.findings.finding import Place
from levetid.findings.text import Text
from levetid.settings.source import Source
from levetid.sources.reading import by_age, curve_layouts, curves, omissions, population, records, stacking, unread
from levetid.sources.reading.faults import Faults, Problem, UnreadableError
from levetid.sources.reading.headers import Names
from levetid.sources.reading.opening import Opened, open_source
from levetid.sources.reading.result import InputFile, Part, Reading
from levetid.sources.reading.sheet import Sheet
from levetid.sources.reading.table import Table
from levetid.sources.schemas import FILE, LINE, SCHEMAS, Kind

_TYPES: dict[Kind, type[pl.DataType]] = {
    "text": pl.String,
    "code": pl.String,
    "date": pl.Date,
    "integer": pl.Int32,
    "number": pl.Float64,
    "boolean": pl.Boolean,
}
_Found = TypeVar("_Found")
_BY_AGE = ("benchmark_mortality", "benchmark_improvement", "table")
_ROW_GROUP = 122_880
_ON_MEANING = {"where", "sql", "scale", "no_date", "serial_dates", "net_rows"}
_NONE_CHOSEN = Problem(
    "none_chosen",
    Text(
        "{source}.where or {source}.sql leaves no rows.", "{source}.where eller {source}.sql efterlader ingen rækker."
    ),
    Text(
        "Compare with the cells as the file writes them: they are text, and letter case counts.",
        "Sammenlign med cellerne, som filen skriver dem: de er tekst, og der skelnes mellem store og små bogstaver.",
    ),
)


def read_source(
    name: str, schema: str, files: Sequence[InputFile], source: Source, date: datetime.date | None, target: Path
) -> Reading:
    """Writes the typed table to `target`. Bad data never raises: every fault is among the findings."""
    faults = Faults(name)
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        is_records = schema not in ("curve", *_BY_AGE, *population.MEASURES)
        names = records.column_names(schema, source) if is_records else _column_names(schema, source)
        opened = open_source(files, schema, source, date, names, Path(scratch), faults)
        if is_records:
            return _read_records(name, schema, opened, date, target, faults)
        parts = _read_parts(name, schema, opened, date, faults)
    rows = _write(((number, part.rows) for number, part in enumerate(parts)), schema, target) if parts else 0
    labels = tuple(part.label for part in parts)
    understood = _with_settings(labels, [part.understood for part in parts], source)
    return Reading(name, schema, target if parts else None, rows, labels, understood, faults.findings())


def _column_names(schema: str, source: Source) -> Names:
    if schema == "curve":
        return curve_layouts.column_names(source)
    return (by_age if schema in _BY_AGE else population).column_names(schema, source)


def _from_each(opened: Opened, read: Callable[[list[Sheet]], list[_Found]], faults: Faults) -> list[_Found]:
    found = []
    for label, sheets in opened.files:
        try:
            found += read(sheets)
        except UnreadableError as error:
            faults.add_error(opened.advised(error, label), label)
    return found


def _read_parts(name: str, schema: str, opened: Opened, date: datetime.date | None, faults: Faults) -> list[Part]:
    source = opened.source
    if schema == "curve":
        offered = _from_each(opened, lambda sheets: curves.find_curves(sheets, source, faults), faults)
        chosen = curves.choose_curve(offered, date, faults) if offered else None
        return [chosen] if chosen else []
    if schema in population.MEASURES:
        return _from_each(opened, lambda sheets: population.read_population(sheets, schema, source, faults), faults)
    parts = _from_each(opened, lambda sheets: by_age.read_by_age(sheets, name, schema, source, faults), faults)
    by_age.check_overlaps(parts, faults)
    return parts


def _read_records(
    name: str, schema: str, opened: Opened, date: datetime.date | None, target: Path, header_faults: Faults
) -> Reading:
    source = opened.source
    tables = _from_each(
        opened, lambda sheets: records.find_tables(sheets, schema, source, date, header_faults), header_faults
    )
    if not tables:
        return Reading(name, schema, None, 0, (), (), header_faults.findings())
    omissions.check_same_columns(tables, header_faults)
    if date and schema in ("portfolio", "balances"):
        omissions.check_dates([table for table in tables if stacking.AS_OF not in table.fields], date, header_faults)
    records.share_spellings(tables)
    named_dates: list[datetime.date | None] = (
        stacking.named_dates(tables) if schema == "members" else [None] * len(tables)
    )
    is_dated = any(named_dates) or any(stacking.AS_OF in table.fields for table in tables)

    def write(faults: Faults) -> int:
        return _write(_batches(tables, named_dates, schema, source, date, faults), schema, target, dated=is_dated)

    rows = write(faults := Faults(name))
    # A column's convention is known only at its end. Nearly always the first batch has it right.
    if sum(table.settle() for table in tables):
        rows = write(faults := Faults(name))
    for part in opened.given:
        records.check_not_selected(part, tables[0], schema, source, date, faults)
    omissions.check_same_units(tables, faults)
    unread.check_stacked([table.unread for table in tables if table.unread], schema, faults)
    if stacking.is_needed(tables, schema, source):
        rows = _settle_whole(
            stacking.Whole(pl.read_parquet(target.read_bytes()), tables, faults), schema, source, date, target
        )
    labels = tuple(table.sheet.label for table in tables)
    facts = [
        table.understood() | ({"as_of": str(day)} if day else {})
        for table, day in zip(tables, named_dates, strict=True)
    ]
    if not rows and (source.where or source.sql) and not any(one.stops for one in faults.findings()):
        faults.add(_NONE_CHOSEN, *map(Place, dict.fromkeys(labels)))
    findings = header_faults.findings() + faults.findings(after=header_faults)
    return Reading(name, schema, target, rows, labels, _with_settings(labels, facts, source), findings)


def _batches(
    tables: list[Table],
    named_dates: list[datetime.date | None],
    schema: str,
    source: Source,
    date: datetime.date | None,
    faults: Faults,
) -> Iterator[tuple[int, pl.DataFrame]]:
    for number, (table, day) in enumerate(zip(tables, named_dates, strict=True)):
        try:
            for batch in records.typed_batches(table, schema, source, date, faults):
                yield number, batch.with_columns(pl.lit(day).alias(stacking.AS_OF)) if day else batch
        except UnreadableError as error:
            faults.add_error(error, table.sheet.label)


def _settle_whole(whole: stacking.Whole, schema: str, source: Source, date: datetime.date | None, target: Path) -> int:
    if stacking.AS_OF in whole.rows.columns:
        if schema == "members":
            whole.newest()
        elif date:
            whole.at_date(date)
    if schema == "members":
        whole.ended()
    if source.net_rows:
        whole.netted()
    whole.rows.drop(stacking.AS_OF, strict=False).write_parquet(target, compression="snappy", row_group_size=_ROW_GROUP)
    return whole.rows.height


def _with_settings(
    labels: Sequence[str], facts: Sequence[dict[str, Any]], source: Source
) -> tuple[dict[str, object], ...]:
    """With the settings that change what the rows say. Sheets that `sql` made of one file share its counts."""
    settings = source.model_dump(mode="json", include=_ON_MEANING, exclude_defaults=True)
    merged: dict[str, dict[str, Any]] = {}
    for label, own in zip(labels, facts, strict=True):
        if label not in merged:
            merged[label] = own | ({"settings": settings} if settings else {})
        elif source.sql and "rows_out" in own:
            merged[label]["rows_out"] += own["rows_out"]
            if left_out := Counter(merged[label].get("left_out", {})) + Counter(own.get("left_out", {})):
                merged[label]["left_out"] = dict(left_out)
    return tuple(merged[label] for label in labels)


def _write(batches: Iterable[tuple[int, pl.DataFrame]], schema: str, target: Path, *, dated: bool = False) -> int:
    """Streams the batches, each with its file's number, to Parquet. Returns the number of rows."""
    types = {name: _TYPES[kind] for name, kind in SCHEMAS[schema].columns.items()} | {FILE: pl.Int32, LINE: pl.Int64}
    types |= {stacking.AS_OF: pl.Date} if dated else {}
    heights = []

    def complete(*_: object) -> Iterator[pl.DataFrame]:
        for number, batch in batches:
            heights.append(batch.height)
            absent = {name: None for name in types if name not in batch.columns} | {FILE: number}
            filled = batch.with_columns(pl.lit(value, types[name]).alias(name) for name, value in absent.items())
            yield filled.select(pl.col(name).cast(dtype) for name, dtype in types.items())

    register_io_source(complete, schema=types).sink_parquet(target, compression="snappy", row_group_size=_ROW_GROUP)
    return sum(heights)
