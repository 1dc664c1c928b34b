"""Checks that set one source against another, or a policy's rows against each other."""

from levetid.expectations.checks import Probe, on_rows, query, warning
from levetid.expectations.scope import Scope
from levetid.findings.text import Text
from levetid.sql.experience import stage_members
from levetid.sql.warehouse import Warehouse

_MISSING = warning(
    "missing_from_portfolio",
    "member_id",
    "true",
    Text(
        "The member is alive and has not left by the valuation date, but has no coverage in the portfolio.",
        "Medlemmet er i live og ikke udtrådt på opgørelsesdagen, men har ingen dækning i bestanden.",
    ),
    Text(
        "Check that the portfolio is whole, that the files share their ids, and that deaths and exits are up to date.",
        "Kontrollér, at bestanden er fuldstændig, at filerne bruger samme id, og at dødsfald og afgang er ajourført.",
    ),
)

_ONE_FACTOR = Text(
    'Book each premium on the row of the benefit that it pays for, or set valuation.free_policy_factor = "policy".',
    'Bogfør hver præmie på den dækning, den betaler for, eller angiv valuation.free_policy_factor = "policy".',
)

_BY_COVERAGE = (
    warning(
        "premium_on_some_rows",
        "premium",
        "policy_pays and benefit > 0 and coalesce(premium, 0) = 0",
        Text(
            "The member pays a premium on other rows, but none on this one. A free policy's benefit is found row by "
            "row, so the value depends on where the premium is booked.",
            "Medlemmet betaler præmie på andre dækninger, men ikke på denne. Fripoliceydelsen beregnes for hver "
            "dækning, så værdien afhænger af, hvor præmien er bogført.",
        ),
        _ONE_FACTOR,
    ),
    warning(
        "premium_without_benefit",
        "benefit",
        "premium > 0 and benefit = 0",
        Text(
            "The row has a premium but no benefit, so a free policy stops that premium and keeps every benefit.",
            "Dækningen har præmie, men ingen ydelse, så præmien bortfalder ved fripolice, uden at ydelserne nedsættes.",
        ),
        _ONE_FACTOR,
    ),
)

_BY_POLICY = warning(
    "premium_without_benefit",
    "benefit",
    "premium > 0 and not policy_has_benefit",
    Text(
        "The policy has a premium, but no benefit with the same pension age.",
        "Policen har præmie, men ingen ydelse med samme pensionsalder.",
    ),
    Text("Check policy_id and pension_age.", "Kontrollér policy_id og pension_age."),
)


def members(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    if not (scope.valuation_date and warehouse.has_rows("portfolio")):
        return []
    stage_members(warehouse)
    return [on_rows(query("missing_members"), "members", [_MISSING])]


def portfolio(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    warehouse.set(groups_at_market_rate=list(scope.market_rate_groups))
    return [on_rows(query("booked_premiums"), "portfolio", [_BY_POLICY] if scope.policy_factor else _BY_COVERAGE)]
