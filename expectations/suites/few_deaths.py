"""Checks that a stretch of time is observed, and has about the deaths that it should."""

from levetid.expectations.checks import Check, Probe, on_summary, query, warning
from levetid.findings.text import Text

_LATE = Text(
    "Check that the extract is whole, and that deaths reported late are in it.",
    "Kontrollér, at udtrækket er fuldstændigt og omfatter sent anmeldte dødsfald.",
)
# The 0.1% point of χ² with one degree of freedom.
_BEYOND_CHANCE = 10.83


def _deviance(actual: str, expected: str) -> str:
    return f"2 * ({actual} * ln(greatest({actual}, 1e-9) / greatest({expected}, 1e-9)) - {actual} + {expected})"


def _too_few(name: str, problem: str, floor: float) -> Check:
    """Under 70% of the level of the other time, or under `floor` of the yardstick, and by more than chance."""
    level = "(deaths + other_deaths) / nullif(yardstick + other_yardstick, 0)"
    both = f"{_deviance('deaths', f'{level} * yardstick')} + {_deviance('other_deaths', f'{level} * other_yardstick')}"
    below_others = f"deaths * other_yardstick < 0.7 * other_deaths * yardstick and {both} > {_BEYOND_CHANCE}"
    below_floor = f"deaths < {floor} * yardstick and {_deviance('deaths', 'yardstick')} > {_BEYOND_CHANCE}"
    return warning(name, None, f"isfinite(yardstick) and (({below_others}) or ({below_floor}))", problem, _LATE)


def by_year(years: str, first: int, last: int, floor: float) -> Probe:
    """`years` names a query with the deaths and the yardstick of each year that has exposure."""
    observed = f"observed as (select unnest(generate_series({first:d}, {last:d})) as year)"
    remedy = Text(
        "Check that the extract covers every year of the window.", "Kontrollér, at udtrækket dækker alle år i perioden."
    )
    return on_summary(
        f"(with years as {query(years)}, {observed} from {query('deaths_by_year')})",
        warning(
            "year_without_exposure",
            None,
            "yardstick is null",
            Text("No one is observed in {details}.", "Der er ingen eksponering i {details}."),
            remedy,
        ),
        _too_few(
            "few_deaths_in_year",
            Text("There are far too few deaths in {details}.", "Der er alt for få dødsfald i {details}."),
            floor,
        ),
    )


def in_last_quarter(floor: float) -> Probe:
    problem = Text(
        "There are far too few deaths in the last quarter, which ends on {details}.",
        "Der er alt for få dødsfald i det sidste kvartal, der slutter {details}.",
    )
    return on_summary(query("deaths_in_last_quarter"), _too_few("few_deaths_in_last_quarter", problem, floor))
