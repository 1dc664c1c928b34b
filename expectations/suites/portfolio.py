"""The suite of `portfolio`."""

from levetid.expectations.checks import Check, Probe, cell_checks, error, not_negative, on_rows, query, warning
from levetid.expectations.scope import Scope
from levetid.expectations.suites import periods
from levetid.sql.experience import stage_members
from levetid.sql.warehouse import Warehouse

_DATE = "getvariable('valuation_date')::date"

_TERMS = (
    *not_negative("benefit", "premium"),
    *(
        error(
            f"impossible_{name}",
            name,
            f"({name} < 0 or {name} > 125) and isfinite({name})",
            "The number is not from 0 to 125.",
            "Give it in years.",
        )
        for name in ("pension_age", "expiry_age", "term")
    ),
    error(
        "missing_term",
        "term",
        "term is null and list_contains(getvariable('products_with_term')::varchar[], product)",
        "The product needs a term.",
        "Give the years of instalments, or the age at which a child's pension ends.",
    ),
    error(
        "birth_after_valuation",
        "birth_date",
        f"birth_date > {_DATE}",
        "The birth is after the valuation date.",
        "Check the date and its century.",
    ),
    periods.over_110(_DATE),
    warning(
        "unusual_pension_age",
        "pension_age",
        "state <> 'retired' and (pension_age between 0 and 49.99 or pension_age between 80.01 and 125)",
        "The pension age is under 50 or over 80.",
        "Check it.",
    ),
    *(
        warning(
            f"rounded_{name}",
            name,
            f"isfinite({name}) and abs(12 * {name} - round(12 * {name})) > 0.1",
            "The age is not in whole months, and is taken to the nearest.",
            "Check that it is in decimal years: 66 years and 6 months is 66.5.",
        )
        for name in ("pension_age", "expiry_age")
    ),
    warning(
        "large_benefit",
        "benefit",
        "benefit > 1e8 and isfinite(benefit)",
        "The benefit is over 100 million kroner.",
        "Check the unit and the decimal mark.",
    ),
    warning(
        "premium_not_paid",
        "premium",
        "premium > 0 and state in ('free_policy', 'retired')",
        "A free policy or a pension in payment has a premium. None is taken to be paid.",
        "Check the state.",
    ),
    warning(
        "status_against_state",
        "status",
        "(state = 'disabled' and status = 'active') or (state in ('active', 'premium_free') and status = 'disabled')",
        "One of state and status says disabled, and the other active. The coverage is valued as disabled.",
        "Correct the one that is wrong.",
    ),
)

_NO_GROUP = warning(
    "missing_investment_group",
    "investment_group",
    "investment_group is null",
    'The cell is empty though others are not. The coverage is put in the group "default".',
    "Give every row its group.",
)

_REPEATS = (
    error(
        "repeated_row",
        None,
        "copies > 1",
        "The row is the same as another, with no coverage_id to tell them apart.",
        "Remove the repeat, or give each its own coverage_id.",
    ),
    warning(
        "repeated_coverage_id",
        "coverage_id",
        "coverage_id is not null and namesakes > copies",
        "One member has different rows with the same coverage_id and product. Each is valued.",
        "Check that one does not replace the other.",
    ),
)

_MEMBERS = (
    *periods.ONE_PERSON,
    warning(
        "partly_disabled",
        "state",
        "two_statuses",
        "Only some of the member's coverages are disabled. Each is valued as it says.",
        "Check the states and statuses.",
    ),
)

_AGAINST_RECORDS = (
    warning(
        "dead_member",
        "member_id",
        "recorded_dead",
        "The member records have this person as dead by the valuation date. The coverage is still valued.",
        "Remove it, or give a survivor an id of their own.",
    ),
    warning(
        "disabled_only_in_members",
        "state",
        "recorded_disabled and not is_disabled",
        "The member records have this person as disabled, but the coverage is valued on active mortality.",
        "A disability pensioner stays disabled for life: set state or status to disabled.",
    ),
    warning(
        "disabled_only_in_portfolio",
        "state",
        "is_disabled and not recorded_disabled",
        "The coverage is valued as disabled, but the member records have no disablement by the valuation date.",
        "Correct the state, or add the disability date.",
    ),
    warning(
        "person_differs_from_members",
        "member_id",
        "sex <> recorded_sex or birth_date <> recorded_birth",
        "The member records have another sex or birth date for this id. The portfolio's is valued.",
        "Correct the one that is wrong.",
    ),
)


def _defined(column: str, variable: str, names: list[str], section: str) -> Check:
    return error(
        f"unknown_{column}",
        column,
        f"not list_contains(getvariable('{variable}')::varchar[], {column})",
        f"The {column.replace('_', ' ')} is not defined.",
        f"Define it under [{section}] in the settings" + (f", or use one of {', '.join(names)}." if names else "."),
    )


def portfolio(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    stage_members(warehouse)
    warehouse.connection.execute(f"create or replace view keyed_coverages as from {query('keyed_coverages')}")
    warehouse.stage_repeats("repeated_keys", "select hashed from keyed_coverages")
    has_groups = not warehouse.query("select 1 from portfolio where investment_group is not null limit 1").is_empty()
    has_records = warehouse.has_rows("members") or warehouse.has_rows("deaths")
    checks = [
        *cell_checks("portfolio"),
        _defined("product", "products", sorted(scope.products), "products"),
        _defined("technical_basis", "technical_bases", sorted(scope.technical_bases), "technical_bases"),
        *_TERMS,
        *([_NO_GROUP] if has_groups else []),
    ]
    return [
        on_rows("portfolio", "portfolio", checks),
        on_rows(query("repeated_coverages"), "portfolio", _REPEATS),
        on_rows(query("doubtful_members"), "portfolio", _MEMBERS + (_AGAINST_RECORDS if has_records else ())),
    ]
