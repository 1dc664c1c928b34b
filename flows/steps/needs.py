"""What each flow must read, and what it must hold to be complete."""

import datetime
from collections.abc import Collection

from levetid.expectations.scope import Scope
from levetid.findings.refusal import RefusalError
from levetid.flows.steps.plan import Plan
from levetid.settings import assumptions, bases
from levetid.settings.bases import IMPROVEMENT, MORTALITY, Recipe, Tables
from levetid.settings.filed import Filed
from levetid.settings.source import Source
from levetid.sql.experience import Window
from levetid.transforms.valuation.products import needs_second_life, needs_term

MEMBER_RECORDS = ("members", "deaths")
POPULATION = ("population_deaths", "population_exposure")


def _checks_a_year(plan: Plan) -> bool:
    """`check` with only a date is the check of a quarter."""
    return plan.flow == "check" and (plan.request.year is not None or plan.request.date is None)


def analyses(plan: Plan) -> bool:
    return plan.flow == "annual" or (
        _checks_a_year(plan) and bool(plan.settings.sources.given("members", "experience"))
    )


def values(plan: Plan) -> bool:
    return plan.flow == "quarterly" or (plan.flow != "rating" and plan.settings.sources.portfolio is not None)


def rates(plan: Plan) -> bool:
    schemes = plan.settings.sources.given("covers", "scheme_experience")
    return plan.flow == "rating" or (_checks_a_year(plan) and bool(schemes))


def newest_benchmark(tables: Tables, up_to: int) -> int:
    years = [year for name in (MORTALITY, IMPROVEMENT) if name in tables for year in tables[name]["year"].unique()]
    return max((year for year in years if year is not None and year <= up_to), default=up_to)


def benchmark_year(plan: Plan, tables: Tables) -> int:
    """The analysis projects from this year, and a mortality in the settings that names no year takes it."""
    if given := plan.settings.analysis.benchmark_year:
        return given
    if analyses(plan) and plan.year:
        return plan.year
    return newest_benchmark(tables, plan.year or (plan.date or datetime.date.today()).year)


def filed_recipes(plan: Plan, tables: Tables) -> dict[str | None, Recipe]:
    """What the settings still decide of the filed mortality: the fund's under None, and groups' own."""
    settings, year = plan.settings, benchmark_year(plan, tables)
    groups = bases.group_recipes(settings, year) if plan.flow != "rating" else {}
    if plan.context.adoption:
        return {name: recipe for name, recipe in groups.items() if settings.investment_groups[name].keep_filed}
    return {None: bases.recipe("filed", settings.filed, year), **dict(groups.items())}


def pricing_recipe(plan: Plan, tables: Tables) -> Recipe | None:
    """None when the pricing mortality is an earlier run's."""
    rating = plan.settings.rating
    if rating.mortality or rating.basis == "benchmark":
        return bases.recipe("rating.mortality", rating.mortality or Filed(), benchmark_year(plan, tables))
    return None if rating.basis == "model" else filed_recipes(plan, tables).get(None)


def _recipes(plan: Plan, tables: Tables) -> list[Recipe]:
    found = list(filed_recipes(plan, tables).values()) if analyses(plan) or values(plan) else []
    if rates(plan) and plan.settings.sources.covers and (pricing := pricing_recipe(plan, tables)):
        found.append(pricing)
    return found


