"""What a step hands over to be published."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import polars as pl

from levetid.findings.finding import Finding
from levetid.sql.tables import TABLES
from levetid.store.frames import conform


@dataclass(init=False, eq=False)
class Output:
    """Tables with no personal data, typed as they are declared, and findings. Outputs add up."""

    tables: Mapping[str, pl.DataFrame]
    findings: tuple[Finding, ...]

    def __init__(self, tables: Mapping[str, pl.DataFrame] | None = None, findings: Iterable[Finding] = ()) -> None:
        self.tables = {name: conform(table, TABLES[name].columns) for name, table in (tables or {}).items()}
        self.findings = tuple(findings)

    def __add__(self, other: "Output") -> "Output":
        return Output({**self.tables, **other.tables}, self.findings + other.findings)


def warning(source: str, check: str, count: int, text: str) -> Finding:
    """With a count of 0 it records that the check passed."""
    return Finding(source, check, "warning", count, text)
