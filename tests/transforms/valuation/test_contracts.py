"""Recovery, one free-policy factor for a policy, and two lives."""

import math
from dataclasses import replace

import made_up
import numpy as np
import polars as pl
import pytest
import thiele
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import born, constant_setup, coverage, coverages, every_product, figures, valuer, wider_setup
from polars.testing import assert_frame_equal

from levetid.transforms.intensities import BUILT_IN, SEXES, STATUSES, Piece, times
from levetid.transforms.mortality import from_formula, scaled
from levetid.transforms.valuation import portfolio
from levetid.transforms.valuation.assumptions import GroupTerms, MarketRate, Mortalities, TechnicalBasis
from levetid.transforms.valuation.cash_flows import KINDS, net
from levetid.transforms.valuation.explanation import explain
from levetid.transforms.valuation.products import Payment
from levetid.transforms.valuation.scenarios import Scenario, death_at, mortality_times
from levetid.transforms.valuation.stresses import SCENARIOS
from levetid.transforms.valuation.summary import summarise

TOLERANCE = 2e-4


def constant(rate):
    return dict.fromkeys(SEXES, (Piece(linear=(0.0, rate)),))


def one_member(rows):
    """Each row in a group of its own, so that each has its own figures."""
    return [row | {"member_id": "m", "investment_group": f"{number:02}"} for number, row in enumerate(rows)]


def assert_agree(ours, expected):
    for number, (own, right) in enumerate(zip(ours.iter_rows(named=True), expected, strict=True)):
        size = abs(right["pv_benefits"]) + right["pv_premiums"] + abs(right["pv_expenses"])
        for name, value in right.items():
            assert own[name] == pytest.approx(value, abs=TOLERANCE * size + 1e-9), (number, name)


@pytest.mark.parametrize(
    ("age", "state", "recovery", "factor"),
    [
        (41.25, "active", True, "coverage"),
        (48.5, "disabled", True, "policy"),
        (38.75, "active", True, "policy"),
        (61.5, "active", False, "policy"),
    ],
)
def test_every_product_agrees_with_thiele(age, state, recovery, factor):
    setup = (wider_setup if recovery else made_up.market_setup)(free_policy_factor=factor, fee=0)
    rows = one_member(every_product(age, state=state))
    assert_agree(figures(rows, setup), thiele.values(rows, setup))


@pytest.mark.parametrize(
    ("row", "changes"),
    [
        (coverage("315", 58, state="disabled", premium=500.0), {}),
        (coverage("415", 55, state="free_policy", status="disabled"), {}),
        (coverage("125", 55, state="disabled", premium=5000.0), {"recovery": {}}),
        (coverage("415", 55, state="disabled", premium=5000.0), {"recovery": constant(2.0)}),
        (coverage("415", 64.25, premium=5000.0), {"free_policy_factor": "policy", "fee": 0}),
        (coverage("610", 70, state="retired", second_sex="female", second_birth_date=born(104)), {"fee": 0}),
        (coverage("660", 101, state="retired", second_sex="male", second_birth_date=born(99.5)), {}),
    ],
)
def test_so_do_the_fee_recovery_on_one_basis_alone_and_the_extremes(row, changes):
    setup = wider_setup(**changes)
    assert_agree(figures([row], setup), [thiele.value(row, setup)])


def test_rows_share_a_factor_only_within_a_policy_state_and_pension_age():
    setup = wider_setup(free_policy_factor="policy", fee=0)
    rows = one_member(
        [
            coverage("125", 52, premium=9000.0, policy_id="a"),
            coverage("115", 52, policy_id="a", state="premium_free", may_surrender=False, expiry_age=56.0),
            coverage("125", 52, policy_id="b"),
            coverage("125", 52, premium=100.0),
            coverage("125", 52, policy_id="a", pension_age=67.0),
            coverage("125", 52, policy_id="a", state="free_policy"),
        ]
    )
    assert_agree(figures(rows, setup), thiele.values(rows, setup))


