"""Runs one query, as a process of its own. The request comes on standard input, where no one else can see it."""

import json
import re
import sys

FAILED = "query failed: "


def _run(url: str, query: str, target: str) -> None:
    import connectorx
    import polars as pl

    rows = pl.DataFrame(connectorx.read_sql(url, query, return_type="arrow"))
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
