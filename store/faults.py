"""The folder for what may not go in a message: offending rows, and the details of an unforeseen error."""

import datetime
import os
import re
import traceback
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from levetid.findings.finding import Finding
from levetid.store.layout import Store


def _write(store: Store, name: str, text: str) -> Path:
    store.faults.mkdir(mode=0o700, exist_ok=True)
    path = store.faults / f"{datetime.datetime.now():%Y%m%d-%H%M%S}-{re.sub(r'[^A-Za-z0-9_.-]', '_', name)}"
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w", encoding="utf-8-sig") as file:
        file.write(text)
    return path


def write_rows(store: Store, label: str, findings: Iterable[Finding]) -> list[Path]:
    """A CSV file for each source. A cell that Excel would take for a formula gets a leading apostrophe."""
    by_source: dict[str, list[pl.DataFrame]] = {}
    for finding in findings:
        if finding.count and finding.severity != "info" and finding.rows is not None and len(finding.rows):
            about = {"severity": finding.severity, "check": finding.check, "problem": finding.problem}
            rows = finding.rows.select(
                *(pl.lit(text).alias(name) for name, text in about.items() if name not in finding.rows.columns),
                pl.all().cast(pl.String),
            )
            by_source.setdefault(finding.source, []).append(rows)
    as_text = pl.all().str.replace(r"^([=+@\t\r]|-.*[^0-9.e-])", "'${1}")
    return [
        _write(store, f"{label}-{source}.csv", pl.concat(parts, how="diagonal").select(as_text).write_csv())
        for source, parts in by_source.items()
    ]


def write_error(store: Store, error: BaseException) -> Path:
    return _write(store, f"error-{os.getpid()}.txt", "".join(traceback.format_exception(error)))
