"""The suite of `experience`, and the checks on a window's deaths that `members` shares with it."""

from levetid.expectations._checks import (
    Check,
    Probe,
    cell_checks,
    error,
    not_negative,
    on_rows,
    on_summary,
    query,
    warning,
)
from levetid.expectations._scope import Scope
from levetid.sql._experience import Window, stage_cells
from levetid.sql._warehouse import Warehouse

_LATE = "Check that the extract is whole, and that deaths reported late are in it."


def far_fewer(actual: str, expected: str, share: float) -> str:
    """Under `share` of the expected, and by more than chance: a Poisson deviance over 10.83, the 0.1% point."""
    log_ratio = f"ln(greatest({actual}, 1e-9) / greatest({expected}, 1e-9))"
    return f"({actual} < {share} * {expected} and 2 * ({actual} * {log_ratio} - {actual} + {expected}) > 10.83)"


_TOO_FEW = f"{far_fewer('deaths', 'expected', 0.7)} or {far_fewer('deaths', 'yardstick', 0.5)}"

_YEARS = (
    warning(
        "year_without_exposure",
        None,
        "yardstick is null",
        "No one is observed in {details}.",
        "Check that the extract covers the whole window.",
    ),
    warning("few_deaths_in_year", None, _TOO_FEW, "There are far too few deaths in {details}.", _LATE),
)

_LAST_QUARTER = warning(
    "few_deaths_in_last_quarter", None, _TOO_FEW, "There are far too few deaths in the last quarter, {details}.", _LATE
)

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
        "The cell has far more deaths than years of exposure.",
        "Check that the two columns are not swapped.",
    ),
    warning("age_over_110", "age", "age > 110 and exposure > 0", "The age is over 110.", "Check the age."),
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
        named = "select distinct unnest(list_concat(entities_of('active'), entities_of('disabled'))) as detail"
        absent = f"({named} except select entity from {source})"
        problem = "No row has the entity {details}, which analysis.entities names."
        probes.append(on_summary(absent, error("unknown_entity", "entity", "true", problem, "Check the spelling.")))
    stage_cells(warehouse, window)
    probes.append(on_summary(query("deaths_by_year"), *_YEARS))
    if source == "members":
        probes.append(on_summary(query("deaths_in_last_quarter"), _LAST_QUARTER))
    return probes


def experience(warehouse: Warehouse, scope: Scope) -> list[Probe]:
    checks = [*cell_checks("experience"), *_CELLS, *entity_given(scope.window)]
    return [on_rows(query("experience"), "experience", checks), *in_window(warehouse, "experience", scope.window)]
