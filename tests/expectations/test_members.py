"""The suites of members, deaths and experience. A fault is known by its line; the first row is on line 2."""

import datetime

import polars as pl
import pytest
from typed_sources import day, faults, member, window

from levetid.findings.finding import Finding, Place

CPR = "0107601234"


def test_every_impossible_row_is_listed_at_once(validate):
    rows = [
        member("fine"),
        member(None),
        member("4", sex="x"),
        member("5", sex=None, birth_date=None, entry_date=None),
        member(CPR, death_date="1950-01-01"),
        member("7", entry_date="1959-01-01"),
        member("8", exit_date="1999-12-31"),
        member("9", death_date="1999-12-31"),
        member("10", disability_date="1950-01-01"),
        member("11", disability_date="2021-01-02", death_date="2021-01-01"),
        member("12", birth_date="1913-12-31"),
        member("110", birth_date="1914-01-01"),
        member("old long ago", birth_date="1880-01-01", death_date="2001-01-01"),
    ]
    found = validate({"members": rows}, window=window())
    assert faults(found) == {
        "missing_member_id": [3],
        "unknown_sex": [4],
        "missing_sex": [5],
        "missing_birth_date": [5],
        "missing_entry_date": [5],
        "death_before_birth": [6],
        "entry_before_birth": [7],
        "exit_before_entry": [8],
        "death_before_entry": [9],
        "disability_before_birth": [10],
        "disability_after_death": [11],
        "age_over_110": [12],
    }
    finding = found["death_before_birth"]
    assert str(finding).startswith("members.csv, line 6, column death_date: The death is before the birth.")
    assert finding.rows.row(0)[:3] == ("members.csv", 6, CPR)
    assert not any(secret in f"{one} {one!r}" for one in found.values() for secret in (CPR, "1960", "1950"))


def test_histories(validate):
    rows = [
        member("sex", exit_date="2009-12-31"),
        member("sex", entry_date="2010-01-01", sex="male"),
        member("born", exit_date="2009-12-31"),
        member("born", entry_date="2010-01-01", birth_date="1960-07-02"),
        member("died", exit_date="2009-12-31", death_date="2021-01-01"),
        member("died", entry_date="2010-01-01", death_date="2021-01-02"),
        member("overlap", exit_date="2010-01-01", disability_date="2005-01-01"),
        member("overlap", entry_date="2010-01-01"),
        member("back", death_date="2009-01-01"),
        member("back", entry_date="2010-01-01"),
    ]
    assert faults(validate({"members": rows}, window=window())) == {
        "two_sexes": [2, 3],
        "two_birth_dates": [4, 5],
        "two_death_dates": [6, 7],
        "overlapping_periods": [9],
        "disability_from_other_row": [9],
        "death_from_other_row": [11],
        "death_before_entry": [11],
        "several_periods": [3, 5, 7, 9, 11],
    }


@pytest.mark.parametrize(
    ("rule", "severity", "lost"), [(None, "error", [3, 8]), ("count", "info", [3, 8]), ("ignore", "info", [2, 3, 4, 8])]
)
def test_deaths_after_exit(validate, rule, severity, lost):
    rows = [
        member("day after", exit_date="2021-01-01", death_date="2021-01-02"),
        member("later", exit_date="2021-01-01", death_date="2021-01-03"),
        member("on entry", entry_date="2021-01-02", exit_date="2021-01-01", death_date="2021-01-02"),
        member("moved", exit_date="2021-01-01", death_date="2021-01-02"),
        member("moved", entry_date="2021-01-02", death_date="2021-01-02"),
        member("twice", exit_date="2005-01-01", death_date="2022-01-01"),
        member("twice", entry_date="2010-01-01", exit_date="2021-01-01", death_date="2022-01-01"),
    ]
    found = validate({"members": rows}, window=window("2021-01-01", "2021-12-31", death_after_exit=rule))
    assert faults(found) == {"death_day_after_exit": [2, 4], "death_after_exit": lost, "several_periods": [6, 8]}
    assert found["death_day_after_exit"].severity == severity


def test_register(validate):
    members = [member(name, death_date="2021-01-01") for name in ("same", "other")] + [member("new"), member("two")]
    deaths = [("same", 1), ("same", 1), ("other", 2), ("new", 1), ("unknown", 1), ("two", 1), ("two", 2), (None, 1)]
    rows = [{"member_id": name, "death_date": f"2021-01-0{number}"} for name, number in deaths]
    assert faults(validate({"members": members, "deaths": rows})) == {
        "death_in_both": [2, 3],
        "repeated_row": [3],
        "death_date_differs": [4],
        "death_only_in_register": [5, 7, 8],
        "unknown_person": [6],
        "two_death_dates": [7, 8],
        "missing_member_id": [9],
    }