def test_norbergs_five_values():
    """Basic Life Insurance Mathematics: G82M, GA82M, recovery 0.005 and 4.5%, for a man of 30 until 60."""
    g82, rates = dict.fromkeys(SEXES, BUILT_IN["G82M"]), {"disability": made_up.GA82, "recovery": constant(0.005)}
    setup = made_up.first_order_setup(0.045, surrender={}, free_policy={}, **rates)
    own = {"while active": (Payment("annuity", end="pension_age", state="active"),)}
    bases, products = {"g82": TechnicalBasis(0.045, g82, **rates)}, setup.assumptions.products | own
    setup = replace(setup, assumptions=replace(setup.assumptions, technical_bases=bases, products=products))
    printed = [
        ("115", "active", "0.0683"),
        ("while active", "active", "15.763"),
        ("while active", "disabled", "0.863"),
        ("415", "active", "0.277"),
        ("415", "disabled", "15.176"),
    ]
    for product, state, digits in printed:
        row = figures([coverage(product, 30, sex="male", state=state, benefit=1.0, pension_age=60.0)], setup)
        for name in ("first_order_reserve", "guaranteed_benefits"):
            assert f"{row[name].item():.{len(digits.split('.')[1])}f}" == digits


def test_buchardt_and_moellers_second_case():
    """Printed: V* 100,000 and ρ(0) 0.34. A separate calculation gives 100,005 and 0.3403."""
    makeham = (0.0005, 10 + math.log10(0.000075858), math.log10(1.09144))
    basis = TechnicalBasis(math.expm1(0.015), dict.fromkeys(SEXES, (Piece(makeham=makeham),)))
    setup = made_up.market_setup(technical_bases={"g82": basis}, free_policy_factor="policy")
    rows = [coverage("211", benefit=37_404.0, premium=10_000.0), coverage("165", benefit=18_702.0, term=10.0)]
    assert figures(rows, setup)["first_order_reserve"].item() == pytest.approx(100_005, abs=2)
    today = explain(coverages(rows), setup).filter(year=1)
    assert today["free_policy_factor"].to_list() == pytest.approx([0.3403] * 2, abs=5e-5)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(
    months=st.integers(18 * 12, 80 * 12),
    sex=st.sampled_from(SEXES),
    state=st.sampled_from(["active", "free_policy", "disabled"]),
    factor=st.sampled_from(["coverage", "policy"]),
    interest=st.sampled_from([-0.005, 0.0, 0.045]),
)
def test_gy_is_the_first_order_reserve_when_the_bases_agree(months, sex, state, factor, interest):
    frail = {own: times(made_up.G82[own], 2) for own in SEXES}
    by_status = dict(zip(STATUSES, (made_up.G82, frail), strict=True))
    mortality = {own: {s: from_formula(by_status[s][own], np.zeros(111), 2023) for s in STATUSES} for own in SEXES}
    basis = TechnicalBasis(interest, made_up.G82, made_up.GA82, made_up.RECOVERY, frail)
    terms = {"technical_bases": {"g82": basis}, "recovery": made_up.RECOVERY, "free_policy_factor": factor}
    setup = replace(made_up.first_order_setup(interest, **terms), mortality=Mortalities(mortality))
    rows = every_product(months / 12, sex=sex, state=state)
    values = figures([*rows, *(row | {"member_id": "all in one"} for row in rows)], setup)
    gap = (values["guaranteed_benefits"] - values["first_order_reserve"]).abs()
    assert (gap <= TOLERANCE * (values["pv_benefits"].abs() + values["pv_premiums"]) + 1e-9).all()


@settings(max_examples=10, derandomize=True, deadline=None)
@given(
    age=st.sampled_from([29.5, 47, 62.25]),
    state=st.sampled_from(["active", "disabled"]),
    shares=st.lists(st.integers(0, 9), min_size=4, max_size=4).filter(any),
)
def test_with_the_policy_factor_it_does_not_matter_where_the_premium_is_booked(age, state, shares):
    def results(weights, factor):
        booked = zip(("211", "415", "115", "810"), 40_000 * np.array(weights) / sum(weights), strict=True)
        rows = [coverage(product, age, state=state, premium=premium) for product, premium in booked]
        valuation = valuer(rows).value(wider_setup(free_policy_factor=factor), [Scenario(free_policy_scale=1.5)])
        flows = valuation.projection.cash_flows
        figures = [*valuation.holdings.values(), valuation.scenario_changes(), valuation.surrender_strain()]
        return np.concatenate([np.ravel(own) for own in (*figures, flows.monthly(), flows.first_order_reserves())])

    on_the_first = results([1, 0, 0, 0], "policy")
    assert results(shares, "policy") == pytest.approx(on_the_first, abs=1e-6)
    assert abs(results([0, 1, 0, 0], "coverage") - results([1, 0, 0, 0], "coverage")).max() > 1


