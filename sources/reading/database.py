"""A query's result as a Parquet file, which is then read like any other input."""

import datetime
import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote

from levetid.findings.refusal import MissingInputError, RefusalError
from levetid.settings.source import Source
from levetid.sources.reading import query as runner
from levetid.sources.reading import statements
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
    query = statements.without_ending(str(source.query).strip())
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
    if scheme != "sqlite" and find_spec("connectorx") is None:
        raise RefusalError(
            f"{setting}: the database driver ConnectorX is not installed; it is not made for every system. "
            "Install connectorx if there is one for yours, or export the rows to a file and give its path."
        )
    target.parent.mkdir(parents=True, exist_ok=True)
    failure = _run({"url": url, "query": query.replace(DATE, str(date)), "target": str(target)})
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
    """Without a cell's value or any part of the address."""
    failure = statements.scrubbed(failure.removeprefix("db error: ").removeprefix("ERROR: "), query)
    parts = {unquote(part) for part in re.split(r"[:/@?&=;]", address)} | set(re.split(r"[:/@?&=;]", address))
    for part in sorted(parts - {""}, key=len, reverse=True):
        failure = re.sub(rf"(?<![^\W_]){re.escape(part)}(?![^\W_])", "…", failure)
    return failure