def test_entities_must_be_there(validate):
    rows = [member("a", entity="fund"), member("b")]
    found = validate({"members": rows}, window=window(entities={"disabled": ("fund", "gruop")}))
    assert faults(found) == {"missing_entity": [3], "unknown_entity": 1}
    assert "gruop" in found["unknown_entity"].problem


@pytest.mark.parametrize(
    ("reported_until", "expected"),
    [
        ("2024-12-31", {}),
        ("2024-10-15", {"few_deaths_in_last_quarter": 1}),
        ("2024-03-31", {"few_deaths_in_last_quarter": 1, "few_deaths_in_year": 1}),
        ("2019-12-31", {"few_deaths_in_last_quarter": 1, "few_deaths_in_year": 5}),
    ],
)
def test_deaths_that_are_not_yet_reported(validate, reported_until, expected):
    rows = []
    for number in range(1827):
        death = day("2020-01-01") + datetime.timedelta(number)
        born, entry = (death - datetime.timedelta(365 * years) for years in (85, 8))
        reported = death if death <= day(reported_until) else None
        rows.append(member(str(number), birth_date=born, entry_date=entry, death_date=reported))
        rows.append(member(f"{number}b", birth_date=born + datetime.timedelta(1827), entry_date=death))
    assert faults(validate({"members": rows}, window=window())) == expected


def test_experience(validate):
    cell = {"sex": "male", "year": 2024, "exposure": 10, "deaths": 0.5}
    rows = [
        cell | {"age": 2},
        cell | {"age": 2, "status": "active"},
        cell | {"age": 2, "status": "disabled"},
        cell | {"age": 5, "exposure": 0},
        cell | {"age": 6, "exposure": float("nan")},
        cell | {"age": 7, "exposure": -1, "deaths": -1},
        cell | {"age": 8, "deaths": 100},
        cell | {"age": 111},
        cell | {"age": -1, "status": "retired"},
    ]
    found = validate({"experience": rows}, window=window(first="2023-01-01"))
    assert faults(found) == {
        "repeated_row": [2, 3],
        "deaths_without_exposure": [5],
        "non_finite_exposure": [6],
        "negative_exposure": [7],
        "negative_deaths": [7],
        "many_deaths": [8],
        "age_over_110": [9],
        "negative_age": [10],
        "unknown_status": [10],
        "year_without_exposure": 1,
    }
    assert "2023" in found["year_without_exposure"].problem


def test_a_header_alone_is_refused(validate):
    assert validate({"members": []}, window=window())["empty"].stops


def test_an_unreadable_cell_is_not_reported_again_as_empty(validate):
    lines = pl.DataFrame({"file": ["members.csv"], "line": [2]})
    unreadable = Finding("members", "unreadable", "error", 1, "", "", "birth_date", (Place("members.csv", 2),), lines)
    rows = [member("a", birth_date=None, sex=None), member("b", birth_date=None)]
    assert faults(validate({"members": rows}, [unreadable])) == {"missing_sex": [2], "missing_birth_date": [3]}


def test_statuses_and_reasons(validate):
    rows = [
        member("no date", exit_reason="death"),
        member("dated by exit", exit_date="2021-01-01", exit_reason="death"),
        member("both", exit_date="2021-01-01", exit_reason="surrender", death_date="2021-01-01"),
        member("still active", status="active", disability_date="2010-01-01"),
        member("back", status="active", exit_date="2009-12-31"),
        member("back", status="disabled", entry_date="2010-01-01", exit_date="2012-01-01"),
        member("back", status="active", entry_date="2012-01-01", exit_date="2019-12-31"),
        member("back", status="retired", entry_date="2020-01-01"),
        member("always", status="disabled"),
        member("odd", status="resting", exit_date="2021-01-01", exit_reason="moved"),
    ]
    assert faults(validate({"members": rows})) == {
        "exit_without_date": [2],
        "death_from_exit_reason": [3],
        "death_against_exit_reason": [4],
        "disability_in_active_period": [5],
        "several_periods": [7, 8, 9],
        "recovery": [8],
        "overlapping_periods": [8],
        "overlapping_statuses": [8],
        "unknown_status": [11],
        "unknown_exit_reason": [11],
    }


def test_weights_pension_ages_and_free_policies(validate):
    rows = [
        member("fine", weight=0, pension_age=67, free_policy_date="2010-01-01"),
        member("3", weight=-1, pension_age=804),
        member("4", weight=float("nan"), free_policy_date="1950-01-01"),
        member("5", free_policy_date="2021-01-02", death_date="2021-01-01"),
    ]
    assert faults(validate({"members": rows})) == {
        "negative_weight": [3],
        "impossible_pension_age": [3],
        "non_finite_weight": [4],
        "free_policy_before_birth": [4],
        "free_policy_after_death": [5],
    }


def test_a_status_that_may_be_only_todays(validate):
    rows = [member("a", status="disabled"), member("b", status="disabled", disability_date="2010-01-01")]
    assert faults(validate({"members": rows})) == {"status_not_by_period": [2]}
