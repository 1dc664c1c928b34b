"""The annual run: pull, validate, measure exposure, fit each group, apply improvements, value, publish."""

from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from levetid.flows.pipelines import evidence
from levetid.flows.pipelines.common import publish, pull, stage_portfolio
from levetid.flows.pipelines.steps import Steps
from levetid.flows.pipelines.valuation import value_reserves
from levetid.flows.steps import (
    analysis,
    bases,
    continuity,
    longevity,
    needs,
    outlook,
    pensions,
    portfolio,
    realisation,
    reserves,
    validating,
)
from levetid.flows.steps.analysis import Benchmarked, Projected
from levetid.flows.steps.bases import FiledMortality
from levetid.flows.steps.effects import Baseline
from levetid.flows.steps.outlook import Windows
from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.portfolio import Staged
from levetid.flows.steps.pulling import Inputs
from levetid.flows.steps.reuse import Reusable
from levetid.flows.steps.workspace import Workspace
from levetid.settings.bases import Tables
from levetid.store import setups
from levetid.store.record import Days, Facts
from levetid.store.runs import Run
from levetid.transforms.analysis.group_result import GroupResult


@dataclass(frozen=True)
class Measured:
    """`members` is the count for the rules about 250 members. A fund with no portfolio has nothing `staged`."""

    exposure: pl.DataFrame
    staged: Staged | None
    members: int
    made: Output


@dataclass(frozen=True)
class Fitted:
    benchmark: Benchmarked
    groups: list[GroupResult]
    exempt: bool


@dataclass(frozen=True)
class Improved:
    filed: FiledMortality
    projected: Projected
    windows: Windows
    made: Output


def run(asked: Plan, work: Workspace, steps: Steps) -> Run:
    plan, inputs = pull(asked, work, steps)
    made = steps.run("Validate inputs", validating.validate_inputs, plan, inputs, work)
    measured = _measure_exposure(plan, work, steps)
    fitted = _fit_each_group(plan, inputs.tables, measured, steps)
    improved = _apply_improvements(plan, inputs.tables, fitted, work, steps)
    of_value, baseline = _value(plan, inputs, measured, fitted, improved, work, steps)
    of_evidence = _weigh_the_evidence(plan, measured, fitted, improved, baseline, work, steps)
    made += measured.made + improved.made + of_value + of_evidence
    return publish(plan, inputs, _facts(plan, measured, fitted, improved, baseline), made, work, steps)


def _measure_exposure(plan: Plan, work: Workspace, steps: Steps) -> Measured:
    window = needs.analysis_window(plan)
    made = steps.one("Measure exposure", Reusable(partial(analysis.measure_exposure, work.warehouse, window)))
    exposure = made.tables["exposure"]
    made += steps.run("Compare with the last analysis", continuity.of_experience, plan.analysis, window, exposure)
    staged = None
    if needs.values(plan):
        staged, of_portfolio = stage_portfolio(plan, work, steps)
        made += of_portfolio
    members = analysis.members(plan.settings, made, staged.members if staged else 0)
    return Measured(exposure, staged, members, made)


def _fit_each_group(plan: Plan, tables: Tables, measured: Measured, steps: Steps) -> Fitted:
    benchmark = steps.run("Set against the benchmark", analysis.against_benchmark, plan, tables, measured.exposure)
    exempt = analysis.is_exempt(plan.settings, measured.members)
    fits = analysis.fits(benchmark.cells, plan.settings.analysis, plan.what_if, exempt=exempt)
    return Fitted(benchmark, list(steps.spread("Test and fit", fits).values()), exempt)


def _apply_improvements(plan: Plan, tables: Tables, fitted: Fitted, work: Workspace, steps: Steps) -> Improved:
    benchmark, terms, made = fitted.benchmark, plan.settings.analysis, Output()
    if windows := evidence.rebuild_improvements(plan, tables, steps):
        made = outlook.beside_benchmark(windows, benchmark.mortality)
        tables = outlook.as_own_improvements(tables, made, plan.settings.population)
    filed = bases.filed(plan, tables)
    projected, of_model = steps.run(
        "Apply improvements", analysis.apply_improvements, plan, tables, fitted.groups, benchmark.mortality, filed
    )
    setups.write_model(work.draft.folder, projected.bases["model"].fund)
    made += of_model
    made += steps.run("Find life expectancies", analysis.life_expectancies, projected.bases, terms, benchmark.year)
    made += steps.run(
        "Gather evidence", analysis.gather_evidence, benchmark.cells, fitted.groups, filed.mortalities, terms
    )
    return Improved(filed, projected, windows, made)


def _value(
    plan: Plan, inputs: Inputs, measured: Measured, fitted: Fitted, improved: Improved, work: Workspace, steps: Steps
) -> tuple[Output, Baseline | None]:
    if (staged := measured.staged) is None:
        return Output(), None
    coverages, projected, scratch = staged.coverages, improved.projected, work.draft.scratch
    setup = steps.run(
        "Set the assumptions",
        portfolio.setup_on,
        plan,
        inputs.tables,
        staged,
        measured.members,
        projected.bases["model"],
    )
    setup = longevity.with_stress(setup, longevity.expected_deaths(plan, improved.made))
    unshocked = portfolio.without_what_if(setup, inputs.tables, improved.filed.mortalities)
    made, valued = value_reserves(plan, inputs, coverages, setup, projected.bases, unshocked, work, steps)
    made += reserves.change_of_basis(valued)
    if pensions.has_market_rate(setup):
        made += steps.send("Find pension changes", pensions.pension_changes, coverages, setup, projected.bases["filed"])
    if projected.plain:
        plain = replace(setup, mortality=projected.plain)
        made += steps.send("Check own improvements", reserves.check_improvements, coverages, plain, scratch)
    if realisation.is_simulated(plan):
        benchmark, groups = fitted.benchmark, fitted.groups
        years = list(steps.spread("Simulate next year", realisation.batches(plan, benchmark, groups)).values())
        terms = plan.settings.analysis, plan.settings.realisation_risk
        made += steps.send(
            "Document realisation risk", realisation.document, coverages, setup, benchmark, groups, years, *terms
        )
    return made, Baseline.of(coverages, "model", valued)


def _weigh_the_evidence(
    plan: Plan,
    measured: Measured,
    fitted: Fitted,
    improved: Improved,
    baseline: Baseline | None,
    work: Workspace,
    steps: Steps,
) -> Output:
    model = improved.projected.bases["model"]
    return (
        evidence.look_ahead(improved.windows, outlook.on_model(plan, model, fitted.benchmark.year), baseline, steps)
        + evidence.stress_longevity(plan, baseline, longevity.expected_deaths(plan, improved.made), steps)
        + evidence.check_assumptions(plan, model, baseline, work.warehouse, steps)
        + evidence.look_back(plan, measured.exposure, steps)
    )


def _facts(plan: Plan, measured: Measured, fitted: Fitted, improved: Improved, baseline: Baseline | None) -> Facts:
    window, staged = needs.analysis_window(plan), measured.staged
    return Facts(
        window=Days(first_day=window.first_day, last_day=window.last_day),
        members=measured.members,
        benchmark_year=fitted.benchmark.year,
        back_projected_years=fitted.benchmark.back_projected_years,
        exempt=fitted.exempt,
        own_improvements=improved.projected.plain is not None,
        filed=improved.filed.facts,
        valuation=portfolio.facts(staged, baseline.summary.setup) if staged and baseline else None,
    )
