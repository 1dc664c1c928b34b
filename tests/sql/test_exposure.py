"""Exposure on boundary days, and the rules for a person with several rows."""

import pytest
from typed_sources import member, window

from levetid.sql.experience import data_basis, exposure


@pytest.fixture
def cells(warehouse, load):
    """Days and deaths by status, year and age."""

    def count(*rows, deaths=None, **rules):
        load("members", rows)
        if deaths:
            load("deaths", [{"member_id": name, "death_date": date} for name, date in deaths])
        return {
            (status, year, age): (pytest.approx(years * (366 if year % 4 == 0 else 365), abs=1e-9), died)
            for _, status, year, age, years, died in exposure(warehouse, window(**rules)).iter_rows()
        }

    return count


def test_born_on_29_february_turns_on_1_march_in_other_years(cells):
    assert cells(member(birth_date="1960-02-29"), last="2021-12-31") == {
        ("active", 2020, 59): (59, 0),
        ("active", 2020, 60): (307, 0),
        ("active", 2021, 60): (59, 0),
        ("active", 2021, 61): (306, 0),
    }


def test_born_on_1_march_is_still_young_on_29_february(cells):
    row = member(birth_date="1961-03-01", entry_date="2020-02-29", exit_date="2020-03-01")
    assert cells(row) == {("active", 2020, 58): (1, 0), ("active", 2020, 59): (1, 0)}


def test_1900_was_no_leap_year(cells):
    row = member(birth_date="1900-03-01", entry_date="2020-02-29", exit_date="2020-03-01")
    assert cells(row) == {("active", 2020, 119): (1, 0), ("active", 2020, 120): (1, 0)}


def test_death_on_a_birthday_is_at_the_new_age(cells):
    row = member(entry_date="2021-06-29", death_date="2021-07-01")
    assert cells(row) == {("active", 2021, 60): (2, 0), ("active", 2021, 61): (1, 1)}


def test_death_on_the_eve_of_a_birthday_is_at_the_old_age(cells):
    assert cells(member(entry_date="2021-06-29", death_date="2021-06-30")) == {("active", 2021, 60): (2, 1)}


def test_death_on_the_entry_day_has_a_day(cells):
    assert cells(member(entry_date="2022-03-05", death_date="2022-03-05")) == {("active", 2022, 61): (1, 1)}


def test_death_on_the_day_of_birth(cells):
    row = member(birth_date="2022-03-05", entry_date="2022-03-05", death_date="2022-03-05")
    assert cells(row) == {("active", 2022, 0): (1, 1)}


def test_death_on_the_first_day_counts_and_the_day_before_does_not(cells):
    rows = member("a", death_date="2020-01-01"), member("b", death_date="2019-12-31")
    assert cells(*rows) == {("active", 2020, 59): (1, 1)}


def test_death_on_the_last_day_counts_and_the_day_after_does_not(cells):
    rows = [member(death, entry_date="2024-12-31", death_date=death) for death in ("2024-12-31", "2025-01-01")]
    assert cells(*rows) == {("active", 2024, 64): (2, 1)}


def test_window_may_end_with_a_quarter(cells):
    assert cells(member(), first="2023-01-01", last="2023-03-31") == {("active", 2023, 62): (90, 0)}


def test_disabled_from_the_disability_date(cells):
    row = member(entry_date="2021-01-01", disability_date="2021-01-11", death_date="2021-01-11")
    assert cells(row) == {("active", 2021, 60): (10, 0), ("disabled", 2021, 60): (1, 1)}


@pytest.mark.parametrize(
    ("death", "rule", "expected"),
    [
        ("2020-01-10", None, (10, 1)),
        ("2020-01-11", "count", (11, 1)),
        ("2020-01-11", "ignore", (10, 0)),
        ("2020-01-12", "count", (10, 0)),
    ],
)
def test_death_around_the_exit(cells, death, rule, expected):
    row = member(exit_date="2020-01-10", death_date=death)
    assert cells(row, death_after_exit=rule) == {("active", 2020, 59): expected}


