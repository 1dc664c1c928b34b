"""Sources with one row to a record: members, portfolio and the like."""

from collections.abc import Iterator

import polars as pl

from levetid.settings.source import Source
from levetid.sources.reading import headers, omissions
from levetid.sources.reading.faults import Faults, Problem, UnreadableError
from levetid.sources.reading.ids import CprReader, IdReader, mostly_cpr
from levetid.sources.reading.labels import LabelReader
from levetid.sources.reading.sheet import Row, Sheet
from levetid.sources.reading.table import Field, Table, reader_for
from levetid.sources.schemas import CODES, Schema

_STATUS_ALONE = Problem(
    "missing_column",
    'The column is missing, and "status" tells only active from disabled.',
    'Add it, or set {source}.columns.state = "status" if no one is retired or has a free policy.',
)


def column_names(schema: Schema, source: Source) -> headers.Names:
    numbers = ["cpr"] * schema.personal + ["second_cpr"] * ("second_sex" in schema.columns)
    return headers.Names([*schema.columns, *numbers], source)


def find_tables(sheets: list[Sheet], schema: Schema, source: Source, faults: Faults) -> list[Table]:
    """The sheet that has the table, or all those that the settings name."""
    names = column_names(schema, source)
    found = [(sheet, header) for sheet in sheets if (header := headers.find_header(sheet, names))]
    if not found or (source.sheet and len(found) < len(sheets)):
        raise headers.no_header(f"the columns {', '.join(schema.required)}")
    if not source.sheet and len(found) > 1:
        whole = [pair for pair in found if _table(*pair, schema, source, Faults(""))]
        if len(whole) > 1:
            raise UnreadableError(
                "sheet",
                f"Several sheets have this table: {', '.join(str(sheet.name) for sheet, _ in whole)}.",
                'Name one in {source}.sheet, or a pattern such as "*" to read them all.',
            )
        found = whole or [max(found, key=lambda pair: names.count(pair[1]))]
    tables = [table for sheet, header in found if (table := _table(sheet, header, schema, source, faults))]
    for table in tables:
        omissions.check_unused_columns(table, schema, names, faults)
        if not source.sheet:
            omissions.check_other_sheets(table, sheets, names, faults)
    return tables


def share_spellings(tables: list[Table]) -> None:
    """A name must be written in one way across a source's files, as within one."""
    spellings: dict[str, dict[str, str]] = {}
    for table in tables:
        for name, field in table.fields.items():
            if isinstance(field.reader, LabelReader):
                field.reader.spellings = spellings.setdefault(name, {})


def typed_batches(table: Table, source: Source, faults: Faults) -> Iterator[pl.DataFrame]:
    yield from table.batches(faults)
    state = table.fields.get("state")
    if state and isinstance(state.reader, LabelReader) and "state" not in source.columns:
        is_borrowed = table.header.cells[state.position].lower() == "status"
        if is_borrowed and state.reader.seen <= {*CODES["status"], None}:
            faults.add(_STATUS_ALONE, headers.place(table.sheet, table.header), column="state")


def _table(sheet: Sheet, header: Row, schema: Schema, source: Source, faults: Faults) -> Table | None:
    """None if a required column is missing."""
    names = column_names(schema, source)
    positions = headers.find_columns(sheet, header, names, faults)
    if "state" in schema.columns and "state" not in positions | source.columns and "status" in positions:
        # In Danish, "Status" is also the word for aktiv, fripolice and pensionist.
        positions["state"] = positions.pop("status")
    fields = {
        name: Field(positions[name], reader_for(name, kind, source), name in schema.required)
        for name, kind in schema.columns.items()
        if name in positions
    }
    if schema.personal:
        fields |= _from_cpr(sheet, header, positions, schema, source)
    if "second_cpr" in positions:
        parts = {"second_sex": CprReader("sex"), "second_birth_date": CprReader("birth_date")}
        fields = {name: Field(positions["second_cpr"], part, required=False) for name, part in parts.items()} | fields
    unused = headers.unused_headers(header, positions.values())
    for name in names.columns:
        if name in fields or name in positions or (name.endswith("cpr") and name not in source.columns):
            continue
        if problem := headers.absent_column(name, unused, names, required=name in schema.required):
            faults.add(problem, headers.place(sheet, header), column=name)
    if not fields.keys() >= schema.required.keys():
        return None
    in_order = {name: fields[name] for name in schema.columns if name in fields}
    return Table(sheet, header, in_order, personal=schema.personal, in_kroner=source.in_kroner)


def _from_cpr(sheet: Sheet, header: Row, positions: dict[str, int], schema: Schema, source: Source) -> dict[str, Field]:
    """The fields that a CPR number gives: the id, birth date and sex, where the file has no column for them."""
    absent = [
        name for name in ("birth_date", "sex") if name in schema.columns and name not in positions | source.columns
    ]
    id_at, cpr_at = positions.get("member_id"), positions.get("cpr")
    if cpr_at is None and id_at is not None:
        is_named = headers.Names(["cpr"], Source(path=".")).column(header.cells[id_at])
        first = None if is_named or not absent else next(sheet.batches(header, [id_at]), None)
        if is_named or (first is not None and mostly_cpr(first[str(id_at)])):
            cpr_at = id_at
    if cpr_at is None:
        return {}
    fields: dict[str, Field] = {
        name: Field(cpr_at, CprReader("sex" if name == "sex" else "birth_date")) for name in absent
    }
    if id_at == cpr_at or (id_at is None and "member_id" not in source.columns):
        fields["member_id"] = Field(cpr_at, IdReader(is_cpr=True))
    return fields
