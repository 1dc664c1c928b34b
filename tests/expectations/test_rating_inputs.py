"""The suites of covers and scheme_experience. A fault is known by its line; the first row is on line 2."""

from typed_sources import cover, faults


def test_covers(validate):
    rows = [
        cover("2", sum_insured=-1, base_premium=-1),
        cover("3", claim_status="rbns"),
        cover("4", claim_status="open", death_date="2024-01-01"),
        cover("5", exit_date="2024-01-01", death_date="2024-01-02"),
        cover("6", exit_date="2024-01-01", death_date="2024-01-03"),
        cover("7", death_date="1999-01-01"),
        *[cover("repeat")] * 2,
        cover("two", death_date="2024-01-01"),
        cover("two", death_date="2024-01-02", sex="male", birth_date="1961-01-01", sum_insured=1),
        cover("two", scheme_id="another", birth_date="1980-01-01"),
        cover("13", birth_date="1900-01-01"),
    ]
    found = validate({"covers": rows}, rating_years=(2024, 2024))
    assert faults(found) == {
        "negative_sum_insured": [2],
        "negative_base_premium": [2],
        "claim_without_death": [3],
        "unknown_claim_status": [4],
        "death_day_after_exit": [5],
        "death_after_exit": [6],
        "death_before_entry": [7],
        "repeated_row": [9],
        "two_sexes": [10, 11],
        "two_birth_dates": [10, 11],
        "two_death_dates": [10, 11],
        "age_over_110": [13],
    }
    assert found["death_day_after_exit"].stops
    assert not validate({"covers": rows}, covers_death_after_exit="count")["death_day_after_exit"].stops


def test_covers_with_a_year_of_deaths_missing(validate):
    rows = [cover(str(n), entry_date="2023-01-01", death_date="2023-06-01" if n < 30 else None) for n in range(2000)]
    found = validate({"covers": rows}, rating_years=(2022, 2024))
    assert faults(found) == {"year_without_exposure": 1, "few_deaths_in_year": 1}
    assert "2024" in found["few_deaths_in_year"].problem


def test_scheme_experience(validate):
    row = {"scheme_id": "a", "actual": 50, "expected": 50, "base_premium": 1}
    rows = [row | {"year": 2023}, row | {"year": 2023}, row | {"year": 2024, "actual": 20}]
    rows += [row | {"year": 2010, "actual": -1, "expected": -1}]
    assert faults(validate({"scheme_experience": rows}, rating_years=(2022, 2024))) == {
        "repeated_row": [2, 3],
        "negative_actual": [5],
        "negative_expected": [5],
        "year_without_exposure": 1,
        "few_deaths_in_year": 1,
    }
