"""The commands that run no flow, beside a Python that only imports DuckDB and Polars."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import large_fund
from measuring import LEVETID, Result, best_seconds

COMMANDS = ("--help", "runs", "export latest reserves")


def run() -> list[Result]:
    with tempfile.TemporaryDirectory() as name:
        large_fund.write(Path(name), 100)
        call = partial(subprocess.run, cwd=name, check=True, capture_output=True)
        call([LEVETID, "quarterly", "--date", str(large_fund.DATE)])
        imports, *times = best_seconds(
            partial(call, [sys.executable, "-c", "import duckdb, polars"]),
            *(partial(call, [LEVETID, *command.split()]) for command in COMMANDS),
            repeats=10,
        )
    return [
        Result(f"levetid {command}: times the two imports", own / imports, f"{own:.2f} s, {imports:.2f} s", at_most=1.5)
        for command, own in zip(COMMANDS, times, strict=True)
    ]
