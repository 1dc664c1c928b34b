"""The annual analysis: from exposure to the three bases."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.flows.steps import bases, needs
from levetid.flows.steps.job import Job
from levetid.settings import bases as settings_bases
from levetid.settings.analysis import SMALL_FUND
from levetid.sql import experience
from levetid.sql.experience import Window
from levetid.store import setups
from levetid.transforms import basis_tables
from levetid.transforms.analysis import actual_expected, evidence, group_result, groups
from levetid.transforms.analysis.group_result import GroupResult, Override
from levetid.transforms.analysis.groups import Group
from levetid.transforms.mortality import Mortality
from levetid.transforms.valuation.assumptions import Mortalities


def measure_exposure(job: Job, window: Window) -> None:
    job.facts["window"] = {"first_day": window.first_day.isoformat(), "last_day": window.last_day.isoformat()}
    job.draft.write("exposure", experience.exposure(job.warehouse, window))
    job.draft.write("data_basis", experience.data_basis(job.warehouse, window))


def members(job: Job) -> int:
    """The count for the rules about 250 members: as given, or else the larger of those in force and those valued."""
    in_force = 0
    if "data_basis" in job.draft.frames:
        in_force = round(job.draft.frames["data_basis"].filter(item="members_at_end")["value"].sum())
    job.facts["members"] = job.settings.fund.members or max(in_force, job.facts.get("valuation", {}).get("members", 0))
    return int(job.facts["members"])


def benchmark(job: Job) -> dict[str, Mortality]:
    return settings_bases.benchmark(job.tables, needs.benchmark_year(job))


def cells(job: Job) -> pl.DataFrame:
    years = needs.years_back(job, job.settings.analysis.years)
    lacking = settings_bases.lacking_years(job.tables, years)
    job.facts |= {"benchmark_year": needs.benchmark_year(job), "back_projected_years": lacking}
    return groups.with_benchmark(
        job.draft.frames["exposure"], settings_bases.yearly_benchmarks(job.tables, years, benchmark(job))
    )


def _overrides(job: Job) -> dict[Group, Override]:
    analysis = job.settings.analysis
    found = {
        Group(sex, status): Override(own.reason, own.model, own.betas)
        for sex, statuses in analysis.overrides.items()
        for status, own in statuses.items()
    }
    for choice in job.what_if.models:
        if not analysis.uses(choice.sex, choice.status):
            raise RefusalError(f"{choice.sex} {choice.status} is not a group of the model; {analysis.groups_in_use}.")
        found[Group(choice.sex, choice.status)] = Override("What-if.", choice.model)
    return found


def group_terms(job: Job) -> dict[Group, dict[str, Any]]:
    """The keywords of `analyse_group` for each group."""
    analysis, overrides = job.settings.analysis, _overrides(job)
    exempt = members(job) < SMALL_FUND and job.settings.is_company_fund and analysis.small_fund == "benchmark"
    job.facts["exempt"] = exempt
    return {
        group: {"used": used, "exempt": exempt, "override": overrides.get(group)}
        for group, used in groups.groups(pool_sexes=analysis.pool_sexes, pool_statuses=analysis.pool_statuses).items()
    }


def on_benchmark_improvements(job: Job, results: Sequence[GroupResult], filed: Mortalities) -> Mortalities:
    """The model, as it is unless the fund has improvements of its own."""
    analysis, terms = job.settings.analysis, job.settings.investment_groups
    model = group_result.model_basis(results, benchmark(job), analysis.form, analysis.female_share)
    kept = {name: basis for name, basis in filed.groups.items() if terms[name].keep_filed}
    return Mortalities(bases.what_if_scaled(job, model), kept)


def _warn_of_loose_estimates(job: Job) -> None:
    """A standard error over 3 means that the data say next to nothing of the mortality at those ages."""
    loose = job.draft.frames["parameters"].filter("used", pl.any_horizontal(pl.col("^se_beta.$") > 3))
    names = ", ".join(f"{sex} {status}" for sex, status in loose.select("sex", "status").iter_rows())
    text = f"A beta of {names} has a standard error over 3. Consider pooling, or an override."
    job.note("warning", "results", "betas_well_determined", len(loose), text)


def project_mortality(job: Job, results: Sequence[GroupResult]) -> dict[str, Mortalities]:
    job.draft.write("tests", pl.concat(result.tests for result in results))
    job.draft.write("parameters", pl.concat(result.parameters for result in results))
    _warn_of_loose_estimates(job)
    filed = bases.filed(job)
    model = plain = on_benchmark_improvements(job, results, filed)
    job.facts["own_improvements"] = "own_improvement" in job.tables
    if job.facts["own_improvements"]:
        model = Mortalities(
            settings_bases.with_own_improvements(plain.fund, job.tables["own_improvement"]), plain.groups
        )
        job.draft.write("own_improvements", basis_tables.improvement_deviation(model, plain))
    found = {"filed": filed, "benchmark": Mortalities(settings_bases.for_both_statuses(benchmark(job))), "model": model}
    setups.write_model(job.draft.folder, model.fund)
    job.draft.write("mortality", basis_tables.mortality_table(found))
    return found


def life_expectancies(job: Job, found: dict[str, Mortalities]) -> None:
    start = job.settings.analysis.life_expectancy_year or needs.benchmark_year(job) + 1
    job.draft.write("life_expectancies", basis_tables.life_expectancy_table(found, start))


def gather_evidence(job: Job, observed: pl.DataFrame, results: Sequence[GroupResult], filed: Mortalities) -> None:
    for name, table in evidence.evidence(
        observed, results, filed.fund, job.settings.analysis.graduation_breaks
    ).items():
        job.draft.write(name, table)


def actual_against_expected(job: Job, window: Window, filed: Mortalities) -> None:
    measure_exposure(job, window)
    job.draft.write(
        "actual_expected", actual_expected.actual_expected_on(job.draft.frames["exposure"], "filed", filed.fund)
    )


def mortality_in_force(job: Job) -> Mortalities:
    filed = bases.all_scaled(job, bases.filed(job))
    job.draft.write("mortality", basis_tables.mortality_table({"filed": filed}))
    return filed
