"""The suites of portfolio, curve and balances. A fault is known by its line; the first row is on line 2."""

import pytest
from typed_sources import coverage, day, faults, member

SCOPE = {"valuation_date": day("2024-12-31"), "products": {"211": False, "185": True}, "technical_bases": ("g82",)}


def test_each_coverage(validate):
    wrong = {
        "unknown_product": {"product": "999"},
        "unknown_technical_basis": {"technical_basis": "x"},
        "unknown_state": {"state": "dead"},
        "negative_benefit": {"benefit": -1},
        "negative_premium": {"premium": -1},
        "missing_benefit": {"benefit": None},
        "non_finite_benefit": {"benefit": float("inf")},
        "non_finite_retrospective_reserve": {"retrospective_reserve": float("nan")},
        "large_benefit": {"benefit": 2e8},
        "missing_term": {"product": "185"},
        "impossible_term": {"product": "185", "term": -1},
        "impossible_pension_age": {"pension_age": 804},
        "impossible_expiry_age": {"expiry_age": 2040},
        "unusual_pension_age": {"pension_age": 6.5},
        "rounded_pension_age": {"pension_age": 66.6},
        "rounded_expiry_age": {"expiry_age": 80.3},
        "birth_after_valuation": {"birth_date": "2025-01-01"},
        "age_over_110": {"birth_date": "1900-01-01"},
        "premium_not_paid": {"state": "free_policy", "premium": 1},
        "status_against_state": {"status": "disabled"},
        "missing_investment_group": {"investment_group": None},
    }
    rows = [coverage(name, **{"investment_group": "a"} | cells) for name, cells in wrong.items()]
    assert faults(validate({"portfolio": rows}, **SCOPE)) == {name: [line] for line, name in enumerate(wrong, 2)}


def test_what_a_members_state_cancels_is_warned_of(validate):
    rows = [
        coverage("deferred", state="retired", birth_date="1957-06-15", pension_age=77),
        coverage("in payment", state="retired", birth_date="1957-06-15", pension_age=67.5),
        coverage("works on", birth_date="1957-06-15", pension_age=65, premium=1),
        coverage("waived", state="disabled", premium=1),
        coverage("early", state="retired", birth_date="1961-06-15", product="210"),
    ]
    scope = SCOPE | {"products": {"210": False, "211": False}}
    always = {"deferred_cover_paid_now": [2], "premium_not_paid": [4]}
    assert faults(validate({"portfolio": rows}, **scope)) == always | {"premium_of_disabled": [5]}
    assert faults(validate({"portfolio": rows}, has_recovery=True, **scope)) == always


def test_two_lives_need_a_second_life_and_market_rate_needs_savings(validate):
    second = {"product": "610", "second_sex": "male", "second_birth_date": "1960-05-05"}
    saver = {"investment_group": "link", "technical_basis": "none", "retrospective_reserve": 5}
    wrong = {
        "missing_second_sex": second | {"second_sex": None},
        "missing_second_birth_date": second | {"second_birth_date": None},
        "impossible_second_birth_date": second | {"second_birth_date": "2060-05-05"},
        "second_life_not_used": second | {"product": "810"},
        "missing_savings": saver | {"retrospective_reserve": None},
        "negative_savings": saver | {"retrospective_reserve": -5},
        "unknown_technical_basis": {"technical_basis": "none"},
    }
    right = {"couple": second, "saver": saver, "saving couple": saver | {"product": "610"}}
    rows = [coverage(name, **{"investment_group": "a"} | cells) for name, cells in (wrong | right).items()]
    rows.append(rows[-3] | {"second_birth_date": "1990-01-01"})
    scope = SCOPE | {"products": dict.fromkeys(["211", "610", "810"], False), "two_life_products": ("610",)}
    found = validate({"portfolio": rows}, market_rate_groups=("link",), **scope)
    assert faults(found) == {name: [line] for line, name in enumerate(wrong, 2)}
    assert "2060" not in str(found["impossible_second_birth_date"])


