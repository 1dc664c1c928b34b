"""Checks that `members` and `covers` share, since both are periods of people's lives."""

from levetid.expectations import rules
from levetid.expectations.checks import Check, error, info, warning
from levetid.findings.text import Text
from levetid.sql.experience import DeathAfterExit

_CORRECT = "Correct one of the dates."

ORDER_OF_DATES = (
    error(
        "entry_before_birth",
        "entry_date",
        rules.before("entry_date", "birth_date"),
        "The entry is before the birth.",
        _CORRECT,
    ),
    error(
        "exit_before_entry",
        "exit_date",
        # A system that closes on the eve of death does so also for a death on the day of entry.
        "exit_date < entry_date and not coalesce(death_date = entry_date and exit_date + 1 = death_date, false)",
        "The exit is before the entry.",
        _CORRECT,
    ),
    error("death_before_birth", "death_date", "death_date < birth_date", "The death is before the birth.", _CORRECT),
    error(
        "death_before_entry",
        "death_date",
        "death_date < entry_date and coalesce(death_date >= birth_date, true)",
        "The period begins after the person's death.",
        "Correct one of the dates. A survivor needs an id of their own.",
    ),
)

ONE_PERSON = (
    error("two_sexes", "sex", "two_sexes", "One person's rows have different sexes.", "Correct the sex or the id."),
    error(
        "two_birth_dates",
        "birth_date",
        "two_birth_dates",
        "One person's rows have different birth dates.",
        "Correct the date or the id.",
    ),
)

TWO_DEATH_DATES = error(
    "two_death_dates",
    "death_date",
    "two_death_dates",
    "One person's rows have different death dates.",
    "Correct the date or the id.",
)


def over_110(last_day: str) -> Check:
    return warning(
        "age_over_110",
        "birth_date",
        f"{last_day} - birth_date > 40000 and {last_day} >= birth_date + interval 111 year",
        Text("The person is over 110 years old.", "Personen er over 110 år."),
        Text(
            "Check the birth date, and whether a death is missing.",
            "Kontrollér fødselsdatoen, og om der mangler et dødsfald.",
        ),
    )


def deaths_after_exit(rule: DeathAfterExit, *, observed: bool) -> list[Check]:
    """Each counts people, on one row of each. `observed` is whether the run counts these deaths at all."""
    name, fault = "death_day_after_exit", "is_last and died_after_eve"
    said = Text("The death is on the day after the exit", "Dødsfaldet ligger dagen efter udtrædelsen")
    if rule:
        outcome = Text(", and is not counted", " og tælles ikke med")
        if rule == "count":
            outcome = Text(", and is counted, with that day", " og tælles med sammen med denne dag")
        reason = Text(", as analysis.death_after_exit says.", ", jf. analysis.death_after_exit.")
        day_after = info(name, "death_date", fault, said + outcome + reason)
    else:
        problem = said + Text(", so it would not be counted.", " og ville derfor ikke blive talt med.")
        remedy = Text(
            'Set analysis.death_after_exit to "count" if your system closes on the eve of death, or to "ignore".',
            'Sæt analysis.death_after_exit til "count", hvis systemet lukker dagen før dødsfaldet, ellers "ignore".',
        )
        day_after = error(name, "death_date", fault, problem, remedy)
    after = warning(
        "death_after_exit",
        "death_date",
        "is_last and not death_covered and death_date >= entry_date"
        + ("" if rule == "ignore" else " and not died_after_eve"),
        Text(
            "The death is after the exit, and is not counted.",
            "Dødsfaldet ligger efter udtrædelsen og tælles ikke med.",
        ),
        Text(
            "Check the exit date if the person was still covered.",
            "Kontrollér udtrædelsesdatoen, hvis personen stadig var dækket.",
        ),
    )
    return [day_after, after] if observed else []
