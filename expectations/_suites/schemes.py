"""The suites of `covers` and `scheme_experience`."""

from levetid.expectations._checks import Probe, cell_checks, error, not_negative, on_rows, on_summary, query, warning
from levetid.expectations._scope import Scope
from levetid.expectations._suites import periods
from levetid.expectations._suites.experience import far_fewer
from levetid.sql._warehouse import Warehouse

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
        "The cover has the same period, sum and premium as another of the person's. It counts once.",
        "If there really are two, give their total in one row.",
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

_YEARS = (
    warning(
        "year_without_exposure",
        None,
        "yardstick is null",
        "No scheme is observed in {details}.",
        "Check that the extract covers rating.years.",
    ),
    warning(
        "few_deaths_in_year",
        None,
        f"{far_fewer('deaths', 'expected', 0.7)} or {far_fewer('deaths', 'yardstick', 0.25)}",
        "There are far too few deaths in {details}.",
        "Check that the extract is whole, and that deaths reported but not settled are in it.",
    ),
)


def _years(warehouse: Warehouse, scope: Scope, rows: str) -> list[Probe]:
    if scope.rating_years is None:
        return []
    warehouse.connection.execute(f"create or replace view rated_years as from {query(rows)}")
    return [on_summary(query("rated_years"), *_YEARS)]


def covers(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    warehouse.stage("staging/cover_rows")
    checks = [*cell_checks("covers"), *_COVERS]
    checks += periods.deaths_after_exit(scope.covers_death_after_exit, observed=True)
    return [on_rows(query("covers"), "covers", checks), *_years(warehouse, scope, "years_of_covers")]


def scheme_experience(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    rows = "(select *, count(*) over (partition by scheme_id, year) as copies from scheme_experience)"
    checks = [*cell_checks("scheme_experience"), *_YEARLY]
    return [on_rows(rows, "scheme_experience", checks), *_years(warehouse, scope, "years_of_schemes")]