def test_rows_of_one_member(validate):
    rows = [
        *[coverage("repeat")] * 2,
        *[coverage("same id", coverage_id="1")] * 2,
        *[coverage("told apart", coverage_id=name) for name in "12"],
        *[coverage("two layers", premium=premium) for premium in (1, 2)],
        *[coverage("replaced", coverage_id="1", benefit=benefit) for benefit in (1, 2)],
        *[coverage("born", birth_date=born) for born in ("1960-01-01", "1960-01-02")],
        *[coverage("sex", sex=sex) for sex in ("female", "male")],
        *[coverage("state", state=state) for state in ("active", "disabled")],
    ]
    assert faults(validate({"portfolio": rows}, **SCOPE)) == {
        "repeated_row": [2, 3, 4, 5],
        "repeated_coverage_id": [10, 11],
        "two_birth_dates": [12, 13],
        "two_sexes": [14, 15],
        "partly_disabled": [16, 17],
    }


def test_portfolio_against_the_member_records(validate):
    members = [
        member("pensioner", disability_date="2010-01-01"),
        member("healthy"),
        member("dead", death_date="2024-12-31"),
        member("registered"),
        member("man", sex="male"),
        member("agreed", disability_date="2010-01-01"),
        member("later", disability_date="2025-01-01", death_date="2025-01-02"),
    ]
    deaths = [{"member_id": name, "death_date": "2023-01-01"} for name in ("registered", "survivor")]
    rows = [
        coverage("pensioner", state="retired", pension_age=40),
        coverage("healthy", state="disabled"),
        *map(coverage, ("dead", "registered", "survivor", "man", "later")),
        coverage("agreed", state="retired", status="disabled", pension_age=40),
        coverage("not in the records", state="disabled"),
    ]
    assert faults(validate({"members": members, "deaths": deaths, "portfolio": rows}, **SCOPE)) == {
        "disabled_only_in_members": [2],
        "disabled_only_in_portfolio": [3],
        "dead_member": [4, 5, 6],
        "person_differs_from_members": [7],
    }


def test_curve(validate):
    points = [(0, 0.01), (2, 0.01), (2, 0.01), (2.5, 0.01), (3, 1.5), (7, 0.01), (8, 0.04)]
    found = validate({"curve": [{"term": term, "rate": rate} for term, rate in points]})
    assert faults(found) == {
        "gap": 2,
        "repeated_term": [3, 4],
        "impossible_term": [5],
        "rate_in_per_cent": [6],
        "rate_jumps": [8],
        "short_curve": [8],
    }
    assert str(found["gap"]).startswith("curve.csv, column term: The curve has a gap: it lacks the terms 1; 4-6.")


KB = "collective_bonus_potential"


@pytest.mark.parametrize(
    ("groups", "items", "expected"),
    [
        ([None], [(KB, None, 1), ("claims_provision", "default", 1), ("scr", None, 1)], {}),
        (["a"], [(KB, None, 1), (KB, "a", 1)], {"repeated_item": [2, 3]}),
        (["closed"], [(KB, None, 1)], {"bonus_without_rights": [2]}),
        (
            ["a", "b"],
            [(KB, None, 1), (KB, "c", 1), (KB, "a", -1), ("scr", None, 1), ("scr", "a", 1), ("equity", "a", 1)],
            {
                "missing_investment_group": [2],
                "unknown_investment_group": [3],
                "negative_amount": [4],
                "scr_given_both_ways": [5],
                "unknown_item": [7],
            },
        ),
    ],
)
def test_balances(validate, groups, items, expected):
    portfolio = [coverage(investment_group=group) for group in groups]
    rows = [{"item": item, "investment_group": group, "amount": amount} for item, group, amount in items]
    found = validate({"portfolio": portfolio, "balances": rows}, groups_without_bonus=("closed",), **SCOPE)
    assert faults(found) == expected
