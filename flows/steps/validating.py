"""The gates before and after the calculation."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from levetid.findings.finding import Finding, describe_faults
from levetid.findings.refusal import RefusalError
from levetid.flows.steps import needs
from levetid.flows.steps.job import Job
from levetid.sql import coverages
from levetid.store import faults

_SEVERITIES = pl.Enum(["info", "warning", "error"])


def keep_offending_rows(job: Job) -> list[Path]:
    return faults.write_rows(job.store, job.draft.id, job.findings)


def _refuse_on_faults(job: Job, heading: str) -> None:
    if any(finding.stops for finding in job.findings):
        rows = "".join(f"\nThe offending rows are in {path}" for path in keep_offending_rows(job))
        raise RefusalError(f"{heading}\n{describe_faults(job.findings)}{rows}")


def validate_inputs(job: Job) -> None:
    from levetid.expectations import gate

    job.findings += gate.validate_inputs(job.warehouse, needs.scope(job))
    _refuse_on_faults(job, "The inputs were refused, and nothing was published:")


def investment_groups(job: Job) -> list[str]:
    """The portfolio's groups. One in the settings that is not among them is warned of."""
    groups = coverages.investment_groups(job.warehouse)
    if unused := [name for name in job.settings.investment_groups if name not in groups]:
        text = f"No coverage is in the investment group {', '.join(unused)} of the settings. Check the spelling."
        job.note("warning", "settings", "investment_group_used", len(unused), text)
    return groups


def _as_table(findings: Sequence[Finding]) -> pl.DataFrame:
    """A check that was made on several files or columns becomes one row."""
    rows = [(one.source, one.check, one.severity, one.count, str(one) if one.count else None) for one in findings]
    columns = {"source": str, "check": str, "severity": _SEVERITIES, "failed_rows": int, "message": str}
    return (
        pl.DataFrame(rows, columns, orient="row")  # type: ignore[arg-type]
        .group_by("source", "check", maintain_order=True)
        .agg(pl.max("severity"), pl.sum("failed_rows"), pl.col("message").str.join(" ").replace("", None))
    )


def validate_results(job: Job) -> None:
    from levetid.expectations import gate

    job.findings += gate.validate_results(job.warehouse, job.draft.tables)
    _refuse_on_faults(job, "The results failed their own checks, and nothing was published:")
    job.draft.write("validations", _as_table(job.findings))
