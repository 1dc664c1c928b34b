"""A query's result as a Parquet file, which is then read like any other input."""

import datetime
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

from levetid.findings.refusal import MissingInputError, RefusalError
from levetid.settings.source import Source
from levetid.sources.reading import query as runner
from levetid.sources.reading.locate import DATE
from levetid.sources.reading.result import InputFile

_SCHEMES = ("postgresql", "postgres", "redshift", "mysql", "mssql", "oracle", "sqlite")
# The pool logs each failed attempt, and would go on trying for half a minute, enough to lock an account.
_NO_CONNECTION = re.compile(
    r"ERROR r2d2|timed out|error connecting|connection (?:closed|refused|reset)|terminating connection|login failed",
    re.IGNORECASE,
)
_NO_LOGIN = re.compile(r"authentication|password|login|access denied", re.IGNORECASE)


def fetch(name: str, source: Source, url: str, date: datetime.date | None, target: Path) -> InputFile:
    """Writes the result to `target`, sorted if the query gives no order. No part of `url` reaches a message."""
    setting, url = f"sources.{name}", url.strip()
    query = str(source.query).strip().rstrip(";")
    if DATE in query and date is None:
        raise RefusalError(f"{setting} has {DATE} in its query, but there is no valuation date. Give --date.")
    scheme, _, rest = url.partition("://")
    if scheme.split("+")[0] not in _SCHEMES or not rest:
        raise RefusalError(
            f"{setting}: {source.url_env or source.url_secret} does not hold a database address. "
            f"Write it as KIND://USER:PASSWORD@HOST:PORT/DATABASE, where KIND is one of {', '.join(_SCHEMES)}."
        )
    if scheme == "sqlite" and not Path(unquote(rest)).is_file():
        raise MissingInputError(f"{setting}: the database file is not there. Check the address.")
    target.parent.mkdir(parents=True, exist_ok=True)
    # The line feed ends a closing comment, since the driver wraps the query in another.
    failure = _run({"url": url, "query": query.replace(DATE, str(date)) + "\n", "target": str(target)})
    if failure is None:
        return InputFile(f"{setting}.query", target)
    target.unlink(missing_ok=True)
    if _NO_CONNECTION.search(failure):
        why = "it did not accept the login" if _NO_LOGIN.search(failure) else "it did not answer, or is not there"
        raise MissingInputError(
            f"{setting}: cannot connect to the database: {why}. "
            f"Check the address in {source.url_env or source.url_secret}, and that the database is running."
        )
    if "not implemented" in failure:
        failure += " (cast that column to text, a number or a date)"
    raise RefusalError(f"{setting}: the query failed: {_scrubbed(failure, query, rest)}. Correct {setting}.query.")


def _run(request: dict[str, str]) -> str | None:
    """What went wrong, if anything. The driver writes the user's name on standard error, hence a process apart."""
    with subprocess.Popen(
        [sys.executable, "-P", runner.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=os.environ | {"RUST_LOG": "error", "PYTHONIOENCODING": "utf-8"},
        encoding="utf-8",
        errors="replace",
    ) as process:
        assert process.stdin and process.stderr
        try:
            with process.stdin:
                json.dump(request, process.stdin)
            for line in process.stderr:
                if line.startswith(runner.FAILED) or "ERROR r2d2" in line:
                    return line.removeprefix(runner.FAILED).strip()
            return f"the driver stopped with status {process.returncode}" if process.wait() else None
        finally:
            process.kill()


def _scrubbed(failure: str, query: str, address: str) -> str:
    """A database quotes the cell that it could not convert. Only what the query itself says may stay."""
    failure = failure.removeprefix("db error: ").removeprefix("ERROR: ")
    failure = re.sub(
        r"""(["'`]).*\1|\S*\d{3}\S*""",
        lambda found: found[0] if found[0].strip("\"'`").lower() in query.lower() else "…",
        failure,
    )
    parts = {unquote(part) for part in re.split(r"[:/@?&=;]", address)} | set(re.split(r"[:/@?&=;]", address))
    for part in sorted(parts - {""}, key=len, reverse=True):
        failure = re.sub(rf"(?<![^\W_]){re.escape(part)}(?![^\W_])", "…", failure)
    return failure
