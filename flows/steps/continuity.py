"""This run's data against an earlier run's: the portfolio's totals, and the years that two analyses share."""

import polars as pl

from levetid.findings.finding import Finding
from levetid.findings.text import Text, figure, joined
from levetid.flows.steps.output import Output, warning
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.validating import refuse_on_faults
from levetid.flows.steps.workspace import Workspace
from levetid.settings.bases import Tables
from levetid.sql import books
from levetid.sql.coverages import investment_groups
from levetid.sql.experience import Window
from levetid.sql.warehouse import Warehouse
from levetid.store.runs import Run

_FOLLOWED = {
    "members": Text("members", "antal medlemmer"),
    "benefit_sum": Text("benefits", "ydelser"),
    "premium_sum": Text("premiums", "præmier"),
}
_HALF_A_DAY = 0.5 / 366


def _earlier_totals(previous: Run | None, warehouse: Warehouse) -> dict[str, float]:
    """A run from before the table `control_totals` has its coverages, or if pruned only its count of them."""
    if previous is None:
        return {}
    if "control_totals" in previous.tables:
        return dict(previous.table("control_totals").select("item", "ours").iter_rows())
    if "coverages" in previous.tables:
        return books.totals(warehouse, previous.table_path("coverages"))
    facts = previous.record.facts.valuation
    return {"members": facts.members, "coverages": facts.coverages} if facts else {}


def _in_balances(tables: Tables, groups: int) -> dict[str, float]:
    """Each control total that is given for the whole fund, or for every investment group."""
    found = {}
    for item in books.CONTROL_TOTALS if "balances" in tables else ():
        rows = tables["balances"].filter(item=item)
        whole = rows.filter(pl.col("investment_group").is_null())
        if len(whole) or len(rows) == groups:
            found[item] = float((whole if len(whole) else rows)["amount"].sum())
    return found


def _continuity(plan: Plan, previous: Run, now: dict[str, float], then: dict[str, float]) -> Finding:
    limit = plan.settings.checks.largest_change
    moved = [
        Text("{name} from {then} to {now}", "{name} fra {then} til {now}").format(
            name=name, then=figure(then[item]), now=figure(now[item])
        )
        for item, name in _FOLLOWED.items()
        if item in then and abs(now[item] - then[item]) > limit * then[item] * (1 + 1e-12)
    ]
    problem = Text(
        "The portfolio has moved by more than {limit} since {date}: {moved}.",
        "Bestanden er ændret med mere end {limit} siden {date}: {moved}.",
    ).format(limit=figure(100 * limit, "g") + Text("%", "\u00a0%"), date=previous.date, moved=joined(moved, "; "))
    if moved and plan.request.by_schedule:
        remedy = "Check that the file is whole. If it is, start the run by hand, or raise checks.largest_change."
        return Finding("portfolio", "portfolio_continuity", "error", len(moved), problem, remedy)
    remedy = Text("Check that the file is whole.", "Kontrollér, at filen er fuldstændig.")
    return Finding("portfolio", "portfolio_continuity", "warning", len(moved), problem, remedy)


def of_portfolio(plan: Plan, tables: Tables, work: Workspace) -> tuple[pl.DataFrame, Output]:
    """The first rows of `control_totals`. A large move stops a run that nobody is watching."""
    warehouse, previous = work.warehouse, plan.previous
    now, then = books.totals(warehouse, work.draft.table_path("coverages")), _earlier_totals(previous, warehouse)
    findings = [_continuity(plan, previous, now, then)] if previous else []
    refuse_on_faults(findings, work.draft, "The scheduled run was stopped, and nothing was published:", plan)
    given = _in_balances(tables, len(investment_groups(warehouse)))
    rows = [(item, ours, given.get(item), then.get(item)) for item, ours in now.items()]
    columns = {"item": pl.String, "ours": pl.Float64, "books": pl.Float64, "previous": pl.Float64}
    return pl.DataFrame(rows, columns, orient="row"), Output(findings=findings)


def of_experience(last: Run | None, window: Window, exposure: pl.DataFrame) -> Output:
    """Whether the years that the last analysis also had still hold the same exposure and deaths."""
    if last is None or (earlier := last.record.facts.window) is None:
        return Output()
    shared = pl.col("year").is_between(
        max(window.first_day, earlier.first_day).year, min(window.last_day, earlier.last_day).year
    )
    cell, amounts = ("year", "sex", "status"), pl.col("exposure", "deaths")
    signed = pl.concat([exposure.select(*cell, amounts), last.table("exposure").select(*cell, -amounts)]).filter(shared)
    differs = (pl.col("exposure").abs() > _HALF_A_DAY) | (pl.col("deaths").abs() > 1e-6)
    by_group = signed.group_by(cell, maintain_order=True).agg(amounts.sum()).filter(differs)
    years = [
        Text(
            "{year} (deaths {deaths}, person-years {exposure})", "{year} (dødsfald {deaths}, personår {exposure})"
        ).format(year=year, deaths=figure(round(deaths, 2) + 0.0, "+,g"), exposure=figure(time, "+,.1f"))
        for year, time, deaths in by_group.group_by("year").agg(amounts.sum()).sort("year").iter_rows()
    ]
    text = Text(
        "Since the analysis of {last} (run {run}), exposure or deaths have changed for a sex or status in {years}. "
        "Late reports explain a few more deaths; anything else points to a change in the extract.",
        "Siden analysen for {last} (kørsel {run}) er eksponering eller dødsfald ændret for et køn eller en status i "
        "{years}. Sent anmeldte dødsfald kan forklare en mindre stigning; andet tyder på et ændret dataudtræk.",
    ).format(last=last.year, run=last.id, years=joined(years))
    return Output(findings=[warning("results", "experience_continuity", len(years), text)])
