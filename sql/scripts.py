"""The .sql files, and DuckDB connections that download nothing."""

from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb

# Files that levetid writes open in DuckDB clients from this version on.
OLDEST_CLIENT = "v1.2.0"


@cache
def script(name: str) -> str:
    """The text of `name`.sql, such as `script("views/table")`."""
    return files("levetid.sql").joinpath(f"{name}.sql").read_text(encoding="utf-8")


def literal(text: str) -> str:
    """A string literal, for the few statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def connect(
    path: Path | None = None, *, memory_limit: str | None = None, temp: Path | None = None, read_only: bool = False
) -> duckdb.DuckDBPyConnection:
    """A connection to a file, or to memory. Past `memory_limit` it spills into `temp`, if there is one."""
    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "storage_compatibility_version": OLDEST_CLIENT,
        "temp_directory": str(temp or ""),
    }
    if memory_limit:
        config["memory_limit"] = memory_limit
    connection = duckdb.connect(path or ":memory:", read_only=read_only, config=config)
    connection.execute("set enable_progress_bar = false")
    return connection
