"""The suites of `members` and of the register of `deaths`."""

from levetid.expectations import rules
from levetid.expectations.checks import Probe, cell_checks, error, info, not_negative, on_rows, query, warning
from levetid.expectations.scope import Scope
from levetid.expectations.suites import experience, periods, statuses
from levetid.findings.text import Text
from levetid.sql.experience import stage_members
from levetid.sql.warehouse import Warehouse

_CORRECT = "Correct one of the dates."

_DISABILITY = (
    error(
        "disability_before_birth",
        "disability_date",
        "row_disability < birth_date",
        "The disablement is before the birth.",
        _CORRECT,
    ),
    error(
        "disability_after_death",
        "disability_date",
        "row_disability > members_death and members_death >= birth_date",
        "The disablement is after the person's death.",
        _CORRECT,
    ),
)

_TERMS = (
    *not_negative("weight"),
    error(
        "impossible_pension_age",
        "pension_age",
        rules.outside("pension_age", 0, 125),
        Text("The number is not from 0 to 125.", "Tallet ligger ikke mellem 0 og 125."),
        Text("Give it in years.", "Angiv det i år."),
    ),
    error(
        "free_policy_before_birth",
        "free_policy_date",
        rules.before("free_policy_date", "birth_date"),
        Text("The free policy is from before the birth.", "Fripolicen er fra før fødslen."),
        Text("Correct one of the dates.", "Ret en af datoerne."),
    ),
    warning(
        "free_policy_after_death",
        "free_policy_date",
        "free_policy_date > death_date",
        Text(
            "The free policy is from after the person's death, and is not counted.",
            "Fripolicen er fra efter personens død og tælles ikke med.",
        ),
        Text("Correct one of the dates.", "Ret en af datoerne."),
    ),
)

_HISTORIES = (
    *periods.ONE_PERSON,
    periods.TWO_DEATH_DATES,
    info(
        "several_periods",
        None,
        "not is_first",
        Text(
            "The row is a further period of a person who has another.",
            "Rækken er endnu en periode for en person, der har en anden.",
        ),
    ),
    warning(
        "overlapping_periods",
        "entry_date",
        "overlaps_earlier",
        Text(
            "The period overlaps or repeats another of the same person. Each day counts once.",
            "Perioden overlapper eller gentager en anden for samme person. Hver dag tælles kun én gang.",
        ),
        Text("Check that the rows are meant to be there.", "Kontrollér, at rækkerne skal være med."),
    ),
    info(
        "death_from_other_row",
        "death_date",
        "row_death is null and members_death is not null",
        Text(
            "The death date on another of the person's rows applies to this one too.",
            "Dødsdatoen i en anden af personens rækker gælder også for denne.",
        ),
    ),
    info(
        "disability_from_other_row",
        "disability_date",
        "status is null and row_disability is distinct from disability_date",
        Text(
            "The earliest disability date on the person's rows applies to this one too.",
            "Den tidligste invaliditetsdato i personens rækker gælder også for denne.",
        ),
    ),
)

_AGAINST_MEMBERS = (
    warning(
        "unknown_person",
        "member_id",
        "member_id is not null and not is_member",
        Text(
            "No row of members has this id, so the death is not counted.",
            "Personen findes ikke i medlemsdata, så dødsfaldet tælles ikke med.",
        ),
        Text("Check that both files write ids the same way.", "Kontrollér, at id skrives ens i de to filer."),
    ),
    info(
        "death_in_both",
        "death_date",
        "death_date = members_death",
        Text(
            "Members has the same death. It counts once.", "Dødsfaldet står også i medlemsdata. Det tælles kun én gang."
        ),
    ),
    warning(
        "death_date_differs",
        "death_date",
        "death_date <> members_death",
        Text(
            "Members has another death date. The register's is used.",
            "Medlemsdata har en anden dødsdato. Registerets anvendes.",
        ),
        Text("Correct the one that is wrong.", "Ret den, der er forkert."),
    ),
    info(
        "death_only_in_register",
        "death_date",
        "is_member and members_death is null",
        Text(
            "Members does not have the death. The register's is used.",
            "Dødsfaldet mangler i medlemsdata. Registerets dato anvendes.",
        ),
    ),
)


def members(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    stage_members(warehouse)
    window = scope.window
    checks = [*cell_checks("members"), *periods.ORDER_OF_DATES, *_DISABILITY, *_TERMS]
    checks += [*statuses.ON_ROWS, *statuses.unless_by_period(warehouse)]
    checks += periods.deaths_after_exit(window.death_after_exit if window else None, observed=window is not None)
    if window:
        last_seen = "least(left_on, death_date, window_end())"
        checks += [periods.over_110(f"if({last_seen} >= window_start(), {last_seen}, null)")]
    return [
        on_rows("member_rows", "members", checks + experience.entity_given(window)),
        on_rows("histories", "members", _HISTORIES + statuses.ON_HISTORIES),
        *experience.in_window(warehouse, "members", window),
    ]


def register(warehouse: Warehouse, _: Scope) -> list[Probe]:
    stage_members(warehouse)
    repeated = info(
        "repeated_row",
        None,
        "is_repeat",
        Text(
            "The row repeats another. The death counts once.",
            "Rækken gentager en anden. Dødsfaldet tælles kun én gang.",
        ),
    )
    checks = [*cell_checks("deaths"), periods.TWO_DEATH_DATES, repeated]
    if warehouse.has_rows("members"):
        checks += _AGAINST_MEMBERS
    return [on_rows(query("register"), "deaths", checks)]
