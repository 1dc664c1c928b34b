"""Improvements rebuilt from the population, and what each window of its years would do."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from levetid.findings.finding import Finding
from levetid.findings.text import Text, figure
from levetid.flows.steps.bases import FiledMortality
from levetid.flows.steps.effects import UNVALUED, Effect
from levetid.flows.steps.needs import POPULATION
from levetid.flows.steps.output import Output, warning
from levetid.flows.steps.plan import Plan
from levetid.settings.bases import Tables
from levetid.settings.population import Population
from levetid.transforms.analysis import population
from levetid.transforms.analysis.population import Rebuilt
from levetid.transforms.life_expectancy import life_expectancies
from levetid.transforms.mortality import Basis, Mortality
from levetid.transforms.valuation.assumptions import Mortalities

# Each window's improvements, oldest first. The last is the one that the settings choose.
Windows = dict[range, Rebuilt]
# The recipe comes within 0.0005 of the benchmarks that it is known to reproduce.
_LARGEST_GAP = 0.002
# Older ages rest on a fitted curve, and weigh little in a provision.
_OLDEST_COMPARED = 95


@dataclass(frozen=True)
class Standing:
    """The mortality on `basis`, into which each window's improvements are put.

    `female_shares` has the blend of each unisex table: the fund's under None, and groups' own.
    """

    basis: str
    mortalities: Mortalities
    female_shares: Mapping[str | None, float | None]
    benchmark_year: int
    start_year: int


def rebuild(tables: Tables, chosen: Population) -> Windows:
    deaths, exposure = (tables[name] for name in POPULATION)
    return population.windows(deaths, exposure, chosen.years, chosen.last_year)


def _unlike_benchmark(windows: Windows, benchmark: Mapping[str, Mortality]) -> Finding:
    """The benchmark of 2019 rests on the years up to 2019, and that of 2012 on those up to 2011. Either may fit."""
    year = benchmark["female"].year
    apart = (pl.col("rebuilt") - pl.col("benchmark")).abs().filter(pl.col("age") <= _OLDEST_COMPARED).max()
    gaps = {
        span[-1]: population.beside_benchmark(rebuilt, benchmark).select(apart).item()
        for span, rebuilt in windows.items()
        if span[-1] in (year - 1, year)
    }
    gap = min(gaps.values()) if year in gaps else 0.0
    text = Text(
        "The population does not rebuild the benchmark of {year}: the yearly improvements differ by up to {gap} "
        "points. Check population.years, and that this is the benchmark's population.",
        "Befolkningsdata genskaber ikke benchmark for {year}: de årlige levetidsforbedringer afviger med op til {gap} "
        "procentpoint. Kontrollér population.years og valget af befolkning.",
    ).format(year=year, gap=figure(100 * gap, ".2f"))
    return warning(POPULATION[0], "rebuilds_benchmark", int(gap > _LARGEST_GAP), text)


def beside_benchmark(windows: Windows, benchmark: Mapping[str, Mortality]) -> Output:
    table = population.beside_benchmark([*windows.values()][-1], benchmark)
    return Output({"population_improvements": table}, [_unlike_benchmark(windows, benchmark)])


def _shares(plan: Plan, of_fund: float | None) -> dict[str | None, float | None]:
    groups = plan.settings.investment_groups.items()
    return {None: of_fund, **{name: group.filed.female_share for name, group in groups if group.filed}}


def on_model(plan: Plan, model: Mortalities, benchmark_year: int) -> Standing:
    analysis = plan.settings.analysis
    start = analysis.life_expectancy_year or benchmark_year + 1
    return Standing("model", model, _shares(plan, analysis.female_share), benchmark_year, start)


def on_filed(plan: Plan, filed: FiledMortality, in_force: Mortalities, windows: Windows) -> Standing | None:
    """A quarter has an outlook only when the population has a year after that of the improvements in force."""
    year = filed.facts.benchmark_year
    if year is None or filed.facts.improvements == "none" or [*windows][-1][-1] <= year:
        return None
    share = plan.adopted.record.settings.analysis.female_share if plan.adopted else plan.settings.filed.female_share
    return Standing("filed", in_force, _shares(plan, share), year, plan.valuation_date.year)


def mortalities(windows: Windows, standing: Standing) -> dict[int, Mortalities]:
    """By the window's last year."""
    now, shares = standing.mortalities, standing.female_shares
    return {
        span[-1]: Mortalities(
            population.improving_as(now.fund, rebuilt, shares[None]),
            {name: population.improving_as(own, rebuilt, shares[name]) for name, own in now.groups.items()},
        )
        for span, rebuilt in windows.items()
    }


def _of_the_active(basis: Basis, start_year: int) -> pl.DataFrame:
    return pl.concat(
        life_expectancies(own["active"], start_year).with_columns(sex=pl.lit(sex)) for sex, own in basis.items()
    )


def tables(windows: Windows, standing: Standing, effects: Mapping[int, Effect]) -> Output:
    about = {"benchmark_year": standing.benchmark_year, "basis": standing.basis}
    rows = [
        {"last_year": span[-1], "first_year": span[0], **about, **effects.get(span[-1], UNVALUED)} for span in windows
    ]
    today = _of_the_active(standing.mortalities.fund, standing.start_year)
    lives = [
        _of_the_active(own.fund, standing.start_year).with_columns(
            ((pl.col(name) - today[name]).alias(f"{name}_change") for name in ("complete", "annual_sum")),
            last_year=year,
        )
        for year, own in mortalities(windows, standing).items()
    ]
    return Output({"outlook": pl.DataFrame(rows), "outlook_life_expectancies": pl.concat(lives)})


def as_own_improvements(given: Tables, rebuilt: Output, chosen: Population) -> Tables:
    """The tables that were read, with the rebuilt improvements as the fund's own if it has chosen them."""
    if not chosen.as_own_improvements:
        return given
    rows = rebuilt.tables["population_improvements"].select(
        "sex", "age", rate="rebuilt", status=pl.lit(None, pl.String)
    )
    return {**given, "own_improvement": rows}
