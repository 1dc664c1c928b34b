"""One run's private database: a view of each typed source, and the tables staged from them."""

import re
from pathlib import Path
from typing import Self

import duckdb
import numpy as np
import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.sources.reading.result import Reading
from levetid.sources.schemas import FILE, LINE, SCHEMAS, Kind
from levetid.sql.scripts import connect, literal, script

_TYPES: dict[Kind, str] = {
    "text": "varchar",
    "code": "varchar",
    "date": "date",
    "integer": "integer",
    "number": "double",
    "boolean": "boolean",
}


def parquet(path: Path) -> str:
    """SQL that reads this one file, whatever its folders are called."""
    pattern = re.sub(r"[*?\[]", r"[\g<0>]", path.resolve().as_posix())
    # A file's minimum and maximum leave NaN out, and DuckDB would trust them to prove that there is none.
    return f"read_parquet({literal(pattern)}, hive_partitioning = false, can_have_nan = true)"


def _no_rows(schema: str) -> str:
    types = {name: _TYPES[kind] for name, kind in SCHEMAS[schema].columns.items()} | {FILE: "integer", LINE: "bigint"}
    return f"(select {', '.join(f'null::{kind} as {name}' for name, kind in types.items())} where false)"


class Warehouse:
    """Past `memory_limit` it spills inside `folder`. A source that is absent or unreadable is an empty view."""

    def __init__(self, folder: Path, memory_limit: str | None = None, threads: int | None = None) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.connection = connect(memory_limit=memory_limit, temp=folder / "spill")
        self.readings: dict[str, Reading] = {}
        self.variables: dict[str, object] = {}
        self._staged: dict[str, object] = {}
        if threads:
            self.connection.execute(f"set threads = {threads:d}")
        # Every join here is written with its large side first, which the optimiser's estimates often get wrong.
        self.connection.execute("set disabled_optimizers = 'join_order, build_side_probe_side'")
        for schema in SCHEMAS.keys() - {"table"}:
            self.connection.execute(f"create view {schema} as from {_no_rows(schema)}")
        for macros in ("staging/macros", "exposure/counted_once"):
            self.connection.execute(script(macros))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.connection.close()
        if isinstance(error, duckdb.OutOfMemoryException):
            raise RefusalError(
                "The database ran out of memory or of disk to spill to. "
                "Raise compute.memory_limit, lower compute.threads, or free some disk space."
            ) from error

    def load(self, reading: Reading) -> None:
        self.readings[reading.source] = reading
        rows = parquet(reading.path) if reading.path else _no_rows(reading.schema)
        self.connection.execute(f"create or replace view {self.view(reading.source)} as from {rows}")
        self._staged.clear()

    def view(self, name: str) -> str:
        """A source's name in SQL. That of a fund's own table may hold the user's text, so it gets a number."""
        schema = self.readings[name].schema
        return f"own_table_{list(self.readings).index(name)}" if schema == "table" else schema

    def has_rows(self, name: str) -> bool:
        return name in self.readings and self.readings[name].rows > 0

    def is_whole(self, name: str) -> bool:
        """Whether a source has rows, and every required cell in them. What is no source lacks nothing."""
        if name not in self.readings:
            return True
        lacking = " or ".join(f"{column} is null" for column in SCHEMAS[self.readings[name].schema].required)
        return self.has_rows(name) and self.query(f"from {self.view(name)} where {lacking} limit 1").is_empty()

    def frame(self, name: str) -> pl.DataFrame:
        """A small source's typed rows, in the order they were read."""
        return self.query(f"from {self.view(name)}")

    def query(self, sql: str) -> pl.DataFrame:
        return self.connection.sql(sql).pl()

    def set(self, **variables: object) -> None:
        """Values for `getvariable`, which is how settings reach the SQL without being written into it."""
        self.variables |= variables
        for name, value in variables.items():
            self.connection.execute(f"set variable {name} = $value", {"value": value})

    def is_staged(self, name: str, depends_on: object = None) -> bool:
        return name in self._staged and self._staged[name] == depends_on

    def stage(self, name: str, depends_on: object = None) -> None:
        """Run a script, unless it has been run on these sources and for an equal `depends_on`."""
        if not self.is_staged(name, depends_on):
            self.connection.execute(script(name))
            self._staged[name] = depends_on

    def stage_repeats(self, table: str, hashes: str) -> None:
        """Make a table of the values that the query `hashes` gives more than once in its column `hashed`.

        NumPy sorts millions of distinct numbers several times faster than DuckDB groups them.
        """
        values = self.connection.sql(hashes).fetchnumpy()["hashed"]
        values.sort()
        self.put(table, pl.DataFrame({"hashed": np.unique(values[1:][values[1:] == values[:-1]])}))

    def put(self, table: str, rows: pl.DataFrame) -> None:
        self.connection.register("incoming", rows.to_arrow())
        self.connection.execute(f"create or replace table {table} as from incoming")
        self.connection.unregister("incoming")
