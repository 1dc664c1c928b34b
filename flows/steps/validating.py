"""The gates before and after the calculation."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import polars as pl

from levetid.findings.finding import Finding, describe_faults
from levetid.findings.refusal import RefusalError
from levetid.findings.text import Text, joined
from levetid.flows.steps import needs
from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.pulling import Inputs
from levetid.flows.steps.reuse import Reusable
from levetid.flows.steps.workspace import Workspace
from levetid.store import faults
from levetid.store.draft import Draft

# The run's folder for its suites and their results.
_STORED = "expectations"
_SEVERITIES = pl.Enum(["info", "warning", "error"])
_ONLY_IN_ENGLISH = Text(
    "{problem}", "Kontrollen {check} har fundet en fejl, der kun er beskrevet på engelsk: {problem}"
)
_LET_PASS = Text(
    "This would stop a new run. The rerun of a stored run goes on, so its figures may be wrong.",
    "Det ville standse en ny kørsel. Genkørslen af en gemt kørsel fortsætter, så tallene kan være forkerte.",
)


def _flow_run() -> str | None:
    """Prefect's id of this run, if it is one. `check` is not, and must not wait for Prefect's import."""
    if "prefect" not in sys.modules:
        return None
    from prefect.runtime import flow_run

    return cast(str | None, flow_run.id)


def refuse_on_faults(findings: Sequence[Finding], draft: Draft, heading: str, plan: Plan | None = None) -> None:
    """Leaves the faults, and their rows, in the fund folder."""
    if any(finding.stops for finding in findings):
        refused = faults.Refused(run_id=draft.id, created=draft.created, heading=heading, prefect_run_id=_flow_run())
        if plan:
            refused = refused.model_copy(update={"flow": plan.flow, "year": plan.year, "date": plan.date})
        kept = faults.write_refusal(draft.store, refused, findings)
        rows = "".join(f"\nThe offending rows are in {path}" for path in kept)
        raise RefusalError(f"{heading}\n{describe_faults(findings)}{rows}")


def as_of_snapshot(plan: Plan, findings: Iterable[Finding]) -> list[Finding]:
    """A snapshot was once published, so an error in it is new since then. For its rerun that is a warning."""
    return [_as_warning(one) if plan.snapshot and one.stops else one for one in findings]


def _as_warning(finding: Finding) -> Finding:
    problem = finding.problem
    if not isinstance(problem, Text):
        problem = _ONLY_IN_ENGLISH.format(check=finding.check, problem=problem)
    return replace(
        finding, severity="warning", problem=problem, remedy=joined(filter(None, [finding.remedy, _LET_PASS]), " ")
    )


def validate_inputs(plan: Plan, inputs: Inputs, work: Workspace) -> Output:
    """What the readers and the suites found, none of which stops the run."""
    from levetid.expectations import gate

    scope = needs.scope(plan, inputs.tables, inputs.recorded)
    stored = work.draft.folder / _STORED
    validate = partial(gate.validate_inputs, work.warehouse, scope, inputs.suites, stored)
    # A query in one of the fund's own suites may depend on more than the inputs, such as on today's date.
    checked = validate() if inputs.suites else work.reuse.call("Validate inputs", Reusable(validate, stored))
    findings = [*inputs.findings, *checked]
    # Nothing can be computed from a source that lacks its rows or a required cell.
    if plan.snapshot and all(map(work.warehouse.is_whole, {one.source for one in findings if one.stops})):
        findings = as_of_snapshot(plan, findings)
    refuse_on_faults(findings, work.draft, "The inputs were refused, and nothing was published:", plan)
    return Output(findings=findings)


def _as_table(findings: Sequence[Finding]) -> pl.DataFrame:
    """A check that was made on several files or columns becomes one row."""
    rows = [
        (one.source, one.check, one.severity, one.count, *((str(one), one.message.da) if one.count else (None, None)))
        for one in findings
    ]
    columns = {"source": str, "check": str, "severity": _SEVERITIES, "failed_rows": int}
    messages = dict.fromkeys(("message", "message_da"), str)
    return (
        pl.DataFrame(rows, columns | messages, orient="row")  # type: ignore[arg-type]
        .group_by("source", "check", maintain_order=True)
        .agg(pl.max("severity"), pl.sum("failed_rows"), pl.col(*messages).str.join(" ").replace("", None))
    )


def validate_results(made: Output, work: Workspace) -> Output:
    """Writes the tables to the draft and checks them there. Returns them with `validations`."""
    from levetid.expectations import gate

    for name, table in made.tables.items():
        work.draft.write(name, table)
    made += Output(findings=gate.validate_results(work.warehouse, work.draft.tables, work.draft.folder / _STORED))
    refuse_on_faults(made.findings, work.draft, "The results failed their own checks, and nothing was published:")
    made += Output({"validations": _as_table(made.findings)})
    work.draft.write("validations", made.tables["validations"])
    return made
