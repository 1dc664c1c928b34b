"""The record, the documents and the publication of a run."""

from collections.abc import Mapping, Sequence

import polars as pl

from levetid.findings.finding import Finding
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.pulling import Inputs
from levetid.flows.steps.versions import versions
from levetid.store import faults
from levetid.store.draft import Draft
from levetid.store.ledger import user
from levetid.store.migrations import FORMAT
from levetid.store.record import Facts, Period, Record, WhatIfMade
from levetid.store.runs import Run


def record(plan: Plan, inputs: Inputs, facts: Facts, draft: Draft) -> Record:
    assert plan.flow != "check"
    return Record(
        format=FORMAT,
        run_id=draft.id,
        created=draft.created,
        user=user(),
        flow=plan.flow,
        parameters=Period(year=plan.year, date=plan.date),
        prefect_run_id=plan.request.prefect_run_id,
        parent=plan.parent.id if plan.parent else None,
        fresh=plan.request.fresh,
        note=plan.request.note,
        what_if=None if plan.what_if.changes_nothing else WhatIfMade.model_validate(plan.what_if.model_dump()),
        versions=versions(),
        inputs=inputs.recorded,
        settings=plan.settings.model_dump(mode="json"),
        context=plan.context,
        facts=facts,
    )


def write_documents(record: Record, tables: Mapping[str, pl.DataFrame], draft: Draft) -> None:
    from levetid.reports import background, documents

    documents.write_documents(record, tables, draft.folder, background.of_draft(draft.store, record, draft.folder))


def publish(record: Record, findings: Sequence[Finding], draft: Draft) -> Run:
    faults.write_rows(draft.store, draft.id, findings)
    return draft.publish(record)