def mixed_fund():
    lives = [(28.5, "active"), (63.25, "active"), (50, "free_policy"), (45, "disabled"), (71, "retired")]
    return [
        row | {"member_id": f"{age}-{number % 2}", "investment_group": "abc"[number % 3]}
        for age, state in lives
        for number, row in enumerate(every_product(age, state=state))
    ]


def mixed_setup(**changes):
    return wider_setup(free_policy_factor="policy", groups={"a": GroupTerms(indexation=0.02)}, **changes)


def test_each_groups_cash_flows_are_worth_its_members_figures_on_any_number_of_threads():
    one, many = (valuer(mixed_fund(), threads).value(mixed_setup()) for threads in (1, 4))
    values = one.projection.cash_flows.monthly(mixed_setup())
    for index, kind in enumerate(KINDS):
        assert values[:, index].sum(axis=1) == pytest.approx(one.portfolio.by_group(one.holdings[f"pv_{kind}"]), 1e-10)
    today = one.projection.cash_flows.first_order_reserves()[:, 0]
    assert today == pytest.approx(one.portfolio.by_group(one.holdings["first_order_reserve"]), 1e-10)
    assert np.array_equal(values, many.projection.cash_flows.monthly(mixed_setup()))
    assert_frame_equal(pl.DataFrame(one.holdings), pl.DataFrame(many.holdings), check_exact=True)


def test_a_scenario_is_the_valuation_on_its_assumptions():
    rows, setup = [row for row in mixed_fund() if row["product"] != "810"], mixed_setup()

    def with_scaled(name, factor):
        return mixed_setup(**{name: {sex: times(own, factor) for sex, own in getattr(setup.assumptions, name).items()}})

    longer = {sex: {status: scaled(own, 0.8) for status, own in by.items()} for sex, by in setup.mortality.fund.items()}
    cases = {
        Scenario(recovery_scale=0.8): with_scaled("recovery", 0.8),
        Scenario(surrender_scale=1.5): with_scaled("surrender", 1.5),
        Scenario(free_policy_scale=0.5): with_scaled("free_policy", 0.5),
        Scenario(disability_scale=1.25, early_disability_scale=1.25): with_scaled("disability", 1.25),
        mortality_times(0.8): replace(setup, mortality=Mortalities(longer)),
    }
    valuation = valuer(rows).value(setup, list(cases))
    best, by_holding = valuation.holdings["guaranteed_benefits"], valuation.portfolio.holding_starts
    values = valuation.scenario_values(by_holding)[1:]
    for change, value, stressed in zip(valuation.scenario_changes(), values, cases.values(), strict=True):
        expected = figures(rows, stressed)["guaranteed_benefits"].to_numpy()
        assert abs(change).max() > 100
        assert best + change == pytest.approx(expected, abs=1e-3)
        assert value == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_scenario_does_not_depend_on_those_valued_beside_it(seed):
    scenarios = [*SCENARIOS.values(), death_at(0.5), death_at(30), Scenario(spouse_mortality_scale=1.3), Scenario()]
    chosen = [scenarios[i] for i in np.random.default_rng(seed).permutation(len(scenarios))[: 5 + 3 * seed]]
    own, setup = valuer(mixed_fund()), mixed_setup()
    for scenario, change in zip(chosen, own.value(setup, chosen).scenario_changes(), strict=True):
        assert np.array_equal(change, own.value(setup, [scenario]).scenario_changes()[0]), scenario


@pytest.mark.parametrize("factor", ["coverage", "policy"])
def test_curves_valued_together_give_the_same_bits_as_each_alone(factor):
    rows, setup, shifts = mixed_fund(), wider_setup(free_policy_factor=factor), (0.01, 0.0, -0.01)
    assert {"810", "610"} <= {row["product"] for row in rows}
    for shift, together in zip(shifts, valuer(rows).on_curves(setup, shifts, [*SCENARIOS.values()]), strict=True):
        moved = replace(setup, curve=tuple(rate + shift for rate in setup.curve))
        alone = valuer(rows).value(moved, [*SCENARIOS.values()])
        assert_frame_equal(pl.DataFrame(together.holdings), pl.DataFrame(alone.holdings), check_exact=True)
        assert np.array_equal(together.scenario_changes(), alone.scenario_changes())
        for table in ("groups", "cash_flows"):
            assert_frame_equal(getattr(summarise(together), table), getattr(summarise(alone), table), check_exact=True)


