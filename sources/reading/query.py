"""Runs one query, as a process of its own. The request comes on standard input, where no one else can see it."""

import json
import re
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote

import polars as pl

FAILED = "query failed: "
_READ_ONLY = "set session characteristics as transaction read only"


def _from_sqlite(path: str, query: str) -> pl.DataFrame:
    """SQLite types each cell, not each column, which ConnectorX cannot follow. A mixed column becomes text."""
    with closing(sqlite3.connect(f"{Path(unquote(path)).resolve().as_uri()}?mode=ro", uri=True)) as database:
        cursor = database.execute(query)
        rows, names = cursor.fetchall(), [column[0] for column in cursor.description]
    columns = zip(*rows, strict=True) if rows else [()] * len(names)
    return pl.DataFrame([pl.Series(name, cells, strict=False) for name, cells in zip(names, columns, strict=True)])


def _run(url: str, query: str, target: str) -> None:
    if url.startswith("sqlite://"):
        rows = _from_sqlite(url.removeprefix("sqlite://"), query)
    else:
        import connectorx

        first = _READ_ONLY if url.startswith("postgres") else None
        rows = pl.DataFrame(connectorx.read_sql(url, query, return_type="arrow", pre_execution_query=first))
    if not _is_ordered(query):
        rows = rows.sort([pl.nth(position) for position in range(rows.width)])
    rows.rechunk().write_parquet(target)


def _is_ordered(query: str) -> bool:
    """Whether the outermost query has an `order by`. One in a window or a subquery fixes nothing."""
    outer = re.sub(r"'[^']*'|--.*|/\*(?s:.*?)\*/", " ", query)
    while (shorter := re.sub(r"\([^()]*\)", " ", outer)) != outer:
        outer = shorter
    return re.search(r"\border\s+by\b", outer, re.IGNORECASE) is not None


if __name__ == "__main__":
    try:
        _run(**json.load(sys.stdin))
    except BaseException as error:  # connectorx panics on a type that it lacks, and a panic is no Exception.
        sys.exit(FAILED + " ".join(str(error).split("\n", 1)[0].split()))
