"""The checks of `members` on a status by period, and on the reason for an exit."""

from levetid.expectations.checks import Check, error, info, warning
from levetid.findings.text import Text
from levetid.sql.warehouse import Warehouse

ON_ROWS = (
    error(
        "exit_without_date",
        "exit_date",
        "exit_reason in ('death', 'surrender', 'other') and exit_date is null and death_date is null",
        Text(
            "The row has a reason for exit, but no date of exit or death, so the person would count as still here.",
            "Rækken har en afgangsårsag, men hverken afgangs- eller dødsdato, så personen tæller fortsat med.",
        ),
        Text(
            "Give the date, or leave the reason empty if the person has not left.",
            "Angiv datoen, eller lad årsagen være tom, hvis personen ikke er afgået.",
        ),
    ),
    info(
        "death_from_exit_reason",
        "exit_reason",
        "exit_reason = 'death' and stated_death is null and exit_date = members_death",
        Text(
            "The reason for exit is death, and there is no death date. The exit date is used.",
            "Afgangsårsagen er død, og der er ingen dødsdato. Afgangsdatoen anvendes.",
        ),
    ),
    warning(
        "death_against_exit_reason",
        "exit_reason",
        "exit_reason = 'surrender' and death_date between entry_date and exit_date",
        Text(
            "The reason for exit is surrender, but the person died in the period. It counts as a death.",
            "Afgangsårsagen er genkøb, men personen døde i perioden. Afgangen tælles som et dødsfald.",
        ),
        Text("Correct the reason or the death date.", "Ret årsagen eller dødsdatoen."),
    ),
    warning(
        "disability_in_active_period",
        "disability_date",
        "status = 'active' and row_disability between entry_date and coalesce(exit_date - 1, 'infinity')",
        Text(
            "The period is active, but has a disability date within it. The person is disabled from that date.",
            "Perioden er aktiv, men har en invaliditetsdato. Personen regnes som invalid fra denne dato.",
        ),
        Text(
            "If the person recovered, give the disabled time and the active time after it a row each.",
            "Er personen reaktiveret, angives tiden som invalid og den følgende tid som aktiv i hver sin række.",
        ),
    ),
)

ON_HISTORIES = (
    info(
        "recovery",
        "status",
        "status = 'active' and list_position(status_changes, entry_date) % 2 = 0",
        Text(
            "An active period follows a disablement. It is a recovery, and counts as active.",
            "En aktiv periode følger efter en invaliditet. Det er en reaktivering, og perioden tælles som aktiv.",
        ),
    ),
    warning(
        "overlapping_statuses",
        "status",
        "overlaps_earlier and status <> status_before and 'retired' not in (status, status_before)",
        Text(
            "An active and a disabled period overlap. The status of the one that began last holds.",
            "En aktiv og en invalid periode overlapper. Status følger den periode, der er begyndt senest.",
        ),
        Text("End each period on the day before the next.", "Afslut hver periode dagen før den næste."),
    ),
)

_TODAYS_STATUS = warning(
    "status_not_by_period",
    "status",
    "status = 'disabled' and row_disability is null and disability_date = entry_date",
    Text(
        "No one has an active period before a disabled one, so this may be today's status. "
        "The person counts as disabled from the entry.",
        "Ingen har en aktiv periode før en invalid, så status er muligvis den aktuelle. "
        "Personen regnes som invalid fra indtrædelsen.",
    ),
    Text(
        "If the disablement came later, give its date in disability_date, or give each status a row.",
        "Er invaliditeten indtrådt senere, angives datoen i disability_date eller hver status i sin egen række.",
    ),
)


def unless_by_period(warehouse: Warehouse) -> list[Check]:
    """A file in which anyone passes from active to disabled has shown that its status goes by period."""
    passes = "select 1 from histories where status = 'disabled' and status_before = 'active' limit 1"
    return [_TODAYS_STATUS] if warehouse.query(passes).is_empty() else []