def test_contracts_are_told_apart_across_parts_and_when_their_hashes_collide(monkeypatch):
    rows, setup, hash_rows = mixed_fund(), mixed_setup(), pl.DataFrame.hash_rows
    expected = figures(rows, setup)
    monkeypatch.setattr(portfolio, "_ROWS_A_PART", 7)
    monkeypatch.setattr(pl.DataFrame, "hash_rows", lambda self, seed: hash_rows(self, seed) % (2**63 if seed else 2))
    assert_frame_equal(figures(rows, setup), expected, check_exact=True)


def test_only_those_who_are_active_today_can_surrender_today():
    rows = [coverage(state=state, member_id=state, premium=9000.0) for state in ("active", "disabled")]
    valuation = valuer([*rows, coverage("415", member_id="active")]).value(mixed_setup())
    own = valuation.holdings
    assert valuation.surrender_strain() == pytest.approx(
        [0.98 * own["first_order_reserve"][0] - own["guaranteed_benefits"][0], 0]
    )


def test_the_expected_reserve_on_two_lives_and_of_a_policy_is_the_value_of_what_remains():
    basis = TechnicalBasis(0.025, made_up.G82, made_up.GA82, made_up.RECOVERY)
    terms = {"technical_bases": {"g82": basis}, "recovery": made_up.RECOVERY, "free_policy_factor": "policy"}
    setup, rows = made_up.first_order_setup(**terms), every_product(45.5, member_id="m")
    flows = valuer(rows).value(setup).projection.cash_flows
    remaining = np.cumsum(net(flows.monthly(setup))[0, ::-1])[::-1] * 1.025 ** (np.arange(1512) / 12)
    assert flows.first_order_reserves()[0] == pytest.approx(remaining, abs=TOLERANCE * remaining.max())


def test_two_lives_have_closed_forms():
    mu, force, second = 0.2, math.log(1.03), {"second_sex": "male", "second_birth_date": born(30)}
    rows = [coverage(product, 30, member_id=product, **second) for product in ("610", "660")]
    joint = 100_000 / (2 * mu + force)
    expected = [100_000 / (mu + force) - joint, joint]
    assert figures(rows, constant_setup(mu, 0.03))["pv_benefits"].to_list() == pytest.approx(expected, rel=1e-4)
    shown = explain(coverages(rows[:1]), constant_setup(mu, 0.03))
    assert shown["second_life_alive"][10] == pytest.approx(math.exp(-10 * mu))


def test_explain_recomputes_a_policy_and_its_probabilities_add_up():
    rows, setup = [row for row in mixed_fund() if row["member_id"] == "45-0"], mixed_setup()
    shown = explain(coverages(rows), setup)
    totals = shown.group_by("investment_group", maintain_order=True).agg(pl.col("present_value").sum())
    assert totals["present_value"].to_list() == pytest.approx(figures(rows, setup)["guaranteed_benefits"].to_list())
    assert shown.select(pl.sum_horizontal("^p_.*$")).to_series().to_numpy() == pytest.approx(1)
    assert shown.filter(year=15, product="210")["p_free_policy_active"].item() > 0.01


def test_savings_at_market_rate_are_not_projected_and_bear_no_fee():
    setup = mixed_setup()
    setup = replace(
        setup, assumptions=replace(setup.assumptions, groups={"link": GroupTerms(market_rate=MarketRate(0.02))})
    )
    saved = coverage("211", investment_group="link", premium=5000.0, retrospective_reserve=7e5, technical_basis="none")
    guaranteed = coverage("415", premium=100.0)
    both = figures([guaranteed, saved], setup)
    assert_frame_equal(both[0], figures([guaranteed], setup))
    assert {name: value for name, value in both.row(1, named=True).items() if value} == {"retrospective_reserve": 7e5}
    assert valuer([saved]).value(setup).worthless_rows().size == 0
    assert explain(coverages([saved]), setup).select("present_value", "market_rate_savings").rows() == [(0, 7e5)]
