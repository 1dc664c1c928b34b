"""Members with several coverages: the fee, cash flows, groups, and what `explain` shows."""

import math
import pickle
from dataclasses import replace

import made_up
import numpy as np
import polars as pl
import pytest
from made_up import constant_setup, coverage, coverages, every_product, figures, market_setup, valuer
from polars.testing import assert_frame_equal

from levetid.transforms.valuation.assumptions import GroupTerms, Mortalities
from levetid.transforms.valuation.comparison import improvement_check
from levetid.transforms.valuation.discounting import discount
from levetid.transforms.valuation.explanation import explain
from levetid.transforms.valuation.scenarios import Scenario
from levetid.transforms.valuation.summary import needed_stresses, summarise

FORCE = math.log(1.03)


def mixed_fund():
    lives = [(28.5, "active"), (63.25, "active"), (50, "free_policy"), (45, "disabled"), (71, "retired")]
    return [
        row | {"member_id": f"{age}-{number % 5}", "investment_group": "ab"[number % 2]}
        for age, state in lives
        for number, row in enumerate(every_product(age, state=state))
    ]


def summary_of(rows, setup, threads=None):
    return summarise(valuer(rows, threads).value(setup, needed_stresses(setup)))


def test_the_fee_is_paid_once_until_the_last_coverage_ends():
    rows = [coverage("115"), coverage("185", term=10, investment_group="other"), coverage("415")]
    expenses = figures(rows, constant_setup(0.01, 0.03, fee=240))["pv_expenses"]
    assert expenses.to_list() == pytest.approx([0, 240 * -math.expm1(-35 * (0.01 + FORCE)) / (0.01 + FORCE)], rel=1e-6)


@pytest.mark.parametrize(("convention", "lag"), [("mid_year", 0.5), ("year_end", 0.0)])
def test_discounted_yearly_cash_flows_equal_the_members_reserves(convention, lag):
    setup = market_setup(discounting=convention, groups={"a": GroupTerms(indexation=0.02)})
    setup = replace(setup, curve=(0.04,))
    flows = summary_of(mixed_fund(), setup).cash_flows
    factors = (1 + 0.04 * (1 - 0.153)) ** (lag - flows["year"].to_numpy())
    members = figures(mixed_fund(), setup)
    for kind in ("benefits", "surrenders", "expenses", "premiums"):
        assert flows[kind].to_numpy() @ factors == pytest.approx(members[f"pv_{kind}"].sum(), rel=1e-10)


def test_discount_factors_are_log_linear_and_go_on_at_the_last_forward_rate():
    setup = replace(market_setup(tax_rate=0.5), curve=(0.02, 0.06))
    one, two = 1.01**-1, 1.03**-2
    assert discount(setup, [0.5, 1.25, 4]) == pytest.approx([one**0.5, one**0.75 * two**0.25, two * (two / one) ** 2])


def test_each_group_is_valued_as_if_it_stood_alone_on_its_own_mortality():
    rows = [coverage(member_id=group, investment_group=group) for group in "abc"]
    own = made_up.basis(level=1.3)
    together = figures(rows, replace(market_setup(), mortality=Mortalities(made_up.basis(), {"b": own})))
    alone = [
        figures(rows[:1], replace(market_setup(), mortality=Mortalities(basis))) for basis in (made_up.basis(), own)
    ]
    assert_frame_equal(together, pl.concat([*alone, alone[0]]))
    assert together["pv_benefits"][1] < together["pv_benefits"][0]


def test_results_do_not_depend_on_the_number_of_threads():
    rows = [row | {"member_id": f"{age}"} for age in np.arange(20, 90, 1.25) for row in every_product(age)]
    one, many = (summary_of(rows, market_setup(), threads) for threads in (1, 5))
    for table in ("groups", "cash_flows", "sensitivities"):
        assert_frame_equal(getattr(one, table), getattr(many, table), check_exact=True)
    assert pickle.dumps(one.rises) == pickle.dumps(many.rises)


def test_a_missing_retrospective_reserve_is_that_coverages_first_order_reserve():
    rows = [coverage("125", retrospective_reserve=7.0), coverage("125")]
    reserve = figures(rows, constant_setup(0.01, 0.03))["retrospective_reserve"][0]
    assert reserve == pytest.approx(7 + 100_000 * math.exp(-25 * (0.01 + FORCE)))


@pytest.mark.parametrize("row", every_product(45.5), ids=lambda row: row["product"])
def test_the_expected_first_order_reserve_is_the_value_of_what_remains_when_the_bases_agree(row):
    flows = summary_of([row], made_up.first_order_setup()).cash_flows
    remaining = flows["present_value"].cum_sum(reverse=True).to_numpy() * 1.025 ** np.arange(len(flows))
    assert flows["first_order_reserve"].to_numpy() == pytest.approx(remaining, abs=2e-4 * np.abs(remaining).max())


def test_duration_and_rate_shifts_of_a_sum_certain():
    row = summary_of([coverage("135", 55)], constant_setup(0.01, 0.03)).sensitivities.row(0, named=True)
    assert row["duration"] == pytest.approx(10)
    assert row["rate_up"] == pytest.approx(100_000 * (1.04**-10 - 1.03**-10))
    assert row["rate_down"] == pytest.approx(100_000 * (1.02**-10 - 1.03**-10))


