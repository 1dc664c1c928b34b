"""The annual run: pull, validate, measure exposure, fit each group, apply improvements, value, publish."""

from collections.abc import Sequence
from dataclasses import replace

from levetid.flows.pipelines.common import publish, pull
from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps import analysis, bases, needs, portfolio, realisation, reserves, validating
from levetid.flows.steps.analysis import Benchmarked, Projected
from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.valuing import Coverages
from levetid.flows.steps.workspace import Workspace
from levetid.store import setups
from levetid.store.record import Days, Facts
from levetid.store.runs import Run
from levetid.transforms.analysis.group_result import GroupResult
from levetid.transforms.valuation.assumptions import Setup


def run(asked: Plan, work: Workspace, steps: Steps) -> Run:
    plan, inputs = pull(asked, work, steps)
    settings, tables = plan.settings, inputs.tables
    made = steps.run("Validate inputs", validating.validate_inputs, plan, inputs, work)

    window = needs.analysis_window(plan)
    observed = steps.run("Measure exposure", analysis.measure_exposure, work.warehouse, window)
    staged, of_portfolio = None, Output()
    if needs.values(plan):
        path = work.draft.table_path("coverages")
        staged, of_portfolio = steps.run("Stage the portfolio", portfolio.stage, work.warehouse, settings, path)
    members = analysis.members(settings, observed, staged.members if staged else 0)
    exempt = analysis.is_exempt(settings, members)

    exposure = observed.tables["exposure"]
    benchmark = steps.run("Set against the benchmark", analysis.against_benchmark, plan, tables, exposure)
    fits = analysis.fits(benchmark.cells, settings.analysis, plan.what_if, exempt=exempt)
    fitted = list(steps.spread("Test and fit", fits).values())

    filed = bases.filed(plan, tables)
    projected, of_model = steps.run(
        "Apply improvements", analysis.apply_improvements, plan, tables, fitted, benchmark.mortality, filed
    )
    setups.write_model(work.draft.folder, projected.bases["model"].fund)
    made += observed + of_portfolio + of_model
    made += steps.run(
        "Find life expectancies", analysis.life_expectancies, projected.bases, settings.analysis, benchmark.year
    )
    made += steps.run(
        "Gather evidence", analysis.gather_evidence, benchmark.cells, fitted, filed.mortalities, settings.analysis
    )

    valuation = None
    if staged:
        setup = steps.run(
            "Set the assumptions", portfolio.setup_on, plan, tables, staged, members, projected.bases["model"]
        )
        made += _value(staged.coverages, setup, projected, work, steps)
        if realisation.is_simulated(plan):
            made += _simulate(plan, staged.coverages, setup, benchmark, fitted, steps)
        valuation = portfolio.facts(staged, setup)

    facts = Facts(
        window=Days(first_day=window.first_day, last_day=window.last_day),
        members=members,
        benchmark_year=benchmark.year,
        back_projected_years=benchmark.back_projected_years,
        exempt=exempt,
        own_improvements=projected.plain is not None,
        filed=filed.facts,
        valuation=valuation,
    )
    return publish(plan, inputs, facts, made, work, steps)


def _value(coverages: Coverages, setup: Setup, projected: Projected, work: Workspace, steps: Steps) -> Output:
    valued = steps.spread("Value reserves", reserves.valuations(coverages, setup, projected.bases, work.draft.scratch))
    by_basis = {name: valued[name] for name in projected.bases}
    made = steps.run("Add up provisions", reserves.add_up, by_basis, work.warehouse, work.draft)
    made += reserves.change_of_basis(valued)
    if projected.plain:
        plain = replace(setup, mortality=projected.plain)
        made += steps.send("Check own improvements", reserves.check_improvements, coverages, plain, work.draft.scratch)
    return made


def _simulate(
    plan: Plan, coverages: Coverages, setup: Setup, benchmark: Benchmarked, fitted: Sequence[GroupResult], steps: Steps
) -> Output:
    years = list(steps.spread("Simulate next year", realisation.batches(plan, benchmark, fitted)).values())
    terms = plan.settings.analysis, plan.settings.realisation_risk
    return steps.send(
        "Document realisation risk", realisation.document, coverages, setup, benchmark, fitted, years, *terms
    )
