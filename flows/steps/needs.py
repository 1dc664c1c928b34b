"""What each flow must read, and what it must hold to be complete."""

import datetime

from levetid.expectations.scope import Scope
from levetid.findings.refusal import RefusalError
from levetid.flows.steps.job import Job
from levetid.settings import assumptions, bases
from levetid.settings.bases import IMPROVEMENT, MORTALITY, Recipe
from levetid.settings.filed import Filed
from levetid.settings.source import Source
from levetid.sql.experience import Window
from levetid.transforms.valuation.products import needs_term

MEMBER_RECORDS = ("members", "deaths")


def _checks_a_year(job: Job) -> bool:
    """`check` with only a date is the check of a quarter."""
    return job.flow == "check" and (job.request.year is not None or job.request.date is None)


def analyses(job: Job) -> bool:
    return job.flow == "annual" or (_checks_a_year(job) and bool(job.settings.sources.given("members", "experience")))


def values(job: Job) -> bool:
    return job.flow == "quarterly" or (job.flow != "rating" and job.settings.sources.portfolio is not None)


def rates(job: Job) -> bool:
    schemes = job.settings.sources.given("covers", "scheme_experience")
    return job.flow == "rating" or (_checks_a_year(job) and bool(schemes))


def newest_benchmark(job: Job, up_to: int) -> int:
    years = [
        year for name in (MORTALITY, IMPROVEMENT) if name in job.tables for year in job.tables[name]["year"].unique()
    ]
    return max((year for year in years if year is not None and year <= up_to), default=up_to)


def benchmark_year(job: Job) -> int:
    """The analysis projects from this year, and a mortality in the settings that names no year takes it."""
    if given := job.settings.analysis.benchmark_year:
        return given
    if analyses(job) and job.year:
        return job.year
    return newest_benchmark(job, job.year or (job.date or datetime.date.today()).year)


def filed_recipes(job: Job) -> dict[str | None, Recipe]:
    """What the settings still decide of the filed mortality: the fund's under None, and groups' own."""
    settings, year = job.settings, benchmark_year(job)
    groups = bases.group_recipes(settings, year) if job.flow != "rating" else {}
    if job.context["adoption"]:
        return {name: recipe for name, recipe in groups.items() if settings.investment_groups[name].keep_filed}
    return {None: bases.recipe("filed", settings.filed, year), **dict(groups.items())}


def pricing_recipe(job: Job) -> Recipe | None:
    """None when the pricing mortality is an earlier run's."""
    rating = job.settings.rating
    if rating.mortality or rating.basis == "benchmark":
        return bases.recipe("rating.mortality", rating.mortality or Filed(), benchmark_year(job))
    return None if rating.basis == "model" else filed_recipes(job).get(None)


def _recipes(job: Job) -> list[Recipe]:
    found = list(filed_recipes(job).values()) if analyses(job) or values(job) else []
    if rates(job) and job.settings.sources.covers and (pricing := pricing_recipe(job)):
        found.append(pricing)
    return found


def sources(job: Job) -> dict[str, Source]:
    """A quarterly run's member records are among them, though it can do without."""
    given = job.settings.sources
    wanted: dict[str, Source | None] = {}
    if analyses(job):
        wanted |= {"experience": given.experience} if given.experience else {"members": given.members}
        wanted |= given.given("deaths")
        wanted |= {MORTALITY: given.benchmark_mortality, IMPROVEMENT: given.benchmark_improvement}
        wanted |= given.given("own_improvement")
    if values(job):
        wanted |= {"portfolio": given.portfolio, "curve": given.curve} | given.given("balances", *MEMBER_RECORDS)
    if rates(job):
        wanted |= (
            {"scheme_experience": given.scheme_experience} if given.scheme_experience else {"covers": given.covers}
        )
    for recipe in _recipes(job):
        wanted |= recipe.sources(job.settings)
    if lacking := [f"sources.{name}" for name, source in wanted.items() if source is None]:
        raise RefusalError(f"levetid.toml lacks {', '.join(lacking)}, which this run needs. Add the missing paths.")
    if not wanted:
        raise RefusalError("levetid.toml names nothing to check under [sources]. Add members or a portfolio.")
    return {name: source for name, source in wanted.items() if source}


def years_back(job: Job, count: int) -> range:
    return range(job.period_year - count + 1, job.period_year + 1)


def window(job: Job) -> Window | None:
    """The analysis's years, or for a quarter the time since the analysis."""
    analysis = job.settings.analysis
    if analyses(job):
        first, last = years_back(job, analysis.years)[0], datetime.date(job.period_year, 12, 31)
    elif values(job) and "members" in job.inputs:
        last, earlier = job.valuation_date, job.earlier("analysis")
        first = ((earlier.year if earlier else job.settings.filed.benchmark_year) or last.year - 1) + 1
    else:
        return None
    if first > last.year:
        return None
    entities = {str(status): names for status, names in analysis.entities.items()}
    return Window(datetime.date(first, 1, 1), last, analysis.death_after_exit, entities)


def scope(job: Job) -> Scope:
    settings, recipes = job.settings, _recipes(job)
    mortality = {recipe.year for recipe in recipes if recipe.on_benchmark}
    improvement = {recipe.year for recipe in recipes if recipe.filed.trend == "benchmark"}
    if analyses(job):
        mortality.add(benchmark_year(job))
        improvement.add(benchmark_year(job))
        if settings.analysis.earlier_benchmarks == "require":
            mortality.update(years_back(job, settings.analysis.years))
    terms = assumptions.group_terms(settings, job.valuation_date) if values(job) else {}
    rated = years_back(job, settings.rating.years) if rates(job) else None
    return Scope(
        window=window(job),
        benchmark_years=tuple(sorted(mortality)),
        improvement_years=tuple(sorted(improvement)),
        valuation_date=job.date if values(job) else None,
        products={name: needs_term(product) for name, product in assumptions.products(settings).items()},
        technical_bases=tuple(settings.technical_bases),
        groups_without_bonus=tuple(name for name, own in terms.items() if not own.bonus),
        covers_death_after_exit=settings.analysis.death_after_exit,
        overridden_schemes=tuple(settings.rating.overrides),
        rating_years=(rated[0], rated[-1]) if rated else None,
    )
