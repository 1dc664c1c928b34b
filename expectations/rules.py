"""Faults for which Great Expectations (GX) has a type of its own. This module does not import it."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from levetid.sql.scripts import literal


class Rule(str):
    """A fault as an SQL condition, with the GX expectation that says the same of a source's own cells.

    GX judges every row of the source by the expectation. The condition then finds the lines of those that fail.
    """

    kind: str
    arguments: dict[str, object]

    def __new__(cls, fault: str, kind: str, **arguments: object) -> Rule:
        rule = super().__new__(cls, fault)
        rule.kind, rule.arguments = kind, arguments
        return rule


def no_rows() -> Rule:
    """For a summary with the source's count in `rows`."""
    return Rule("rows = 0", "expect_table_row_count_to_be_between", min_value=1)


def empty(column: str) -> Rule:
    return Rule(f"{column} is null", "expect_column_values_to_not_be_null", column=column)


def none_of(column: str, values: Iterable[str]) -> Rule:
    allowed = list(values)
    fault = f"{column} not in ({', '.join(map(literal, allowed))})" if allowed else f"{column} is not null"
    return Rule(fault, "expect_column_values_to_be_in_set", column=column, value_set=allowed)


def outside(column: str, low: float | None = None, high: float | None = None) -> Rule:
    """Both ends are allowed. A number that is not finite is left to `not_finite`, where it passes an upper end."""
    faults = [f"{column} < {low!r}"] * (low is not None) + [f"{column} > {high!r}"] * (high is not None)
    fault = faults[0] if high is None else f"({' or '.join(faults)}) and isfinite({column})"
    return Rule(fault, "expect_column_values_to_be_between", column=column, min_value=low, max_value=high)


def not_finite(column: str) -> Rule:
    """DuckDB orders NaN above every number."""
    ends = {"min_value": -sys.float_info.max, "max_value": sys.float_info.max}
    return Rule(f"not isfinite({column})", "expect_column_values_to_be_between", column=column, **ends)


def before(column: str, other: str) -> Rule:
    return Rule(
        f"{column} < {other}",
        "expect_column_pair_values_a_to_be_greater_than_b",
        column_A=column,
        column_B=other,
        or_equal=True,
        ignore_row_if="either_value_is_missing",
    )