@pytest.mark.parametrize("monthly", [False, True])
def test_explain_recomputes_each_members_row(monthly):
    setup = market_setup(groups={"a": GroupTerms(fee=400, indexation=0.02)})
    rows = [row | {"member_id": "m"} for row in mixed_fund()[21:42]]
    shown = explain(coverages(rows), setup, monthly=monthly)
    recomputed = shown.group_by("investment_group", maintain_order=True).agg(
        *((pl.col(kind) * pl.col(f"discount_{kind}")).sum().alias(f"pv_{kind}") for kind in ("benefits", "expenses")),
        guaranteed_benefits=pl.col("present_value").sum(),
    )[:, 1:]
    assert_frame_equal(recomputed, figures(rows, setup)[recomputed.columns], rel_tol=1e-10)
    assert shown.select(pl.sum_horizontal("^p_.*$")).to_series().to_numpy() == pytest.approx(1)


def test_explain_gives_the_seven_probabilities_and_the_free_policy_factor_in_closed_form():
    mu, disability, surrender, lapse = 0.01, 0.02, 0.03, 0.05
    rates = {
        name: {"female": (made_up.Piece(linear=(0.0, rate)),)}
        for name, rate in {"disability": disability, "surrender": surrender, "free_policy": lapse}.items()
    }
    row = explain(coverages([coverage("125", premium=2000.0)]), constant_setup(mu, 0.03, **rates)).row(10, named=True)

    def disabled(other_exits):
        return (
            disability / (disability + other_exits) * math.exp(-10 * mu) * -math.expm1(-10 * (disability + other_exits))
        )

    leaving = mu + disability + surrender
    endowment = math.exp(-15 * (mu + FORCE))
    expected = {
        "age": 50,
        "mu_free_policy": lapse,
        "p_active": math.exp(-10 * (leaving + lapse)),
        "p_free_policy_active": math.exp(-10 * leaving) * -math.expm1(-10 * lapse),
        "p_disabled": disabled(surrender + lapse),
        "p_free_policy_disabled": disabled(surrender) - disabled(surrender + lapse),
        "p_surrendered": surrender / leaving * -math.expm1(-10 * leaving),
        "free_policy_factor": 1 - 2000 * (1 - endowment) / (mu + FORCE) / (100_000 * endowment),
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-5)


def test_a_stress_on_spouses_alone_reaches_pensioners_too():
    rows = [made_up.coverage("810", 75, state="retired")]
    setup = made_up.market_setup(fee=0, reserve_cost=0)
    valuation = made_up.valuer(rows).value(setup, [Scenario(spouse_mortality_scale=0.8)])
    best, stressed = valuation.scenario_values(valuation.portfolio.member_starts)[:, 0]
    assert stressed > 1.05 * best


@pytest.mark.parametrize("term", [0.05, 2.3, 7.77])
def test_a_term_between_two_months_is_valued_as_it_stands(term):
    rows = [
        coverage("199", 70, state="retired", term=term, retrospective_reserve=5.0),
        coverage("115", 70, member_id="n"),
    ]
    setup, certain = constant_setup(0.01, 0.03), 100_000 * -math.expm1(-FORCE * term) / FORCE
    valuation = valuer(rows).value(setup)
    assert valuation.holdings["guaranteed_benefits"] == pytest.approx([certain, 0], abs=3)
    assert valuation.holdings["retrospective_reserve"][0] == pytest.approx(5)
    assert valuation.worthless_rows().tolist() == [1]
    explained = explain(coverages(rows[:1]), setup)
    assert [explained["present_value"].sum(), explained["first_order_active"][0]] == pytest.approx([certain] * 2, abs=3)


def test_so_is_the_fee_that_runs_with_it():
    rows, setup = [coverage("199", 70, state="retired", term=0.54)], constant_setup(0.01, 0.03, fee=1000)
    fee = pytest.approx(1000 * -math.expm1(-0.54 * (0.01 + FORCE)) / (0.01 + FORCE), rel=1e-4)
    assert figures(rows, setup)["pv_expenses"].item() == fee
    explained = explain(coverages(rows), setup)
    assert (explained["expenses"] * explained["discount_expenses"]).sum() == fee


def test_an_early_pensioners_annuity_runs_to_the_stated_pension_age():
    value = figures([coverage("215", 60, state="retired")], constant_setup(0.01, 0.03))["pv_benefits"].item()
    assert value == pytest.approx(100_000 * -math.expm1(-5 * (0.01 + FORCE)) / (0.01 + FORCE), rel=1e-6)


@pytest.mark.parametrize("may_surrender", [None, True])
@pytest.mark.parametrize("technical_basis", ["g82", "low"])
def test_of_coverages_that_end_together_the_fee_follows_the_one_that_stays_and_then_the_first_group(
    may_surrender, technical_basis
):
    setup = market_setup(premium_cost=0, reserve_cost=0)
    annuity = coverage("211", may_surrender=may_surrender, technical_basis=technical_basis, investment_group="a")
    locked = coverage("110", may_surrender=False, investment_group="b")

    def fees(*rows):
        return figures(list(rows), setup)["pv_expenses"].to_list()

    assert fees(annuity, locked) == [0, *fees(locked)]
    assert fees(annuity, coverage("211", investment_group="b")) == [*fees(annuity), 0]


def test_own_improvements_are_judged_on_a_members_whole_provision():
    rows = [coverage(member_id=member, investment_group=group) for member in "mn" for group in "ab"]
    check = improvement_check(np.array([50.0, -1, 2, -9]), np.zeros(4), valuer(rows).portfolio)
    assert check.rows() == [("a", 2, 0, 0, 52), ("b", 2, 1, 7, -10)]
