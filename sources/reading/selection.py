"""A source's `sql`: one SELECT over the table `file`, whose result is then read like any other sheet."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import polars as pl

from levetid.settings.source import Source
from levetid.sources.reading import headers, limits, sandbox, statements
from levetid.sources.reading.faults import Faults, UnreadableError, too_large
from levetid.sources.reading.held import Held
from levetid.sources.reading.rows import Rows
from levetid.sources.reading.sheet import Row, Sheet
from levetid.sources.schemas import FILE, LINE

if TYPE_CHECKING:
    import duckdb

_ORIGIN, _TURN = "_origin", "_turn"
# Rows are told apart by file and line, so each further row from one line goes in a sheet of its own.
_MOST_FROM_A_LINE = 20


@dataclass(frozen=True)
class Given:
    """One sheet's part of the table `file`: text under its own headers, and LINE."""

    sheet: Sheet
    header: Row
    rows: pl.DataFrame
    notes: list[str]
    rows_in: int


def own_header(sheet: Sheet, names: headers.Names, named: set[str]) -> tuple[int, Row] | None:
    """The first row with the most known or `named` headers, and their number. With none, the first of the widest."""

    def known(row: Row) -> int:
        return len({cell for cell in row.cells if cell.lower() in named or names.column(cell)})

    header = max(
        sheet.head,
        key=lambda row: (known(row) * (sum(map(bool, row.cells)) > 1), sum(map(bool, row.cells))),
        default=None,
    )
    return (known(header), header) if header and any(header.cells) else None


def given(sheets: list[Sheet], names: headers.Names, source: Source, faults: Faults) -> list[Given]:
    """The sheet of one file that the query is about, or all those that the settings name."""
    named = statements.names_in(source.sql, source.where)
    found = [(sheet, *best) for sheet in sheets if (best := own_header(sheet, names, named))]
    if not found:
        raise headers.no_header("the columns that {source}.sql names")
    if not source.sheet:
        found = [one for one in found if one[1] == max(count for _, count, _ in found)]
        if len(found) > 1:
            raise headers.several_sheets([sheet for sheet, _, _ in found])
    return [_given(sheet, header, source, faults) for sheet, _, header in found]


def _given(sheet: Sheet, header: Row, source: Source, faults: Faults) -> Given:
    own = {position: name for position, name in sandbox.own_names(header).items() if position not in sheet.nested}

    def as_written(batch: pl.DataFrame) -> pl.DataFrame:
        return pl.DataFrame([batch[LINE], *sandbox.own_text(batch, own)])

    rows = Rows(sheet, header, source, own, own, {}, personal=True)
    empty = pl.DataFrame(schema={LINE: pl.Int64} | dict.fromkeys(own.values(), pl.String))
    whole = pl.concat([empty, *map(as_written, rows.batches(faults, as_written))])
    return Given(sheet, header, whole, rows.notes, rows.count)


def selected(parts: list[Given], names: headers.Names, source: Source) -> list[Sheet]:
    """The query's result, in a sheet for each that its rows came from, and one for rows of no one line."""
    spelt: dict[str, str] = {}
    stacked = pl.concat(
        (
            part.rows.rename({name: spelt.setdefault(name.lower(), name) for name in part.rows.columns}).with_columns(
                pl.lit(number, pl.Int32).alias(FILE)
            )
            for number, part in enumerate(parts)
        ),
        how="diagonal",
    )
    query = statements.without_ending(str(source.sql))
    file = stacked.with_columns(pl.Series(FILE, [part.sheet.label for part in parts]).gather(stacked[FILE]))
    with sandbox.holding(file.drop({FILE, LINE} - statements.names_in(query)), "sql", source) as connection:
        tree = _tree(connection, query)
        result = _run(connection, query, tree).drop(FILE, LINE, strict=False)
    columns = [name for name in result.columns if name != _ORIGIN]
    origins = result[_ORIGIN] if _ORIGIN in result.columns else _by_id(result, stacked, names)
    result = result.select(*columns, stacked[FILE].gather(origins), stacked[LINE].gather(origins))
    result = result.sort(
        FILE, LINE, *(name for name in columns if not result.schema[name].is_nested()), nulls_last=True
    )
    result = result.with_columns(pl.int_range(pl.len()).over(FILE, LINE).alias(_TURN))
    is_traced = pl.col(LINE).is_not_null() & (pl.col(_TURN).max().over(FILE, LINE) < _MOST_FROM_A_LINE)
    taken = _taken_as_they_are(tree, columns, stacked.columns)
    sheets = []
    for number, part in enumerate(parts):
        own = result.filter(is_traced & (pl.col(FILE) == number))
        counts = {"rows_in": part.rows_in, "left_out": {"where": part.rows_in - part.rows.height}}
        for rows in own.partition_by(_TURN, maintain_order=True) or [own]:
            sheets.append(_sheet(part, rows.select(columns), rows[LINE], taken, counts))
            counts = {"rows_in": 0}
    if not (rest := result.filter(~is_traced)).is_empty():
        sheets.append(
            _sheet(parts[0], rest.select(columns), pl.int_range(1, rest.height + 1, eager=True), taken, {"rows_in": 0})
        )
        sheets[-1].label += ", result of sql"
    return sheets


