"""`levetid check`: read and validate, and publish nothing."""

import datetime
from collections.abc import Callable
from dataclasses import replace

from levetid.flows.steps import needs, portfolio, pulling, validating
from levetid.flows.steps.errors import refusing
from levetid.flows.steps.plan import Plan, plan_for
from levetid.flows.steps.request import Request
from levetid.flows.steps.totals import totals
from levetid.flows.steps.workspace import Workspace, workspace
from levetid.settings import assumptions
from levetid.settings.bases import Tables
from levetid.settings.fund import Settings
from levetid.sources.reading.describe import describe
from levetid.store import faults
from levetid.store.layout import Store
from levetid.transforms.valuation.assumptions import Balances


def _newest_year(settings: Settings, tables: Tables) -> int:
    for name in ("experience", "scheme_experience"):
        if name in tables and isinstance(year := tables[name]["year"].max(), int):
            return year
    return settings.analysis.benchmark_year or needs.newest_benchmark(tables, datetime.date.today().year - 1)


def _check(asked: Plan, work: Workspace, show: Callable[[str], None]) -> None:
    plan, found = pulling.find_inputs(asked, work.draft)
    readings = {}
    for name, read in pulling.readers(plan, found, work.draft.scratch).items():
        readings[name] = read()
        show("\n".join(describe(readings[name])))
    inputs = pulling.load(work.warehouse, found, readings)
    if plan.year is None and (needs.analyses(plan) or needs.rates(plan)):
        plan = replace(plan, year=_newest_year(plan.settings, inputs.tables))
    findings = list(validating.validate_inputs(plan, inputs, work).findings)
    if needs.values(plan):
        assumptions.assumptions_at(plan.settings, plan.valuation_date, Balances(), members=10**9)
        findings += portfolio.investment_groups(work.warehouse, plan.settings)[1]
    if needs.analyses(plan) or needs.values(plan):
        findings += [one for recipe in needs.filed_recipes(plan, inputs.tables).values() for one in recipe.warnings()]
    for finding in findings:
        if finding.count:
            show(f"{finding.severity.capitalize()}: {finding}")
    for path in faults.write_rows(plan.store, work.draft.id, findings):
        show(f"The rows warned of are in {path}")
    period = [f"the year {plan.year}"] * bool(plan.year) + [f"the date {plan.date}"] * bool(plan.date)
    show(f"The inputs pass for {' and '.join(period)}.")
    for line in totals(work.warehouse):
        show(line)


def check(request: Request, store: Store, show: Callable[[str], None]) -> None:
    """How each file was understood is shown before any refusal, since it is often the explanation."""
    with refusing(store):
        plan = plan_for(request, store)
        with workspace(plan) as work:
            _check(plan, work, show)
