"""The gates before and after the calculation."""

from collections.abc import Sequence

import polars as pl

from levetid.findings.finding import Finding, describe_faults
from levetid.findings.refusal import RefusalError
from levetid.flows.steps import needs
from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.pulling import Inputs
from levetid.flows.steps.workspace import Workspace
from levetid.store import faults
from levetid.store.draft import Draft

_SEVERITIES = pl.Enum(["info", "warning", "error"])


def refuse_on_faults(findings: Sequence[Finding], draft: Draft, heading: str) -> None:
    if any(finding.stops for finding in findings):
        kept = faults.write_rows(draft.store, draft.id, findings)
        rows = "".join(f"\nThe offending rows are in {path}" for path in kept)
        raise RefusalError(f"{heading}\n{describe_faults(findings)}{rows}")


def validate_inputs(plan: Plan, inputs: Inputs, work: Workspace) -> Output:
    """What the readers and the suites found, none of which stops the run."""
    from levetid.expectations import gate

    findings = [
        *inputs.findings,
        *gate.validate_inputs(work.warehouse, needs.scope(plan, inputs.tables, inputs.recorded)),
    ]
    refuse_on_faults(findings, work.draft, "The inputs were refused, and nothing was published:")
    return Output(findings=findings)


def _as_table(findings: Sequence[Finding]) -> pl.DataFrame:
    """A check that was made on several files or columns becomes one row."""
    rows = [(one.source, one.check, one.severity, one.count, str(one) if one.count else None) for one in findings]
    columns = {"source": str, "check": str, "severity": _SEVERITIES, "failed_rows": int, "message": str}
    return (
        pl.DataFrame(rows, columns, orient="row")  # type: ignore[arg-type]
        .group_by("source", "check", maintain_order=True)
        .agg(pl.max("severity"), pl.sum("failed_rows"), pl.col("message").str.join(" ").replace("", None))
    )


def validate_results(made: Output, work: Workspace) -> Output:
    """Writes the tables to the draft and checks them there. Returns them with `validations`."""
    from levetid.expectations import gate

    for name, table in made.tables.items():
        work.draft.write(name, table)
    made += Output(findings=gate.validate_results(work.warehouse, work.draft.tables))
    refuse_on_faults(made.findings, work.draft, "The results failed their own checks, and nothing was published:")
    made += Output({"validations": _as_table(made.findings)})
    work.draft.write("validations", made.tables["validations"])
    return made