def _sheet(part: Given, rows: pl.DataFrame, lines: pl.Series, taken: dict[int, str], counts: dict[str, Any]) -> Sheet:
    sheet, header = part.sheet, part.header
    titles = [row for row in sheet.head if row.line < header.line] + [Row(-1, -1, (note,)) for note in part.notes]
    # As one cell, a title cannot be taken for the header or for a row of the result.
    head = [Row(row.line, row.last_line, (" ".join(filter(None, row.cells)),)) for row in titles]
    made = Held(
        sheet.file,
        sheet.name,
        sheet.understood | counts,
        [*head, Row(header.line, header.last_line, tuple(rows.columns))],
        rows,
        lines,
    )
    described = {name.lower(): sheet.described.get(at, name) for at, name in sandbox.own_names(header).items()}
    made.label, made.serial_dates = sheet.label, sheet.serial_dates
    made.described = {position: described.get(name.lower(), name) for position, name in taken.items()}
    made.computed = set(range(rows.width)) - taken.keys()
    return made


def _tree(connection: duckdb.DuckDBPyConnection, query: str) -> dict[str, Any] | None:
    """The parsed query. DuckDB gives none for a PIVOT."""
    parsed = connection.extract_statements(query)
    starts_as_select = re.match(r"[\s(]*(?:select|with|from|pivot|unpivot)\b", statements.bare(query), re.IGNORECASE)
    if not starts_as_select or ";" in statements.bare(query) or parsed[-1].type.name not in ("SELECT", "MULTI"):
        raise UnreadableError("sql", "{source}.sql is not one SELECT.", "Write it as: select ... from file.")
    tree: dict[str, Any] = json.loads(connection.execute("select json_serialize_sql($1)", [query]).fetchall()[0][0])
    return None if tree["error"] else tree


def _run(connection: duckdb.DuckDBPyConnection, query: str, tree: dict[str, Any] | None) -> pl.DataFrame:
    """With the column _ORIGIN, the first row of `file` behind each, if the query is plain enough to be asked for it."""
    import duckdb

    if traced := _with_origin(connection, tree):
        with suppress(duckdb.BinderException):
            connection.execute(f"describe {traced}").fetchall()
            query = traced
    result = connection.sql(f"select * from ({query}\n) limit {limits.ROWS + 1}").pl()
    if result.height > limits.ROWS:
        raise too_large("rows", limits.ROWS)
    return result


def _with_origin(connection: duckdb.DuckDBPyConnection, tree: dict[str, Any] | None) -> str | None:
    if tree is None:
        return None
    node = tree["statements"][0]["node"]
    is_on_file = node["type"] == "SELECT_NODE" and node["from_table"].get("table_name", "").lower() == "file"
    if not is_on_file or node["cte_map"]["map"] or any("DISTINCT" in own["type"] for own in node["modifiers"]):
        return None
    is_grouped = node["group_expressions"] or node["aggregate_handling"] == "FORCE_AGGREGATES"
    added = _tree(connection, f"select {'min(rowid)' if is_grouped else 'rowid'} as {_ORIGIN}")
    assert added is not None
    longer = node | {"select_list": node["select_list"] + added["statements"][0]["node"]["select_list"]}
    rewritten = json.dumps(tree | {"statements": [tree["statements"][0] | {"node": longer}]})
    return str(connection.execute("select json_deserialize_sql($1)", [rewritten]).fetchall()[0][0])


def _by_id(result: pl.DataFrame, file: pl.DataFrame, names: headers.Names) -> pl.Series:
    """The first row of `file` that has each row's id, in the column that has most of them."""
    best = pl.Series([None] * result.height, dtype=pl.UInt32)
    for name in (name for name in result.columns if names.column(name) in ("member_id", "cpr")):
        ids = result.select(id=pl.nth(result.columns.index(name)).cast(pl.String))
        for column in file.drop(FILE, LINE):
            firsts = column.to_frame("id").with_row_index().unique("id", keep="first")
            found = ids.join(firsts, on="id", how="left", maintain_order="left")["index"]
            best = found if found.count() > best.count() else best
    return best


def _taken_as_they_are(tree: dict[str, Any] | None, columns: list[str], own: list[str]) -> dict[int, str]:
    """The file's header behind each column of the result that is only renamed, and so still has the file's unit."""
    node = tree["statements"][0]["node"] if tree else {}
    behind = {name.lower(): name for name in own}
    for item in node.get("select_list", ()):
        if item["class"] == "STAR":
            changed = {entry["key"].lower() for entry in item["replace_list"]}
            behind = {name: header for name, header in behind.items() if name not in changed}
            behind |= {entry["value"].lower(): entry["key"]["column"] for entry in item.get("rename_list", ())}
        elif (
            item["alias"] and item["class"] == "COLUMN_REF" and item["column_names"][-1].lower() in map(str.lower, own)
        ):
            behind[item["alias"].lower()] = item["column_names"][-1]
        elif item["alias"]:
            behind.pop(item["alias"].lower(), None)
    return {position: behind[name.lower()] for position, name in enumerate(columns) if name.lower() in behind}
