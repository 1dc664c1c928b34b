"""The gate: each source's suite, and that of the results, run by Great Expectations against the warehouse.

An expectation costs a scan of its table. So one pass first copies the suspect rows of a source to a small table,
with a column of 0 or 1 for each check, and the suite expects each of those columns to sum to zero.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from levetid.expectations import engine, suites
from levetid.expectations.checks import Check, Probe
from levetid.expectations.scope import Scope
from levetid.expectations.suites import results
from levetid.findings.finding import PLACES_SHOWN, ROWS_KEPT, Finding, Place
from levetid.sources.reading.result import Reading
from levetid.sources.schemas import FILE, LINE, SCHEMAS
from levetid.sql.warehouse import Warehouse

__all__ = ["Scope", "validate_inputs", "validate_results"]

_DETAILS_SHOWN = 12


def validate_inputs(warehouse: Warehouse, scope: Scope) -> list[Finding]:
    """A finding for every check on every source that could be read. The readers' own findings are not repeated."""
    suites.set_scope(warehouse, scope)
    return [
        finding
        for name, reading in warehouse.readings.items()
        if reading.path
        for finding in _validate(warehouse, name, suites.suite(warehouse, reading, scope))
    ]


def validate_results(warehouse: Warehouse, tables: Mapping[str, Path]) -> list[Finding]:
    """A finding for every check on the Parquet tables that are about to be published."""
    return _validate(warehouse, "results", results.suite(warehouse, tables))


def _validate(warehouse: Warehouse, source: str, probes: Sequence[Probe]) -> list[Finding]:
    if not probes:
        return []
    reading, run = warehouse.readings.get(source), warehouse.connection.execute
    tables = {f"suspects_{number}": probe for number, probe in enumerate(probes)}
    for table, probe in tables.items():
        _stage(warehouse, table, probe)
        if reading and LINE in probe.kept:
            _excuse_unreadable(warehouse, table, probe, reading)
    names = [check.name for probe in probes for check in probe.checks]
    # The row of zeros is there because the sum of no rows is null.
    parts = [f"select {', '.join(f'0 as {name}' for name in names)}"]
    parts += [f"select {', '.join(check.name for check in probe.checks)} from {name}" for name, probe in tables.items()]
    run(f"create or replace table suspects as {' union all by name '.join(parts)}")
    verdicts = engine.expect_zero_sums(warehouse.connection, "suspects", names)
    findings = [
        _passed(source, check)
        if verdicts[check.name].success
        else _failed(warehouse, source, table, probe, check, int(verdicts[check.name].observed))
        for table, probe in tables.items()
        for check in probe.checks
    ]
    run(";".join(f"drop table {table}" for table in ("suspects", *tables)))
    return findings


def _stage(warehouse: Warehouse, table: str, probe: Probe) -> None:
    flags = [f"coalesce({check.fault}, false)::tinyint as {check.name}" for check in probe.checks]
    warehouse.connection.execute(
        f"create or replace table {table} as select {', '.join([*probe.kept, *flags])} from {probe.rows} "
        f"where {' or '.join(f'({check.fault})' for check in probe.checks)}"
    )


def _excuse_unreadable(warehouse: Warehouse, table: str, probe: Probe, reading: Reading) -> None:
    """A cell that the reader refused is null here, and must not be reported again as empty."""
    for finding in reading.findings:
        # A column that the schema lacks is one of rates, under its own title. No column means the whole line.
        is_known = finding.column in SCHEMAS[reading.schema].columns
        column = finding.column if is_known or finding.column is None else "rate"
        checks = [check for check in probe.checks if check.column and column in (check.column, None)]
        if finding.rows is not None:
            places = set(finding.rows.select("file", "line").iter_rows())
        else:
            places = {(place.file, place.line) for place in finding.places}
        lines = [(reading.files.index(file), line) for file, line in places if line and file in reading.files]
        if not (finding.stops and checks and lines):
            continue
        warehouse.put("refused", pl.DataFrame(lines, [FILE, LINE], orient="row"))
        # Past ROWS_KEPT the reader no longer says which lines it refused.
        where = "true" if finding.count > ROWS_KEPT else f"({FILE}, {LINE}) in (select {FILE}, {LINE} from refused)"
        for check in checks:
            if check.column in probe.kept:
                excused = f"{check.column} is null and {where}"
                warehouse.connection.execute(f"update {table} set {check.name} = 0 where {excused}")


def _passed(source: str, check: Check) -> Finding:
    problem = check.problem.replace("{details}", "none")
    return Finding(source, check.name, check.severity, 0, problem, check.remedy, check.column)


def _failed(warehouse: Warehouse, source: str, table: str, probe: Probe, check: Check, count: int) -> Finding:
    kept = ", ".join(probe.kept)
    limit = PLACES_SHOWN if check.severity == "info" else ROWS_KEPT
    rows = warehouse.query(f"select {kept} from {table} where {check.name} = 1 order by all limit {limit}")
    files = warehouse.readings[source].files if source in warehouse.readings else ()
    problem = check.problem
    if "{details}" in problem:
        details = rows["detail"].unique(maintain_order=True)
        more = f"; and {len(details) - _DETAILS_SHOWN} more" if len(details) > _DETAILS_SHOWN else ""
        problem = problem.replace("{details}", "; ".join(details.head(_DETAILS_SHOWN)) + more)
    if FILE in probe.kept:
        labels = pl.Series("file", files, pl.String).gather(rows[FILE])
        rows = rows.select(labels, pl.col(LINE).alias("line"), pl.exclude(FILE, LINE))
        places = tuple(Place(*place) for place in rows["file", "line"].head(PLACES_SHOWN).iter_rows())
    else:
        rows = rows.select(pl.lit(None, pl.String).alias("file"), pl.lit(None, pl.Int64).alias("line"), pl.all())
        places = tuple(map(Place, files[:PLACES_SHOWN]))
    return Finding(source, check.name, check.severity, count, problem, check.remedy, check.column, places, rows)
