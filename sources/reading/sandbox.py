"""A DuckDB that holds nothing but the table `file`, for a source's `where` and `sql`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import TYPE_CHECKING

import polars as pl

from levetid.settings.source import Source
from levetid.sources.reading.cells import as_text
from levetid.sources.reading.faults import UnreadableError
from levetid.sources.reading.sheet import Row
from levetid.sources.reading.statements import bare, scrubbed

if TYPE_CHECKING:
    import duckdb

# One thread keeps the order of rows, and so the result, the same in every run.
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "threads": 1,
    "temp_directory": "",
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
_CHANGING = re.compile(
    r"\b(?:(?:now|today|random|uuid\w*|gen_random_uuid|get_current_time\w*|current_localtime\w*)\s*\(|"
    r"current_(?:date|time|timestamp)\b|localtime(?:stamp)?\b|using\s+sample\b|tablesample\b)",
    re.IGNORECASE,
)


def own_names(header: Row) -> dict[int, str]:
    """The name of each column in `file`: its header, with a number after one that repeats."""
    names: dict[int, str] = {}
    for position, cell in enumerate(header.cells):
        if cell:
            is_taken = cell.lower() in map(str.lower, names.values())
            names[position] = f"{cell}_{position + 1}" if is_taken else cell
    return names


def own_text(batch: pl.DataFrame, names: dict[int, str]) -> list[pl.Series]:
    """A date that a workbook stores with the time of midnight is the date alone."""
    return [
        as_text(batch[str(position)]).str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00(?:\.0+)?$", "${1}").alias(name)
        for position, name in names.items()
    ]


@contextmanager
def holding(rows: pl.DataFrame, setting: str, source: Source) -> Iterator[duckdb.DuckDBPyConnection]:
    """Whatever fails inside is told as a fault of `setting`, without the cells that DuckDB would quote."""
    import duckdb

    written = str(getattr(source, setting))
    if changing := _CHANGING.search(bare(written)):
        problem = f"{{source}}.{setting} has {changing[0].rstrip('( ')}, so a rerun would read other rows."
        raise UnreadableError(setting, problem, "Write the date itself, or {date} for the valuation date.")
    with duckdb.connect(config=_CONFIG) as connection:
        connection.register("given", rows.to_arrow())
        connection.execute("create table file as from given")
        connection.unregister("given")
        for name in ("decimal", "date_order"):
            connection.execute(f'set variable "{name}" = $value::varchar', {"value": getattr(source, name)})
        connection.execute(files("levetid.sources.reading").joinpath("macros.sql").read_text("utf-8"))
        connection.execute("set enable_external_access = false; set lock_configuration = true")
        try:
            yield connection
        except duckdb.Error as error:
            raise _failure(error, setting, written) from None


def _failure(error: Exception, setting: str, written: str) -> UnreadableError:
    import duckdb

    said = str(error).split("\n", 1)[0]
    if isinstance(error, duckdb.PermissionException) or "extension" in said:
        return UnreadableError(
            setting, f"{{source}}.{setting} reaches beyond the table file.", "It can read nothing else."
        )
    if own := re.search(r"as_(?:date|number) met [a-z ,-]+", said):
        said = own[0]
    elif not isinstance(error, duckdb.BinderException | duckdb.ParserException | duckdb.CatalogException):
        said = f"{said.partition(':')[0]}: {_reason(said, written)}"
    return UnreadableError(
        setting,
        f"{{source}}.{setting} failed: {said.rstrip('.!')}.",
        "The columns are text under the file's own headers. Put a header in double quotes and a value in single "
        "quotes, and compare dates and numbers through as_date() and as_number().",
    )


def _reason(said: str, written: str) -> str:
    """Only a failed conversion is known to put its cell in quotation marks. Any other message could be a cell."""
    kind, _, reason = said.partition(": ")
    return (
        scrubbed(reason, written)
        if kind == "Conversion Error" and re.search("['\"]", reason)
        else "a cell does not fit"
    )