def sources(plan: Plan) -> dict[str, Source]:
    """A quarterly run's member records are among them, though it can do without."""
    given = plan.settings.sources
    wanted: dict[str, Source | None] = {}
    if analyses(plan):
        wanted |= {"experience": given.experience} if given.experience else {"members": given.members}
        wanted |= given.given("deaths")
        wanted |= {MORTALITY: given.benchmark_mortality, IMPROVEMENT: given.benchmark_improvement}
        wanted |= given.given("own_improvement")
        if given.own_improvement and plan.settings.population.as_own_improvements:
            raise RefusalError("Give either sources.own_improvement or population.as_own_improvements, not both.")
    if values(plan):
        wanted |= {"portfolio": given.portfolio, "curve": given.curve} | given.given("balances", *MEMBER_RECORDS)
    if (analyses(plan) or values(plan)) and (given.given(*POPULATION) or plan.settings.population.as_own_improvements):
        wanted |= {name: getattr(given, name) for name in POPULATION}
    if rates(plan):
        wanted |= (
            {"scheme_experience": given.scheme_experience} if given.scheme_experience else {"covers": given.covers}
        )
    for recipe in _recipes(plan, {}):
        wanted |= recipe.sources(plan.settings)
    if lacking := [f"sources.{name}" for name, source in wanted.items() if source is None]:
        raise RefusalError(f"levetid.toml lacks {', '.join(lacking)}, which this run needs. Add the missing paths.")
    if not wanted:
        raise RefusalError("levetid.toml names nothing to check under [sources]. Add members or a portfolio.")
    return {name: source for name, source in wanted.items() if source}


def years_back(plan: Plan, count: int) -> range:
    return range(plan.period_year - count + 1, plan.period_year + 1)


def _window(plan: Plan, first_year: int, last_day: datetime.date) -> Window:
    analysis = plan.settings.analysis
    entities = {str(status): names for status, names in analysis.entities.items()}
    return Window(datetime.date(first_year, 1, 1), last_day, analysis.death_after_exit, entities)


def analysis_window(plan: Plan) -> Window:
    return _window(plan, years_back(plan, plan.settings.analysis.years)[0], datetime.date(plan.period_year, 12, 31))


def window(plan: Plan, sources_read: Collection[str]) -> Window | None:
    """The analysis's years, or for a quarter the time since the analysis."""
    if analyses(plan):
        return analysis_window(plan)
    if not (values(plan) and "members" in sources_read):
        return None
    last, earlier = plan.valuation_date, plan.analysis
    first = ((earlier.year if earlier else plan.settings.filed.benchmark_year) or last.year - 1) + 1
    return _window(plan, first, last) if first <= last.year else None


def scope(plan: Plan, tables: Tables, sources_read: Collection[str]) -> Scope:
    settings, recipes = plan.settings, _recipes(plan, tables)
    mortality = {recipe.year for recipe in recipes if recipe.on_benchmark}
    improvement = {recipe.year for recipe in recipes if recipe.filed.trend == "benchmark"}
    if analyses(plan):
        mortality.add(benchmark_year(plan, tables))
        improvement.add(benchmark_year(plan, tables))
        if settings.analysis.earlier_benchmarks == "require":
            mortality.update(years_back(plan, settings.analysis.years))
    terms = assumptions.group_terms(settings, plan.valuation_date) if values(plan) else {}
    rated = years_back(plan, settings.rating.years) if rates(plan) else None
    return Scope(
        window=window(plan, sources_read),
        benchmark_years=tuple(sorted(mortality)),
        improvement_years=tuple(sorted(improvement)),
        valuation_date=plan.date if values(plan) else None,
        products={name: needs_term(product) for name, product in assumptions.products(settings).items()},
        technical_bases=tuple(settings.technical_bases),
        groups_without_bonus=tuple(name for name, own in terms.items() if not own.bonus),
        market_rate_groups=tuple(name for name, own in terms.items() if own.market_rate),
        two_life_products=tuple(name for name, own in assumptions.products(settings).items() if needs_second_life(own)),
        policy_factor=values(plan)
        and assumptions.terms_at(settings, plan.valuation_date)["free_policy_factor"] == "policy",
        has_recovery=values(plan) and assumptions.has_recovery(settings, plan.valuation_date),
        population_years=settings.population.years,
        population_last_year=settings.population.last_year,
        covers_death_after_exit=settings.analysis.death_after_exit,
        overridden_schemes=tuple(settings.rating.overrides),
        rating_years=(rated[0], rated[-1]) if rated else None,
    )
