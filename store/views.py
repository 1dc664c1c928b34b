"""Views of every table over all runs and for the latest, and queries on them that can change nothing."""

import glob
import re
from collections.abc import Mapping
from pathlib import Path

import duckdb
import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.sql.scripts import connect, literal, script
from levetid.sql.tables import TABLES
from levetid.store import adoptions, runs
from levetid.store.files import replacing
from levetid.store.frames import schema
from levetid.store.layout import PRUNED, RUN_ROW, Store, table_file
from levetid.store.tables import ADOPTIONS, RUNS

_NOT_IN_POLARS = re.compile(r"\b(?:INTERVAL|UNION|BIT|BIGNUM|VARIANT|GEOMETRY|TIME WITH TIME ZONE)\b")


def _pattern(folder: Path, rest: str) -> str:
    return literal(f"{glob.escape(folder.as_posix())}/{rest}")


def _names(columns: Mapping[str, str]) -> str:
    return ", ".join(f'"{name}"' for name in columns)


def _create_views(connection: duckdb.DuckDBPyConnection, store: Store) -> None:
    connection.execute(
        script("views/runs").format(
            runs=_pattern(store.runs, f"*/{RUN_ROW}"),
            pruned=_pattern(store.runs, f"*/{PRUNED}"),
            withdrawals=_pattern(store.withdrawals, "*.json"),
            adoptions=_pattern(store.adoptions, "*.parquet"),
        )
    )
    for name, table in TABLES.items():
        files = _pattern(store.runs, f"*/{table_file(name)}")
        connection.execute(script("views/table").format(name=name, columns=_names(table.columns), files=files))


def write_database(store: Store) -> None:
    """The views hold patterns, not lists of runs, so the file need not be touched when a run is published."""
    blanks = {store.blank_run / table_file(name): table.columns for name, table in TABLES.items()}
    blanks |= {store.blank_run / RUN_ROW: RUNS, adoptions.path_of(store, 0): ADOPTIONS}
    for path, columns in blanks.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial, partial.open("wb") as file:
            pl.DataFrame(schema=schema(columns)).write_parquet(file)
    for left in store.fund.glob(f".{store.database.name}.*"):
        left.unlink()
    with replacing(store.database) as partial, connect(partial) as connection:
        connection.begin()
        _create_views(connection, store)
        connection.commit()


def _check_tables_named(store: Store, sql: str) -> None:
    words = set(re.findall(r"\w+", sql.lower()))
    for run in runs.unordered(store):
        run.file(RUN_ROW)
        for name in words.intersection(run.tables):
            run.table_path(name)
    if "adoptions" in words:
        adoptions.history(store)


def _as_frame(rows: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """A column of a type that Polars lacks, such as an interval with months, becomes text."""
    names = ['"' + name.replace('"', '""') + '"' for name in rows.columns]
    casts = ["::varchar" * bool(_NOT_IN_POLARS.search(str(kind))) for kind in rows.types]
    if any(casts):
        columns = zip(casts, names, strict=True)
        rows = rows.select(", ".join(f"#{at}{cast} as {name}" for at, (cast, name) in enumerate(columns, 1)))
    return rows.pl()


def query(store: Store, sql: str) -> pl.DataFrame:
    """One SELECT, on a connection that can reach no file but the runs' own."""
    with connect() as connection:
        try:
            statements = connection.extract_statements(sql)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise RefusalError(
                    "A query is read-only: give one SELECT statement. A PIVOT must list its values with IN."
                )
            _check_tables_named(store, sql)
            _create_views(connection, store)
            folders = ", ".join(
                literal(f"{folder.as_posix()}/") for folder in (store.runs, store.adoptions, store.withdrawals)
            )
            patterns = ", ".join(_pattern(folder, "") for folder in (store.runs, store.adoptions, store.withdrawals))
            connection.execute(script("views/read_only").format(folders=f"{folders}, {patterns}"))
            return _as_frame(connection.sql(statements[0].query))
        except duckdb.Error as error:
            raise RefusalError(f"The query failed: {error}") from None
