"""The suite of `experience`, and the checks on a window's deaths that `members` shares with it."""

from levetid.expectations.checks import (
    Check,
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
from levetid.expectations.suites import few_deaths
from levetid.findings.text import Text
from levetid.sql.experience import Window, stage_cells
from levetid.sql.warehouse import Warehouse

# The share of the yardstick's deaths that any fund should have.
_FLOOR = 0.5

_CELLS = (
    *not_negative("age", "exposure", "deaths"),
    error(
        "repeated_row",
        None,
        "copies > 1",
        "Several rows have the same sex, status, year, age and entity.",
        "Add them up, or remove the repeats.",
    ),
    error(
        "deaths_without_exposure",
        "exposure",
        "exposure = 0 and deaths > 0",
        "The cell has deaths but no exposure.",
        "Count the time until death as exposure.",
    ),
    warning(
        "many_deaths",
        "deaths",
        "deaths > 5 + 3 * exposure and exposure > 0",
        Text(
            "The cell has far more deaths than years of exposure.",
            "Cellen har langt flere dødsfald end års eksponering.",
        ),
        Text("Check that the two columns are not swapped.", "Kontrollér, at de to kolonner ikke er byttet om."),
    ),
    warning(
        "age_over_110",
        "age",
        "age > 110 and exposure > 0",
        Text("The age is over 110.", "Alderen er over 110 år."),
        Text("Check the age.", "Kontrollér alderen."),
    ),
)


def entity_given(window: Window | None) -> list[Check]:
    problem = "The cell is empty, so analysis.entities cannot say whether the row belongs."
    check = error("missing_entity", "entity", "entity is null", problem, "Give every row its entity.")
    return [check] if window and window.entities else []


def in_window(warehouse: Warehouse, source: str, window: Window | None) -> list[Probe]:
    """The checks on the exposure that the run will use."""
    if window is None:
        return []
    probes = []
    if window.entities:
        named = "list_concat(entities_of('active'), entities_of('disabled'))"
        problem = "No row has the entity {details}, which analysis.entities names."
        probes.append(named_but_absent("unknown_entity", named, source, "entity", problem))
    stage_cells(warehouse, window)
    probes.append(few_deaths.by_year("years_of_cells", window.first_day.year, window.last_day.year, _FLOOR))
    if source == "members":
        probes.append(few_deaths.in_last_quarter(_FLOOR))
    return probes


def experience(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    checks = [*cell_checks("experience"), *_CELLS, *entity_given(scope.window)]
    return [on_rows(query("experience"), "experience", checks), *in_window(warehouse, "experience", scope.window)]
