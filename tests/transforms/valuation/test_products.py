"""Every product against Thiele's equations, closed forms and the first-order reserve."""

import math
from dataclasses import replace

import made_up
import numpy as np
import pytest
import thiele
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import constant_setup, coverage, every_product, figures, first_order_setup, market_setup

from levetid.transforms.intensities import SEXES, Piece
from levetid.transforms.valuation.assumptions import Family, FixedSpouse, GroupTerms, TechnicalBasis
from levetid.transforms.valuation.products import BUILT_IN, Payment
from levetid.transforms.valuation.spouses import first_order_marriages

TOLERANCE = 2e-4


def assert_agrees_with_thiele(rows, setup):
    for row, ours in zip(rows, figures(rows, setup).iter_rows(named=True), strict=True):
        expected = thiele.value(row, setup)
        size = expected["pv_benefits"] + expected["pv_premiums"] + abs(expected["pv_expenses"])
        for name, value in expected.items():
            assert ours[name] == pytest.approx(value, abs=TOLERANCE * size + 1e-9), (row["product"], name)


def test_the_products_tested_are_all_there_are():
    assert [row["product"] for row in every_product(40)] == list(BUILT_IN)


@pytest.mark.parametrize(
    ("age", "changes"),
    [
        (31.25, {}),
        (47.5, {"sex": "male", "state": "premium_free", "technical_basis": "low", "pension_age": 67.5}),
        (52 + 1 / 12, {"state": "free_policy", "may_surrender": False}),
        (44.75, {"sex": "male", "state": "disabled"}),
        (69 + 2 / 12, {"state": "retired", "status": "disabled"}),
        (62.5, {"sex": "male", "state": "retired"}),
    ],
)
def test_every_product_agrees_with_thiele(age, changes):
    assert_agrees_with_thiele(every_product(age, **changes), market_setup())


@pytest.mark.parametrize("months", [1, 7, 59, 61])
def test_covers_about_to_end_are_as_exact_with_no_premium_or_fee_to_measure_against(months):
    rows = every_product(60 - months / 12, pension_age=60, expiry_age=None, premium=0.0)
    short = [row for row in rows if row["product"] in ("115", "125", "235", "315", "415", "945")]
    assert_agrees_with_thiele(short, market_setup(fee=0))


def test_the_very_old_agree_with_thiele():
    rows = [coverage(product, 106.5, state="retired", member_id=product) for product in ("110", "210")]
    assert_agrees_with_thiele(rows, market_setup(fee=0))


def test_an_indexed_group_with_its_own_fee_agrees_with_thiele():
    rows = [row for row in every_product(55.5) if row["product"] in ("135", "165", "211", "810")]
    assert_agrees_with_thiele(rows, market_setup(groups={"default": GroupTerms(fee=401, indexation=0.02)}))


def test_a_free_policy_keeps_nothing_of_a_cover_that_the_first_order_basis_gives_no_value():
    setup = market_setup(technical_bases={"g82": TechnicalBasis(0.025, made_up.G82)})
    assert_agrees_with_thiele([coverage("415", 35, premium=3000.0)], setup)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    months=st.integers(18 * 12, 100 * 12),
    sex=st.sampled_from(SEXES),
    state=st.sampled_from(["active", "free_policy", "disabled", "retired"]),
    pension_age=st.sampled_from([60, 65, 68.5]),
    interest=st.sampled_from([-0.005, 0.0, 0.025, 0.045]),
)
def test_gy_is_the_first_order_reserve_when_the_bases_agree(months, sex, state, pension_age, interest):
    rows = every_product(months / 12, sex=sex, state=state, pension_age=pension_age)
    values = figures(rows, first_order_setup(interest))
    gap = (values["guaranteed_benefits"] - values["first_order_reserve"]).abs()
    assert (gap <= TOLERANCE * (values["pv_benefits"] + values["pv_premiums"]) + 1e-9).all()
    assert (values["pv_benefits"] > 0).any()


@pytest.mark.parametrize(
    ("sex", "age", "married", "spouse_age"),
    [
        ("male", 30, 0.7048, 28.62),
        ("male", 60, 0.8676, 56.49),
        ("male", 80, 0.5945, 74.25),
        ("female", 40, 0.7820, 41.84),
        ("female", 70, 0.5170, 70.71),
    ],
)
def test_the_marriage_model_on_g82(sex, age, married, spouse_age):
    by_month = first_order_marriages(made_up.G82["male" if sex == "female" else "female"], None, sex)[0]
    # The months on either side of the birthday, on which the spouses are a year older too.
    density = (np.roll(by_month[age * 12 - 1], 1) + by_month[age * 12]) / 2
    assert density.sum() == pytest.approx(married, abs=0.001)
    assert np.average(np.arange(len(density)), weights=density) == pytest.approx(spouse_age, abs=0.05)


def test_a_fixed_spouse_has_a_closed_form():
    mu, force = 0.2, math.log(1.03)
    setup = constant_setup(mu, 0.03, family=Family(fixed_spouses={"female": FixedSpouse(0.8, 2)}))
    expected = 100_000 * 0.8 * mu / (mu + force) ** 2
    assert figures([coverage("810", 30.5)], setup)["pv_benefits"][0] == pytest.approx(expected, rel=TOLERANCE)


def test_a_product_of_several_patterns_has_a_closed_form():
    mu, force = 0.01, math.log(1.03)
    own = (Payment("annuity", 50.0, "pension_age"), Payment("endowment", end="pension_age", share=3.0))
    at_50, at_65 = (math.exp(-(mu + force) * years) for years in (10, 25))
    values = figures([coverage("own", 40)], constant_setup(mu, 0.03, products={"own": own}))
    assert values["pv_benefits"][0] == pytest.approx(100_000 * ((at_50 - at_65) / (mu + force) + 3 * at_65), rel=1e-6)


def test_a_negative_intensity_counts_as_zero():
    negative = dict.fromkeys(SEXES, (Piece(makeham=(-0.005, 17.0, -0.1427)),))
    setup = replace(market_setup(disability=negative, fee=0), curve=(0.02,))
    assert figures([coverage("315", 66, pension_age=70)], setup)["pv_benefits"][0] == 0
