"""levetid's own checks, as Great Expectations (GX) expectations, and their results as findings.

A check with a Rule is of GX's own type, and GX makes all of those in one scan of the source. Any other is an
UnexpectedRowsExpectation, which costs two scans. So one pass first screens a probe's rows into a small table of
those that any of its checks may fail, and each expectation queries that.
"""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from levetid.expectations import engine
from levetid.expectations.checks import Check, Probe
from levetid.expectations.engine import Engine, Expectation, Result
from levetid.expectations.rules import Rule
from levetid.findings.finding import PLACES_SHOWN, ROWS_KEPT, Finding, Place
from levetid.findings.text import Text
from levetid.sources.reading.result import Reading
from levetid.sources.schemas import FILE, LINE, SCHEMAS
from levetid.sql.warehouse import Warehouse

_DETAILS_SHOWN = 12
_SEVERITIES = {"error": "critical", "warning": "warning", "info": "info"}
_MORE = Text("; and {count} more", "; og {count} mere")


def _is_native(check: Check, reading: Reading | None) -> bool:
    if not (reading and isinstance(check.fault, Rule)):
        return False
    named = [value for name, value in check.fault.arguments.items() if name.startswith("column")]
    return all(column in SCHEMAS[reading.schema].columns for column in named)


def _query(check: Check, probe: Probe, suspects: str) -> str:
    """GX takes braces for its own, and SQLAlchemy a word that follows a colon."""
    fault = re.sub(r"(?<![:\w]):(?=\w)", r"\\:", check.fault.replace("{", "{{").replace("}", "}}"))
    shown = f"{FILE}, {LINE}" if LINE in probe.kept else "1"
    return f"select {shown} from {suspects} where {fault} /* screened from {{batch}} */"


def _expectation(check: Check, kind: str, arguments: dict[str, object]) -> Expectation:
    return engine.expectation(
        kind,
        arguments,
        description=f"Fails if: {check.problem.replace('{details}', '…')}",
        severity=_SEVERITIES[check.severity],
        notes=str(check.remedy) or None,
        meta={"name": check.name},
    )


def validate(
    gx: Engine, warehouse: Warehouse, source: str, probes: Sequence[Probe]
) -> tuple[list[Finding], list[Result]]:
    """A finding and a result for each check. `source` is one of the warehouse's, or else names what is checked."""
    reading, run = warehouse.readings.get(source), warehouse.connection.execute
    planned: list[tuple[Check, Probe, str, Expectation]] = []
    for number, probe in enumerate(probes, 1):
        suspects = f"suspects_{number}"
        if screened := [f"({check.fault})" for check in probe.checks if not _is_native(check, reading)]:
            run(f"create or replace table {suspects} as from {probe.rows} where {' or '.join(screened)}")
        for check in probe.checks:
            if isinstance(rule := check.fault, Rule) and _is_native(check, reading):
                planned.append((check, probe, probe.rows, _expectation(check, rule.kind, rule.arguments)))
            else:
                query: dict[str, object] = {"unexpected_rows_query": _query(check, probe, suspects)}
                planned.append((check, probe, suspects, _expectation(check, "unexpected_rows_expectation", query)))
    batch = f"select * from {warehouse.view(source)}" if reading else f"select 1 as {source}"
    results = gx.in_sql(batch, [one for *_, one in planned], engine.COUNTS)
    findings = []
    for (check, probe, rows, _), result in zip(planned, results, strict=True):
        if reason := engine.crash(result):
            raise RuntimeError(f"The expectation {check.name} on {source} could not be run: {reason}")
        findings.append(_passed(source, check) if result.success else _failed(warehouse, source, rows, probe, check))
    run(";".join(f"drop table if exists suspects_{number}" for number in range(1, len(probes) + 1)))
    return findings, results


def _unreadable(warehouse: Warehouse, reading: Reading, check: Check) -> Iterator[str]:
    """Conditions for the cells that the reader refused. They are null here, and must not be reported again."""
    for number, finding in enumerate(reading.findings):
        # A column that the schema lacks is one of rates, under its own title. No column means the whole line.
        is_known = finding.column in SCHEMAS[reading.schema].columns
        column = finding.column if is_known or finding.column is None else "rate"
        if not (finding.stops and column in (check.column, None)):
            continue
        if finding.rows is not None:
            places = set(finding.rows.select("file", "line").iter_rows())
        else:
            places = {(place.file, place.line) for place in finding.places}
        if lines := [(reading.files.index(file), line) for file, line in places if line and file in reading.files]:
            warehouse.put(f"refused_{number}", pl.DataFrame(lines, [FILE, LINE], orient="row"))
            listed = f"({FILE}, {LINE}) in (select {FILE}, {LINE} from refused_{number})"
            # Past ROWS_KEPT the reader no longer says which lines it refused.
            yield f"{check.column} is null and {'true' if finding.count > ROWS_KEPT else listed}"


def _passed(source: str, check: Check) -> Finding:
    problem = check.problem.replace("{details}", Text("none", "ingen"))
    return Finding(source, check.name, check.severity, 0, problem, check.remedy, check.column)


def _with_details(problem: str, rows: pl.DataFrame) -> str:
    """Details that are words come in Danish too, as the column `detail_da`."""
    if "{details}" not in problem:
        return problem
    details = rows.unique("detail", keep="first", maintain_order=True)
    shown = details.head(_DETAILS_SHOWN)
    listed = Text("; ".join(shown["detail"]), "; ".join(shown["detail_da" if "detail_da" in shown else "detail"]))
    if len(details) > _DETAILS_SHOWN:
        listed += _MORE.format(count=len(details) - _DETAILS_SHOWN)
    return problem.replace("{details}", listed)


def _failed(warehouse: Warehouse, source: str, among: str, probe: Probe, check: Check) -> Finding:
    reading, where = warehouse.readings.get(source), [f"({check.fault})"]
    if reading and LINE in probe.kept and check.column in probe.kept:
        where += [f"({excused}) is not true" for excused in _unreadable(warehouse, reading, check)]
    offending = f"from {among} where {' and '.join(where)}"
    if not (count := warehouse.query(f"select count(*) {offending}").item()):
        return _passed(source, check)
    limit = PLACES_SHOWN if check.severity == "info" else ROWS_KEPT
    rows = warehouse.query(f"select {', '.join(probe.kept)} {offending} order by all limit {limit}")
    problem, files = _with_details(check.problem, rows), reading.files if reading else ()
    rows, places = located(rows.drop("detail_da", strict=False), files)
    return Finding(source, check.name, check.severity, count, problem, check.remedy, check.column, places, rows)


def located(rows: pl.DataFrame, files: Sequence[str]) -> tuple[pl.DataFrame, tuple[Place, ...]]:
    """Offending rows as a finding holds them, and where they are. Rows with no origin are placed in every file."""
    if FILE not in rows or LINE not in rows:
        nowhere = pl.lit(None, pl.String).alias("file"), pl.lit(None, pl.Int64).alias("line")
        return rows.select(*nowhere, pl.exclude("file", "line")), tuple(map(Place, files[:PLACES_SHOWN]))
    labels = pl.Series("file", files, pl.String).gather(rows[FILE])
    rows = rows.select(labels, pl.col(LINE).alias("line"), pl.exclude(FILE, LINE, "file", "line"))
    return rows, tuple(Place(*place) for place in rows["file", "line"].head(PLACES_SHOWN).iter_rows())
