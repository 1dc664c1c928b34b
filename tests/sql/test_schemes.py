import polars as pl
import pytest
from typed_sources import cover

from levetid.sql.schemes import scheme_exposure, schemes


@pytest.fixture
def totals(warehouse, load):
    """Days, deaths and RBNS deaths in 2023, by scheme."""

    def count(*rows, rule=None):
        load("covers", rows)
        cells = scheme_exposure(warehouse, 2023, 2023, 10_005, rule)
        sums = cells.group_by("scheme_id").agg((pl.sum("exposure") * 365).round(6), pl.sum("deaths", "rbns"))
        return {scheme: tuple(figures) for scheme, *figures in sums.rows()}

    return count


def test_cells_are_by_sex_year_and_age(warehouse, load):
    load("covers", [cover(entry_date="2022-12-31", death_date="2023-07-01", claim_status="rbns")])
    assert scheme_exposure(warehouse, 2020, 2024, 0).rows() == [
        ("s", "female", 2022, 62, 1 / 365, 0, 0),
        ("s", "female", 2023, 62, 181 / 365, 0, 0),
        ("s", "female", 2023, 63, 1 / 365, 1, 1),
    ]


def test_10004_and_10005_kroner_fall_on_opposite_sides(totals):
    rows = [cover(scheme_id=str(amount), sum_insured=amount, death_date="2023-01-10") for amount in (10_004, 10_005)]
    assert totals(*rows) == {"10005": (10, 1, 0)}


def test_death_after_the_cover_fell_under_the_minimum_is_left_out(totals):
    rows = cover(exit_date="2023-01-10"), cover(entry_date="2023-01-11", sum_insured=5000, death_date="2023-01-11")
    assert totals(*rows, rule="count") == {"s": (10, 0, 0)}


def test_every_claim_but_a_rejected_one_counts(totals):
    claims = [None, "settled", "rbns", "rejected"]
    rows = [cover(scheme_id=str(claim), death_date="2023-01-10", claim_status=claim) for claim in claims]
    assert totals(*rows) == {"None": (10, 1, 0), "settled": (10, 1, 0), "rbns": (10, 1, 1), "rejected": (10, 0, 0)}


def test_a_person_with_several_covers_lives_and_dies_once(totals):
    claims = [cover(death_date="2023-01-10", claim_status=claim) for claim in ("rejected", "rbns")]
    assert totals(cover(), *claims) == {"s": (10, 1, 1)}


@pytest.mark.parametrize(("rule", "expected"), [("count", (11, 1, 0)), ("ignore", (10, 0, 0))])
def test_death_on_the_day_after_exit(totals, rule, expected):
    assert totals(cover(exit_date="2023-01-10", death_date="2023-01-11"), rule=rule) == {"s": expected}


def test_premium_is_that_of_the_covers_that_go_on(warehouse, load):
    rows = [
        cover("two covers", base_premium=1),
        cover("two covers", base_premium=2, sum_insured=5000),
        cover("renewed", base_premium=1000, exit_date="2022-12-31"),
        cover("renewed", base_premium=4, entry_date="2023-01-01", exit_date="2023-12-31"),
        cover("renewed", base_premium=1000, entry_date="2024-01-01"),
        *[cover("repeated", base_premium=8)] * 2,
        cover("dead", base_premium=1000, death_date="2023-12-31"),
        cover(scheme_id="new", entry_date="2024-01-01"),
        cover(scheme_id="gone", exit_date="2023-06-30"),
    ]
    load("covers", rows)
    assert schemes(warehouse, 2019, 2023).rows() == [("gone", 0, 0), ("new", 100, 1), ("s", 15, 3)]
