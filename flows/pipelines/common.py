"""How every run begins and ends."""

from functools import partial

from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps import portfolio, publishing, pulling, telling, validating
from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.portfolio import Staged
from levetid.flows.steps.pulling import Inputs
from levetid.flows.steps.reuse import Reusable
from levetid.flows.steps.transit import Watch
from levetid.flows.steps.workspace import Workspace
from levetid.store.record import Facts
from levetid.store.runs import Run


def pull(asked: Plan, work: Workspace, steps: Steps) -> tuple[Plan, Inputs]:
    """A scheduled run waits for its files, so the plan is settled only when they are there."""
    watch = Watch(60 * asked.settings.schedules.settle_minutes if asked.request.by_schedule else None)
    find = partial(pulling.find_inputs, asked, work.draft, watch)
    if asked.request.scheduled_for or asked.request.by_schedule:
        plan, found = steps.run_until_arrived("Find inputs", find, asked.settings.schedules)
    else:
        plan, found = steps.run("Find inputs", find)
    readings = steps.each("Read inputs", pulling.readers(plan, found, work.draft.scratch))
    return plan, pulling.load(work.warehouse, found, readings)


def stage_portfolio(plan: Plan, work: Workspace, steps: Steps) -> tuple[Staged, Output]:
    path = work.draft.table_path("coverages")
    return steps.one(
        "Stage the portfolio", Reusable(partial(portfolio.stage, work.warehouse, plan.settings, path), path)
    )


def publish(plan: Plan, inputs: Inputs, facts: Facts, made: Output, work: Workspace, steps: Steps) -> Run:
    if work.reuse.reused:
        steps.note(telling.reused(work.reuse.reused))
    checked = steps.run("Validate results", validating.validate_results, made, work)
    record = publishing.record(plan, inputs, facts, work.draft)
    steps.run("Write documents", publishing.write_documents, record, checked.tables, work.draft)
    published = steps.run("Publish", publishing.publish, record, checked.findings, work.draft)
    work.reuse.keep()
    return published
