"""The gate: each source's suite, the fund's own and that of the results, run by Great Expectations."""

from collections.abc import Mapping
from pathlib import Path

from levetid.expectations import built_in, engine, own, stored, suites
from levetid.expectations.scope import Scope
from levetid.expectations.suites import results
from levetid.findings.finding import Finding
from levetid.sources.reading.result import InputFile
from levetid.sql.warehouse import Warehouse

__all__ = ["Scope", "validate_inputs", "validate_results"]

_Judged = dict[str, tuple[list[Finding], list[engine.Result]]]


def validate_inputs(
    warehouse: Warehouse, scope: Scope, own_suites: Mapping[str, InputFile] | None = None, folder: Path | None = None
) -> list[Finding]:
    """A finding for every check on every source that could be read. The readers' own findings are not repeated.

    `own_suites` are the fund's, by source. Each suite and its results are written to `folder`, if there is one.
    """
    suites.set_scope(warehouse, scope)
    judged: _Judged = {}
    with engine.connected(warehouse) as gx:
        for name, reading in warehouse.readings.items():
            if reading.path and (probes := suites.suite(warehouse, reading, scope)):
                judged[name] = built_in.validate(gx, warehouse, name, probes)
            if own_suites and name in own_suites and reading.path and reading.rows:
                judged[f"{name}.own"] = own.validate(gx, warehouse, reading, own_suites[name])
    return _findings(judged, folder)


def validate_results(warehouse: Warehouse, tables: Mapping[str, Path], folder: Path | None = None) -> list[Finding]:
    """A finding for every check on the Parquet tables that are about to be published."""
    if not (probes := results.suite(warehouse, tables)):
        return []
    with engine.connected(warehouse) as gx:
        return _findings({"results": built_in.validate(gx, warehouse, "results", probes)}, folder)


def _findings(judged: _Judged, folder: Path | None) -> list[Finding]:
    if folder:
        for name, (_, outcomes) in judged.items():
            stored.write(folder, name, outcomes)
    return [finding for findings, _ in judged.values() for finding in findings]
