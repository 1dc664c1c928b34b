"""The folder for a refused run's faults, and for what may not go in a message: rows, and an error's details."""

import contextlib
import datetime
import os
import re
import traceback
from collections.abc import Iterable, Sequence
from pathlib import Path

import polars as pl

from levetid.findings.finding import Finding, Severity
from levetid.findings.text import danish
from levetid.store.layout import Store
from levetid.store.record import Moment, Part

_REFUSED = "refused.json"
_ABOUT = ("severity", "check", "problem")


class Fault(Part):
    """A finding, with no cell in it. `rows_file` names the file in the same folder that has its rows."""

    source: str
    check: str
    severity: Severity
    count: int
    column: str | None
    problem: str
    remedy: str
    problem_da: str
    remedy_da: str
    places: tuple[tuple[str, int | None], ...]
    rows_file: str | None


class Refused(Part):
    """A run that its checks stopped. `faults` has the errors, and then the warnings."""

    run_id: str
    created: Moment
    heading: str
    flow: str | None = None
    year: int | None = None
    date: datetime.date | None = None
    prefect_run_id: str | None = None
    faults: tuple[Fault, ...] = ()


def _write(store: Store, name: str, text: str, encoding: str = "utf-8-sig") -> Path:
    store.faults.mkdir(mode=0o700, exist_ok=True)
    path = store.faults / f"{datetime.datetime.now():%Y%m%d-%H%M%S}-{re.sub(r'[^A-Za-z0-9_.-]', '_', name)}"
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w", encoding=encoding) as file:
        file.write(text)
    return path


def _has_rows(finding: Finding) -> bool:
    return bool(finding.count and finding.severity != "info" and finding.rows is not None and len(finding.rows))


def _write_rows(store: Store, label: str, findings: Iterable[Finding]) -> dict[str, Path]:
    by_source: dict[str, list[pl.DataFrame]] = {}
    for finding in findings:
        if finding.rows is not None and _has_rows(finding):
            about = {name: str(getattr(finding, name)) for name in _ABOUT}
            rows = finding.rows.select(
                *(pl.lit(text).alias(name) for name, text in about.items() if name not in finding.rows.columns),
                pl.all().cast(pl.String),
            )
            by_source.setdefault(finding.source, []).append(rows)
    as_text = pl.all().str.replace(r"^([=+@\t\r]|-.*[^0-9.e-])", "'${1}")
    return {
        source: _write(store, f"{label}-{source}.csv", pl.concat(parts, how="diagonal").select(as_text).write_csv())
        for source, parts in by_source.items()
    }


def write_rows(store: Store, label: str, findings: Iterable[Finding]) -> list[Path]:
    """A CSV file for each source. A cell that Excel would take for a formula gets a leading apostrophe."""
    return list(_write_rows(store, label, findings).values())


def write_refusal(store: Store, refused: Refused, findings: Sequence[Finding]) -> list[Path]:
    """Writes the run's faults as JSON, and returns the files of their rows."""
    files = _write_rows(store, refused.run_id, findings)
    faults = tuple(
        Fault(
            source=one.source,
            check=one.check,
            severity=one.severity,
            count=one.count,
            column=one.column,
            problem=str(one.problem),
            remedy=str(one.remedy),
            problem_da=danish(one.problem),
            remedy_da=danish(one.remedy),
            places=tuple((place.file, place.line) for place in one.places),
            rows_file=files[one.source].name if _has_rows(one) else None,
        )
        for one in sorted(findings, key=lambda one: not one.stops)
        if one.count and one.severity != "info"
    )
    text = refused.model_copy(update={"faults": faults}).model_dump_json(indent=1)
    _write(store, f"{refused.run_id}-{_REFUSED}", text, "utf-8")
    return list(files.values())


def refusals(store: Store) -> list[Refused]:
    """Newest first. The folder is the user's to tidy, so a file that no longer reads is passed over."""
    found = []
    for path in store.faults.glob(f"*-{_REFUSED}"):
        with contextlib.suppress(OSError, ValueError):
            found.append(Refused.model_validate_json(path.read_bytes()))
    return sorted(found, key=lambda one: one.created, reverse=True)


def refusal(store: Store, run_id: str) -> Refused | None:
    return next((one for one in refusals(store) if one.run_id == run_id), None)


def offending_rows(store: Store, fault: Fault, limit: int = 200) -> pl.DataFrame:
    """Personal data, as text: `file`, `line` and the columns with a value. There are none if the file is gone."""
    path = store.faults / Path(fault.rows_file or "").name
    if not path.is_file():
        return pl.DataFrame(schema={"file": pl.String, "line": pl.String})
    rows = pl.read_csv(path.read_bytes(), infer_schema=False).filter(check=fault.check).head(limit).drop(_ABOUT)
    return rows.select(one for one in rows if one.name in ("file", "line") or one.null_count() < len(one))


def write_error(store: Store, error: BaseException) -> Path:
    return _write(store, f"error-{os.getpid()}.txt", "".join(traceback.format_exception(error)))
