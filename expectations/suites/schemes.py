"""The suites of `covers` and `scheme_experience`."""

from levetid.expectations.checks import (
    Probe,
    cell_checks,
    error,
    named_but_absent,
    not_negative,
    on_rows,
    query,
    warning,
)
from levetid.expectations.scope import Scope
from levetid.expectations.suites import few_deaths, periods
from levetid.findings.text import Text
from levetid.sql.warehouse import Warehouse

_COVERS = (
    *not_negative("sum_insured", "base_premium"),
    *periods.ORDER_OF_DATES,
    *periods.ONE_PERSON,
    periods.TWO_DEATH_DATES,
    periods.over_110("least(exit_date, death_date, make_date(getvariable('last_rated')::integer, 12, 31))"),
    error(
        "claim_without_death",
        "death_date",
        "claim_status in ('settled', 'rbns') and death_date is null",
        "The claim is settled or reported, but has no death date to count it on.",
        "Give the date, or leave claim_status empty.",
    ),
    warning(
        "repeated_row",
        None,
        "is_repeat",
        Text(
            "The cover has the same period, sum and premium as another of the person's. It counts once.",
            "Dækningen har samme periode, sum og præmie som en anden af personens dækninger. Den tælles kun én gang.",
        ),
        Text(
            "If there really are two, give their total in one row.", "Er der faktisk to, angives de samlet i én række."
        ),
    ),
)

_YEARLY = (
    *not_negative("actual", "expected", "base_premium"),
    error(
        "repeated_row",
        None,
        "copies > 1 and scheme_id is not null and year is not null",
        "Several rows have the same scheme and year.",
        "Add them up, or remove the repeats.",
    ),
)


def _years(scope: Scope, years: str) -> list[Probe]:
    """Insured employees die less than a fund's members, so the floor is lower."""
    return [few_deaths.by_year(years, *scope.rating_years, floor=0.25)] if scope.rating_years else []


def _overrides(source: str) -> Probe:
    named = "getvariable('overridden_schemes')::varchar[]"
    problem = "No row has the scheme {details}, which rating.overrides names."
    return named_but_absent("unknown_scheme", named, source, "scheme_id", problem)


def covers(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    warehouse.stage("staging/cover_rows")
    checks = [*cell_checks("covers"), *_COVERS]
    checks += periods.deaths_after_exit(scope.covers_death_after_exit, observed=True)
    return [on_rows(query("covers"), "covers", checks), _overrides("covers"), *_years(scope, "years_of_covers")]


def scheme_experience(_: Warehouse, scope: Scope) -> list[Probe]:
    rows = "(select *, count(*) over (partition by scheme_id, year) as copies from scheme_experience)"
    checks = [*cell_checks("scheme_experience"), *_YEARLY]
    probes = [on_rows(rows, "scheme_experience", checks), _overrides("scheme_experience")]
    return probes + _years(scope, "years_of_schemes")
