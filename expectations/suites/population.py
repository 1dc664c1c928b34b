"""The suites of a population's deaths and exposure, in the years and ages from which improvements are rebuilt."""

from levetid.expectations.checks import Probe, cell_checks, error, not_negative, on_rows, on_summary, query, warning
from levetid.expectations.scope import Scope
from levetid.findings.text import Text
from levetid.sql.warehouse import Warehouse
from levetid.transforms.analysis.population import FIRST_AGE_READ, MOVES_SHOWN, SMOOTH_FROM

_REPEATED = error(
    "repeated_age",
    "age",
    "copies > 1",
    Text("The year, sex and age are given twice.", "År, køn og alder forekommer to gange."),
    Text("Give one population, with one row for each.", "Angiv én befolkning med én række for hver."),
)
_TOO_SHORT = error(
    "history_too_short",
    "year",
    "true",
    Text(
        "The history is too short: the window is {details}, and the file begins later.",
        "Historikken er for kort: perioden er {details}, og filen begynder senere.",
    ),
    Text(
        "Add the earlier years, or lower population.years.", "Tilføj de tidligere år, eller sæt population.years ned."
    ),
)
_MISSING_YEARS = error(
    "missing_years",
    "year",
    "whole_year",
    Text("These years are missing: {details}.", "Disse år mangler: {details}."),
    Text(
        "Add them. If the file ends earlier, set population.last_year to its last year.",
        "Tilføj dem. Slutter filen tidligere, sættes population.last_year til dens sidste år.",
    ),
)
_MISSING_AGES = error(
    "missing_ages",
    "age",
    "not whole_year",
    Text("Ages are missing: {details}.", "Der mangler aldre: {details}."),
    Text("Give each sex the single ages up to 110.", "Angiv alle etårige aldre til og med 110 for hvert køn."),
)
_SWAPPED = error(
    "deaths_and_exposure_swapped",
    None,
    "true",
    Text(
        "Under age 90 deaths are {details} times the exposure, so the two files seem to be swapped, or the same.",
        "Under alder 90 er dødsfaldene {details} gange eksponeringen, så de to filer synes ombyttet eller ens.",
    ),
    Text(
        "Check which file each of sources.population_deaths and sources.population_exposure names.",
        "Kontrollér, hvilken fil sources.population_deaths og sources.population_exposure hver peger på.",
    ),
)
_UNEXPOSED = error(
    "deaths_without_exposure",
    "exposure",
    f"exposure = 0 and other_figure > 0 and age < {SMOOTH_FROM}",
    Text("The exposure is zero where there are deaths.", "Eksponeringen er nul, hvor der er dødsfald."),
    Text("Correct it.", "Ret den."),
)
_ENDS_EARLY = warning(
    "oldest_ages",
    "age",
    "true",
    Text(
        "The oldest age is {details}. If it also holds everyone older, the fit at the oldest ages is too high.",
        "Den højeste alder er {details}. Omfatter den også alle ældre, bliver dødeligheden i de højeste aldre for høj.",
    ),
    Text("Give single ages up to 110.", "Angiv etårige aldre til og med 110."),
)


def _suite(warehouse: Warehouse, scope: Scope, own: str, other: str) -> list[Probe]:
    for view, column in (("population", own), ("other_population", other)):
        warehouse.connection.execute(
            f"create or replace view {view} as select *, {column} as figure from population_{column}"
        )
    warehouse.set(population_last_year=scope.population_last_year, population_age=FIRST_AGE_READ)
    last, first = warehouse.query(f"from {query('population_years')}").row(0)
    if last is None or first is None:
        return [on_rows("population", f"population_{own}", cell_checks(f"population_{own}"))]
    start = last - scope.population_years + 1
    warehouse.set(population_from=min(max(start - MOVES_SHOWN, first), start), population_to=last)
    cells = [*cell_checks(f"population_{own}"), *not_negative("age", own), _REPEATED]
    return [
        on_rows(query("population"), f"population_{own}", [*cells, _UNEXPOSED] if own == "exposure" else cells),
        on_summary(f"(select '{start:d}-{last:d}' as detail from population having min(year) > {start:d})", _TOO_SHORT),
        on_summary(query("population_gaps"), _MISSING_YEARS, _MISSING_AGES),
    ]


def deaths(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    return [*_suite(warehouse, scope, "deaths", "exposure"), on_summary(query("population_crude_rate"), _SWAPPED)]


def exposure(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    oldest = "(select max(age)::varchar as detail from population_exposure having max(age) < 105)"
    return [*_suite(warehouse, scope, "exposure", "deaths"), on_summary(oldest, _ENDS_EARLY)]