def test_overlapping_nested_and_repeated_periods_count_once(cells):
    spans = [("01", "20"), ("01", "20"), ("05", "06"), ("15", "25"), ("28", "31")]
    rows = [member(entry_date=f"2020-01-{a}", exit_date=f"2020-01-{b}", death_date="2020-01-31") for a, b in spans]
    assert cells(*rows) == {("active", 2020, 59): (29, 1)}


def test_earliest_disability_applies_to_every_row(cells):
    rows = [
        member(exit_date="2020-01-10", disability_date="2020-01-06"),
        member(entry_date="2020-02-01", exit_date="2020-02-10"),
        member(entry_date="2020-03-01", exit_date="2020-03-10", disability_date="2020-03-05"),
    ]
    assert cells(*rows) == {("active", 2020, 59): (5, 0), ("disabled", 2020, 59): (25, 0)}


@pytest.mark.parametrize("exit_date", [None, "2020-01-10"])
@pytest.mark.parametrize("days", [8, 10, 13])
def test_register_date_wins_and_the_death_is_not_lost(cells, exit_date, days):
    row = member(exit_date=exit_date, death_date="2020-01-10")
    assert cells(row, deaths=[("a", f"2020-01-{days:02}")]) == {("active", 2020, 59): (days, 1)}


def test_register_death_of_someone_who_left_or_is_unknown_is_not_counted(cells):
    deaths = [("a", "2020-02-01"), ("b", "2020-01-05")]
    assert cells(member(exit_date="2020-01-10"), deaths=deaths) == {("active", 2020, 59): (10, 0)}


def test_each_status_takes_its_own_entities(cells):
    dates = {"disability_date": "2020-01-06", "death_date": "2020-01-07"}
    rows = [member(name, entity=name, **dates) for name in ("fund", "it's the group", "other")]
    assert cells(*rows, entities={"active": ("fund",), "disabled": ("fund", "it's the group")}) == {
        ("active", 2020, 59): (5, 0),
        ("disabled", 2020, 59): (4, 2),
    }


def test_a_second_window_is_not_served_from_the_first(warehouse, load):
    load("members", [member()])
    assert [exposure(warehouse, window(last=f"{year}-12-31"))["exposure"].sum() for year in (2020, 2023)] == [
        pytest.approx(1),
        pytest.approx(4),
    ]


def test_experience_is_summed_over_the_chosen_entities(warehouse, load):
    cell = {"sex": "male", "year": 2024, "age": 70, "exposure": 10, "deaths": 0.5, "entity": "a"}
    others = [
        {"entity": "b", "status": "active"},
        {"entity": "c", "exposure": 7},
        {"entity": "c", "status": "disabled"},
        {"year": 2019, "exposure": 3, "deaths": 2},
        {"year": 2020},
        {"age": 71, "exposure": 0, "deaths": 0},
    ]
    load("experience", [cell, *(cell | other for other in others)])
    chosen = window(entities={"active": ("a", "b")})
    assert exposure(warehouse, chosen).rows() == [
        ("male", "active", 2020, 70, 10, 0.5),
        ("male", "active", 2024, 70, 20, 1),
        ("male", "disabled", 2024, 70, 10, 0.5),
    ]
    assert dict(data_basis(warehouse, chosen)["item", "value"].rows()) == {
        "rows": 7,
        "rows_used": 5,
        "rows_outside_window": 1,
        "rows_other_entities": 1,
        "members_at_end": 20,
        "exposure_recorded": 50,
        "exposure": 40,
        "exposure_outside_window": 3,
        "exposure_other_entities": 7,
        "deaths_recorded": 4.5,
        "deaths": 2,
        "deaths_outside_window": 2,
        "deaths_other_entities": 0.5,
    }
