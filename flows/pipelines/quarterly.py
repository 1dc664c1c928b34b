"""The quarterly run: pull, validate, value on the mortality in force, explain the movement, publish."""

from functools import partial

from levetid.flows.pipelines import evidence
from levetid.flows.pipelines.common import publish, pull, stage_portfolio
from levetid.flows.pipelines.steps import Steps
from levetid.flows.pipelines.valuation import value_reserves
from levetid.flows.steps import analysis, bases, longevity, movement, needs, portfolio, realisation, validating
from levetid.flows.steps.effects import Baseline
from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.reuse import Reusable
from levetid.flows.steps.workspace import Workspace
from levetid.store.record import Days, Facts
from levetid.store.runs import Run


def run(asked: Plan, work: Workspace, steps: Steps) -> Run:
    plan, inputs = pull(asked, work, steps)
    settings, warehouse, draft = plan.settings, work.warehouse, work.draft
    made = steps.run("Validate inputs", validating.validate_inputs, plan, inputs, work)

    staged, of_portfolio = stage_portfolio(plan, work, steps)
    filed = steps.run("Find the mortality in force", bases.filed, plan, inputs.tables)
    mortality, of_mortality = analysis.mortality_in_force(filed, plan.what_if)
    observed = Output()
    if window := needs.window(plan, inputs.recorded):
        compare = partial(analysis.actual_against_expected, warehouse, window, mortality)
        observed = steps.one("Compare actual and expected deaths", Reusable(compare))
    made += of_portfolio + of_mortality + observed

    members = analysis.members(settings, observed, staged.members)
    setup = steps.run("Set the assumptions", portfolio.setup_on, plan, inputs.tables, staged, members, mortality)
    setup = longevity.with_stress(setup, longevity.expected_deaths(plan))
    if settings.is_company_fund and (risk := settings.realisation_risk).is_lowered:
        made += steps.run("Check the realisation rate", realisation.check_lowered_rate, risk, plan.analysis)

    causes = steps.run("Find the previous quarter", movement.causes, plan.previous, staged.coverages, setup)
    unshocked = portfolio.without_what_if(setup, inputs.tables, filed.mortalities)
    further = causes | movement.without_what_if(plan.previous, staged.coverages, unshocked)
    of_reserves, valued = value_reserves(
        plan, inputs, staged.coverages, setup, {"filed": mortality}, unshocked, work, steps, further
    )
    made += of_reserves
    made += evidence.of_quarter(plan, inputs.tables, filed, Baseline.of(staged.coverages, "filed", valued), steps)
    if previous := plan.previous:
        rolled = steps.spread("Roll the previous quarter on", movement.rolling(previous, causes, draft.scratch))
        made += steps.run("Split the movement", movement.split, previous, causes, valued, rolled, warehouse)

    facts = Facts(
        window=Days(first_day=window.first_day, last_day=window.last_day) if window else None,
        members=members,
        filed=filed.facts,
        valuation=portfolio.facts(staged, setup),
    )
    return publish(plan, inputs, facts, made, work, steps)
