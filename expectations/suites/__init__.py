"""The suite of each source. docs/validation.md lists every check."""

from levetid.expectations import rules
from levetid.expectations.checks import Probe, error, on_summary
from levetid.expectations.scope import Scope
from levetid.expectations.suites import books, by_age, experience, finances, members, population, portfolio, schemes
from levetid.sources.reading.result import Reading
from levetid.sql.experience import set_window
from levetid.sql.warehouse import Warehouse

_SUITES = {
    "members": (members.members, books.members),
    "deaths": (members.register,),
    "experience": (experience.experience,),
    "population_deaths": (population.deaths,),
    "population_exposure": (population.exposure,),
    "portfolio": (portfolio.portfolio, books.portfolio),
    "curve": (finances.curve,),
    "balances": (finances.balances,),
    "covers": (schemes.covers,),
    "scheme_experience": (schemes.scheme_experience,),
}


def set_scope(warehouse: Warehouse, scope: Scope) -> None:
    """The variables that the checks read."""
    set_window(warehouse, scope.window)
    first_rated, last_rated = scope.rating_years or (None, None)
    warehouse.set(
        valuation_date=scope.valuation_date,
        products_with_term=[name for name, needs_term in scope.products.items() if needs_term],
        groups_without_bonus=list(scope.groups_without_bonus),
        overridden_schemes=list(scope.overridden_schemes),
        first_rated=first_rated,
        last_rated=last_rated,
    )


def suite(warehouse: Warehouse, reading: Reading, scope: Scope) -> list[Probe]:
    """Stages what the checks need, so a suite must be run before the next is asked for."""
    if not reading.rows and any(finding.stops for finding in reading.findings):
        return []
    remedy = "Export it again, or take the source out of the settings if there is nothing to give."
    counted = f"(select count(*) as rows, '' as detail from {warehouse.view(reading.source)})"
    not_empty = on_summary(
        counted, error("empty", None, rules.no_rows(), "There are no rows below the header.", remedy)
    )
    if not reading.rows:
        return [not_empty]
    if reading.schema in _SUITES:
        return [not_empty, *(probe for part in _SUITES[reading.schema] for probe in part(warehouse, scope))]
    return [not_empty, *by_age.by_age(warehouse, reading, scope)]
