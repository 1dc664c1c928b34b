"""Made-up sources, typed as the readers leave them. The first row of each is on line 2."""

import datetime
from pathlib import Path

import polars as pl

from levetid.sources.reading.result import Reading
from levetid.sources.schemas import FILE, LINE, SCHEMAS
from levetid.sql.experience import Window
from levetid.sql.tables import TABLES

_TYPES = {
    "text": pl.String,
    "code": pl.String,
    "date": pl.Date,
    "integer": pl.Int32,
    "number": pl.Float64,
    "boolean": pl.Boolean,
}


def day(value):
    return datetime.date.fromisoformat(value) if isinstance(value, str) else value


def window(first="2020-01-01", last="2024-12-31", **rules):
    return Window(day(first), day(last), **rules)


def load(warehouse, folder, source, rows, findings=()):
    schema = source if source in SCHEMAS else "table"
    assert all(row.keys() <= SCHEMAS[schema].columns.keys() for row in rows)
    columns = [
        pl.Series(name, [day(row.get(name)) if kind == "date" else row.get(name) for row in rows], _TYPES[kind])
        for name, kind in SCHEMAS[schema].columns.items()
    ]
    origin = {FILE: pl.repeat(0, pl.len(), dtype=pl.Int32), LINE: pl.int_range(2, pl.len() + 2)}
    path = folder / f"typed-{len(list(folder.iterdir()))}.parquet"
    pl.DataFrame(columns).with_columns(**origin).write_parquet(path)
    warehouse.load(Reading(source, schema, path, len(rows), (f"{schema}.csv",), ({},), tuple(findings)))


def member(member_id="a", **cells):
    return {"member_id": member_id, "sex": "female", "birth_date": "1960-07-01", "entry_date": "2000-01-01"} | cells


def cover(member_id="a", **cells):
    return member(member_id, scheme_id="s", sum_insured=500_000, base_premium=100) | cells


def coverage(member_id="a", **cells):
    person = {"member_id": member_id, "sex": "female", "birth_date": "1960-07-01", "state": "active"}
    return person | {"product": "211", "benefit": 1000, "pension_age": 67, "technical_basis": "g82"} | cells


def faults(findings):
    """The lines, or for a check on no one line the count, of each check that did not pass."""
    return {
        check: [place.line for place in finding.places if place.line] or finding.count
        for check, finding in findings.items()
        if finding.count
    }


def assert_documented(findings):
    """The manual must have a row with each check's name and severity."""
    manual = (Path(__file__).parents[1] / "docs" / "validation.md").read_text(encoding="utf-8")
    rows = [line.split("|")[1:3] for line in manual.splitlines() if line.startswith("| `")]
    listed = {(name, severity) for names, kinds in rows for name in names.split("`") for severity in kinds.split()}
    for finding in findings:
        table = max((name for name in TABLES if finding.check.startswith(name)), key=len, default="TABLE")
        names = {finding.check, finding.check.replace(finding.column or "COLUMN", "COLUMN")}
        names.add(finding.check.replace(table, "TABLE", 1))
        assert any((name, finding.severity) in listed for name in names), f"{finding.check} is not in the manual"
