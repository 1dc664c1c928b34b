"""The suite of `portfolio`."""

from collections.abc import Iterable

from levetid.expectations import rules
from levetid.expectations.checks import Check, Probe, cell_checks, error, on_rows, query, warning
from levetid.expectations.scope import Scope
from levetid.expectations.suites import periods
from levetid.findings.text import Text
from levetid.sql.experience import stage_members
from levetid.sql.scripts import literal
from levetid.sql.warehouse import Warehouse
from levetid.transforms.valuation.products import BUILT_IN, waits_for_pension_age

_DATE = "getvariable('valuation_date')::date"
_MONTHS_OLD = f"date_diff('month', birth_date, {_DATE})"
_NEVER_DEFERRED = ", ".join(literal(name) for name, own in BUILT_IN.items() if not waits_for_pension_age(own))

_TERMS = (
    *(
        error(
            f"negative_{name}",
            name,
            rules.outside(name, 0),
            "The number is negative.",
            "Correct it. If the row corrects another, set sources.portfolio.net_rows = true to add them up.",
        )
        for name in ("benefit", "premium")
    ),
    *(
        error(
            f"impossible_{name}",
            name,
            rules.outside(name, 0, 125),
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
        Text("The pension age is under 50 or over 80.", "Pensionsalderen er under 50 eller over 80 år."),
        Text("Check it.", "Kontrollér den."),
    ),
    *(
        warning(
            f"rounded_{name}",
            name,
            f"isfinite({name}) and abs(12 * {name} - round(12 * {name})) > 0.1",
            Text(
                "The age is not in whole months, and is taken to the nearest.",
                "Alderen er ikke i hele måneder og afrundes til nærmeste måned.",
            ),
            Text(
                "Check that it is in decimal years: 66 years and 6 months is 66.5.",
                "Kontrollér, at den er angivet i år med decimaler: 66 år og 6 måneder er 66,5.",
            ),
        )
        for name in ("pension_age", "expiry_age")
    ),
    warning(
        "large_benefit",
        "benefit",
        rules.outside("benefit", high=1e8),
        Text("The benefit is over 100 million kroner.", "Ydelsen er over 100 mio. kr."),
        Text("Check the unit and the decimal mark.", "Kontrollér enheden og decimaltegnet."),
    ),
    warning(
        "deferred_cover_paid_now",
        "pension_age",
        f"state = 'retired' and product not in ({_NEVER_DEFERRED}) and 12 * pension_age > {_MONTHS_OLD} + 1",
        Text(
            "The row is retired, but its pension age lies ahead. Its pension is valued as paid from today.",
            "Rækken står som pensioneret, men pensionsalderen er ikke nået. Pensionen opgøres som aktuel.",
        ),
        Text(
            "If this cover starts only at its pension age, give its row the state free_policy.",
            "Hvis dækningen først udbetales fra pensionsalderen, skal rækken have tilstanden free_policy.",
        ),
    ),
    warning(
        "status_against_state",
        "status",
        "(state = 'disabled' and status = 'active') or (state in ('active', 'premium_free') and status = 'disabled')",
        Text(
            "One of state and status says disabled, and the other active. The coverage is valued as disabled.",
            "Tilstand og status er uenige om, hvorvidt medlemmet er invalid. Dækningen opgøres som invalid.",
        ),
        Text("Correct the one that is wrong.", "Ret den, der er forkert."),
    ),
)

_NO_GROUP = warning(
    "missing_investment_group",
    "investment_group",
    rules.empty("investment_group"),
    Text(
        'The cell is empty though others are not. The coverage is put in the group "default".',
        'Cellen er tom, selv om andre er udfyldt. Dækningen henføres til gruppen "default".',
    ),
    Text("Give every row its group.", "Angiv en gruppe i hver række."),
)

_REPEATS = (
    error(
        "repeated_row",
        None,
        "copies > 1",
        "The row is the same as another, with no coverage_id to tell them apart.",
        "Remove the repeat, give each its own coverage_id, or add them up with sources.portfolio.net_rows = true.",
    ),
    warning(
        "repeated_coverage_id",
        "coverage_id",
        "coverage_id is not null and namesakes > copies",
        Text(
            "One member has different rows with the same coverage_id and product. Each is valued.",
            "Et medlem har forskellige rækker med samme coverage_id og grundform. De medregnes alle.",
        ),
        Text("Check that one does not replace the other.", "Kontrollér, at den ene ikke erstatter den anden."),
    ),
)

_MEMBERS = (
    *periods.ONE_PERSON,
    warning(
        "partly_disabled",
        "state",
        "two_statuses",
        Text(
            "Only some of the member's coverages are disabled. Each is valued as it says.",
            "Kun nogle af medlemmets dækninger står som invalide. Hver opgøres efter sin egen tilstand.",
        ),
        Text("Check the states and statuses.", "Kontrollér tilstand og status."),
    ),
)

_AGAINST_RECORDS = (
    warning(
        "dead_member",
        "member_id",
        "recorded_dead",
        Text(
            "The member records have this person as dead by the valuation date. The coverage is still valued.",
            "Ifølge medlemsdata er personen død senest på opgørelsesdatoen. Dækningen er alligevel medregnet.",
        ),
        Text("Remove it, or give a survivor an id of their own.", "Fjern den, eller giv den efterladte sit eget id."),
    ),
    warning(
        "disabled_only_in_members",
        "state",
        "recorded_disabled and not is_disabled",
        Text(
            "The member records have this person as disabled, but the coverage is valued on active mortality.",
            "Ifølge medlemsdata er personen invalid, men dækningen opgøres med dødeligheden for aktive.",
        ),
        Text(
            "A disability pensioner stays disabled for life: set state or status to disabled.",
            "En invalidepensionist regnes som invalid livet ud: sæt state eller status til disabled.",
        ),
    ),
    warning(
        "disabled_only_in_portfolio",
        "state",
        "is_disabled and not recorded_disabled",
        Text(
            "The coverage is valued as disabled, but the member records have no disablement by the valuation date.",
            "Dækningen opgøres som invalid, men ifølge medlemsdata er personen ikke invalid på opgørelsesdatoen.",
        ),
        Text("Correct the state, or add the disability date.", "Ret tilstanden, eller tilføj invaliditetsdatoen."),
    ),
    warning(
        "person_differs_from_members",
        "member_id",
        "sex <> recorded_sex or birth_date <> recorded_birth",
        Text(
            "The member records have another sex or birth date for this id. The portfolio's is valued.",
            "Medlemsdata har et andet køn eller en anden fødselsdato for dette id. Bestandens oplysninger anvendes.",
        ),
        Text("Correct the one that is wrong.", "Ret den, der er forkert."),
    ),
)


def _among(column: str, names: Iterable[str]) -> str:
    return f"coalesce(list_contains([{', '.join(map(literal, names))}]::varchar[], {column}), false)"


def _defined(column: str, names: list[str], section: str, unless: str | None = None) -> Check:
    fault = rules.none_of(column, names)
    return error(
        f"unknown_{column}",
        column,
        f"{fault} and not {unless}" if unless else fault,
        f"The {column.replace('_', ' ')} is not defined.",
        f"Define it under [{section}] in the settings" + (f", or use one of {', '.join(names)}." if names else "."),
    )


def _cancelled_premiums(scope: Scope, projected: str) -> list[Check]:
    """The disabled resume their premiums only where they can recover."""
    stopped = f"state in ('free_policy', 'retired') or 12 * pension_age <= {_MONTHS_OLD}"
    return [
        warning(
            "premium_not_paid",
            "premium",
            f"premium > 0 and {projected} and ({stopped})",
            Text(
                "The row is a free policy, retired or past its pension age, so its premium is not counted.",
                "Rækken er fripolice, aktuel eller forbi pensionsalderen, så præmien medregnes ikke.",
            ),
            Text(
                "If the premium is still paid, give the row the state active and a pension age that lies ahead.",
                "Betales præmien stadig, skal rækken have tilstanden active og en pensionsalder, der ikke er nået.",
            ),
        ),
        warning(
            "premium_of_disabled",
            "premium",
            f"premium > 0 and {projected} and state = 'disabled' and {not scope.has_recovery}",
            Text(
                "A disabled member has a premium. Nobody recovers, so none is taken to be paid.",
                "Et invalidt medlem har en præmie. Der regnes ikke med reaktivering, så præmien medregnes ikke.",
            ),
            Text(
                "If premiums resume on recovery, set valuation.recovery. If it is paid now, the state is active.",
                "Genoptages den ved reaktivering, angives valuation.recovery. Betales den nu, er tilstanden active.",
            ),
        ),
    ]


def _second_lives(scope: Scope, projected: str) -> list[Check]:
    needed = f"{_among('product', scope.two_life_products)} and {projected}"
    return [
        *(
            error(
                f"missing_{name}",
                name,
                f"{name} is null and {needed}",
                Text(
                    "The product is on two lives, and the second is not given.",
                    "Grundformen er på to liv, og det andet mangler.",
                ),
                Text(
                    "Give second_sex and second_birth_date, or the second life's CPR number.",
                    "Angiv second_sex og second_birth_date eller den medforsikredes CPR-nummer.",
                ),
            )
            for name in ("second_sex", "second_birth_date")
        ),
        error(
            "impossible_second_birth_date",
            "second_birth_date",
            f"{needed} and second_birth_date not between {_DATE} - interval 111 year and {_DATE}",
            Text(
                "The second life is not yet born at the valuation date, or is over 110.",
                "Den medforsikrede er ikke født på opgørelsesdatoen eller er over 110 år.",
            ),
            Text("Check the date and its century.", "Kontrollér datoen og århundredet."),
        ),
        warning(
            "second_life_not_used",
            "second_birth_date",
            f"second_birth_date is not null and product = '810' and {projected}",
            Text(
                "The row names a second life, but 810 is collective: it is valued on the marriage model.",
                "Rækken angiver en medforsikret, men 810 er kollektiv og opgøres efter ægteskabsmodellen.",
            ),
            Text(
                "If only that person is covered, the product is 610.",
                "Er kun denne person dækket, er grundformen 610.",
            ),
        ),
    ]


def _savings(saved: str) -> list[Check]:
    return [
        error(
            "missing_savings",
            "retrospective_reserve",
            f"retrospective_reserve is null and {saved}",
            Text(
                "The row is in a group at market rate, and has no savings.",
                "Rækken hører til en markedsrentegruppe og har intet depot.",
            ),
            Text(
                "Give the savings in retrospective_reserve, or 0. Move a guaranteed cover to another group.",
                "Angiv depotet i retrospective_reserve, eller 0. Flyt en garanteret dækning til en anden gruppe.",
            ),
        ),
        warning(
            "negative_savings",
            "retrospective_reserve",
            f"retrospective_reserve < 0 and {saved}",
            Text("The savings are negative, and are counted so.", "Depotet er negativt og medregnes sådan."),
            Text("Check the sign.", "Kontrollér fortegnet."),
        ),
    ]


def portfolio(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    stage_members(warehouse)
    warehouse.connection.execute(f"create or replace view keyed_coverages as from {query('keyed_coverages')}")
    warehouse.stage_repeats("repeated_keys", "select hashed from keyed_coverages")
    has_groups = not warehouse.query("select 1 from portfolio where investment_group is not null limit 1").is_empty()
    has_records = warehouse.has_rows("members") or warehouse.has_rows("deaths")
    # Savings at market rate are not projected, and need no technical basis.
    saved = _among("group_of(investment_group)", scope.market_rate_groups)
    exempt = saved if scope.market_rate_groups else None
    checks = [
        *cell_checks("portfolio"),
        _defined("product", sorted(scope.products), "products"),
        _defined("technical_basis", sorted(scope.technical_bases), "technical_bases", unless=exempt),
        *_TERMS,
        *_cancelled_premiums(scope, f"not {saved}"),
        *_second_lives(scope, f"not {saved}"),
        *(_savings(saved) if scope.market_rate_groups else []),
        *([_NO_GROUP] if has_groups else []),
    ]
    return [
        on_rows("portfolio", "portfolio", checks),
        on_rows(query("repeated_coverages"), "portfolio", _REPEATS),
        on_rows(query("doubtful_members"), "portfolio", _MEMBERS + (_AGAINST_RECORDS if has_records else ())),
    ]
