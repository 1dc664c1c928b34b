"""The suites of the benchmark and of a fund's own tables, on made-up rates."""

from typed_sources import faults


def table(ages=range(111), female=0.8, **labels):
    """Women's age x is on line x + 2."""
    levels = {"female": female, "male": 1}
    return [
        {"sex": sex, "age": age, "rate": level * 10 ** (0.04 * age - 4.5)} | labels
        for sex, level in levels.items()
        for age in ages
    ]


def test_missing_years_and_ages_are_named(validate):
    rows = [*table(range(18, 110), year=2023), *table(year=2024), *table(range(50), year=2001)]
    found = validate({"benchmark_mortality": rows}, benchmark_years=(2021, 2022, 2023, 2024))
    assert faults(found) == {"missing_ages": 4, "missing_years": 2}
    assert "2021; 2022" in found["missing_years"].problem
    assert "0-17 for female 2023; 0-17 for male 2023; 110 for female 2023" in found["missing_ages"].problem


def test_mortality_rates(validate):
    rows = table(year=2024)
    for age, rate in {0: 0, 1: -0.1, 2: float("nan"), 3: 7, 110: 0.1}.items():
        rows[age]["rate"] = rate
    rows += [rows[10], rows[10] | {"age": 111, "rate": 9}, rows[10] | {"age": -1}]
    assert faults(validate({"benchmark_mortality": rows}, benchmark_years=(2024,))) == {
        "zero_rate": [2],
        "negative_rate": [3],
        "non_finite_rate": [4],
        "rate_too_large": [5],
        "rate_jumps": [112],
        "repeated_age": [12, 224],
        "age_over_110": [225],
        "negative_age": [226],
    }


def test_swapped_sexes(validate):
    assert faults(validate({"filed.table": table(female=1.3)})) == {"sexes_swapped": 1}


def test_improvements_may_be_zero_or_negative_but_not_per_cent(validate):
    rows = table(year=2024, rate=0)
    rows[0]["rate"], rows[1]["rate"] = -0.01, 1.5
    found = validate({"benchmark_improvement": rows}, benchmark_years=(2023,), improvement_years=(2024,))
    assert faults(found) == {"rate_too_large": [3]}
    assert faults(validate({"investment_groups.a.filed.own_improvements": table(rate=-0.01)})) == {}


def test_own_table_needs_every_age_once_for_each_status(validate):
    assert faults(validate({"filed.table": table(status="active") + table(status="disabled")})) == {}
    assert "0-110 for female disabled" in validate({"filed.table": table(status="active")})["missing_ages"].problem
    assert "101-110 for male" in validate({"filed.table": table(range(101))})["missing_ages"].problem
    assert validate({"filed.table": table() + table(status="disabled")})["repeated_age"].count == 444
