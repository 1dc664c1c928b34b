"""The annual analysis: from exposure to the three bases."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from levetid.findings.finding import Finding
from levetid.findings.refusal import RefusalError
from levetid.findings.text import Text, joined
from levetid.findings.text import group as group_name
from levetid.flows.steps import bases, needs
from levetid.flows.steps.bases import FiledMortality
from levetid.flows.steps.output import Output, warning
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.request import WhatIf
from levetid.settings import bases as given
from levetid.settings.analysis import SMALL_FUND, Analysis
from levetid.settings.bases import Tables
from levetid.settings.fund import Settings
from levetid.sql import experience
from levetid.sql.experience import Window
from levetid.sql.warehouse import Warehouse
from levetid.transforms import basis_tables
from levetid.transforms.analysis import actual_expected, evidence, group_result, groups
from levetid.transforms.analysis.group_result import GroupResult, Override
from levetid.transforms.analysis.groups import Group
from levetid.transforms.mortality import Mortality
from levetid.transforms.valuation.assumptions import Mortalities


@dataclass(frozen=True)
class Benchmarked:
    """`cells` is the exposure, with each year's benchmark beside it. `mortality` is the benchmark of `year`."""

    cells: pl.DataFrame
    mortality: dict[str, Mortality]
    year: int
    back_projected_years: tuple[int, ...]


@dataclass(frozen=True)
class Projected:
    """`bases` are filed, benchmark and model. `plain` is the model without the fund's own improvements, if any."""

    bases: dict[str, Mortalities]
    plain: Mortalities | None


def measure_exposure(warehouse: Warehouse, window: Window) -> Output:
    return Output(
        {"exposure": experience.exposure(warehouse, window), "data_basis": experience.data_basis(warehouse, window)}
    )


def members(settings: Settings, observed: Output, valued: int) -> int:
    """The count for the rules about 250 members: as given, or else the larger of those in force and those valued."""
    in_force = 0
    if "data_basis" in observed.tables:
        in_force = round(observed.tables["data_basis"].filter(item="members_at_end")["value"].sum())
    return settings.fund.members or max(in_force, valued)


def is_exempt(settings: Settings, members: int) -> bool:
    return members < SMALL_FUND and settings.is_company_fund and settings.analysis.small_fund == "benchmark"


def against_benchmark(plan: Plan, tables: Tables, exposure: pl.DataFrame) -> Benchmarked:
    years, year = needs.years_back(plan, plan.settings.analysis.years), needs.benchmark_year(plan, tables)
    newest = given.benchmark(tables, year)
    cells = groups.with_benchmark(exposure, given.yearly_benchmarks(tables, years, newest))
    return Benchmarked(cells, newest, year, tuple(given.lacking_years(tables, years)))


def _overrides(analysis: Analysis, what_if: WhatIf) -> dict[Group, Override]:
    found = {
        Group(sex, status): Override(own.reason, own.model, own.betas)
        for sex, statuses in analysis.overrides.items()
        for status, own in statuses.items()
    }
    for choice in what_if.models:
        if not analysis.uses(choice.sex, choice.status):
            raise RefusalError(f"{choice.sex} {choice.status} is not a group of the model; {analysis.groups_in_use}.")
        found[Group(choice.sex, choice.status)] = Override("What-if.", choice.model)
    return found


def fits(
    cells: pl.DataFrame, analysis: Analysis, what_if: WhatIf, *, exempt: bool
) -> dict[str, Callable[[], GroupResult]]:
    """A step for each group, which tests it and fits its model."""
    overrides = _overrides(analysis, what_if)
    return {
        f"{group.sex} {group.status}": partial(
            group_result.analyse_group, cells, group, used=used, exempt=exempt, override=overrides.get(group)
        )
        for group, used in groups.groups(pool_sexes=analysis.pool_sexes, pool_statuses=analysis.pool_statuses).items()
    }


def _loose_estimates(parameters: pl.DataFrame) -> Finding:
    """A standard error over 3 means that the data say next to nothing of the mortality at those ages."""
    loose = parameters.filter("used", pl.any_horizontal(pl.col("^se_beta.$") > 3))
    names = joined(group_name(sex, status) for sex, status in loose.select("sex", "status").iter_rows())
    text = Text(
        "A beta of {names} has a standard error over 3. Consider pooling, or an override.",
        "Et beta for {names} har en standardfejl over 3. Overvej at slå grupper sammen eller at fastsætte modellen.",
    ).format(names=names)
    return warning("results", "betas_well_determined", len(loose), text)


def apply_improvements(
    plan: Plan, tables: Tables, fitted: Sequence[GroupResult], benchmark: Mapping[str, Mortality], filed: FiledMortality
) -> tuple[Projected, Output]:
    analysis, terms = plan.settings.analysis, plan.settings.investment_groups
    made = {"tests": pl.concat(one.tests for one in fitted), "parameters": pl.concat(one.parameters for one in fitted)}
    on_benchmark = group_result.model_basis(fitted, benchmark, analysis.form, analysis.female_share)
    kept = {name: basis for name, basis in filed.mortalities.groups.items() if terms[name].keep_filed}
    model, plain = bases.all_scaled(Mortalities(on_benchmark, kept), plan.what_if.mortality_scale), None
    if "own_improvement" in tables:
        model, plain = replace(model, fund=given.with_own_improvements(model.fund, tables["own_improvement"])), model
        made["own_improvements"] = basis_tables.improvement_deviation(model, plain)
    found = {"filed": filed.mortalities, "benchmark": Mortalities(given.for_both_statuses(benchmark)), "model": model}
    made["mortality"] = basis_tables.mortality_table(found)
    return Projected(found, plain), Output(made, [_loose_estimates(made["parameters"]), *filed.findings])


def life_expectancies(found: dict[str, Mortalities], analysis: Analysis, benchmark_year: int) -> Output:
    start = analysis.life_expectancy_year or benchmark_year + 1
    return Output({"life_expectancies": basis_tables.life_expectancy_table(found, start)})


def gather_evidence(
    cells: pl.DataFrame, fitted: Sequence[GroupResult], filed: Mortalities, analysis: Analysis
) -> Output:
    return Output(evidence.evidence(cells, fitted, filed.fund, analysis.graduation_breaks))


def actual_against_expected(warehouse: Warehouse, window: Window, filed: Mortalities) -> Output:
    observed = measure_exposure(warehouse, window)
    table = actual_expected.actual_expected_on(observed.tables["exposure"], "filed", filed.fund)
    return observed + Output({"actual_expected": table})


def mortality_in_force(filed: FiledMortality, what_if: WhatIf) -> tuple[Mortalities, Output]:
    in_force = bases.all_scaled(filed.mortalities, what_if.mortality_scale)
    return in_force, Output({"mortality": basis_tables.mortality_table({"filed": in_force})}, filed.findings)
