"""The table `movement`, against closed forms and a simulation."""

import datetime
import math
from dataclasses import replace

import made_up
import numpy as np
import polars as pl
import pytest
from scipy.integrate import quad
from small_fund import JUNE, SEPTEMBER

from levetid.transforms.valuation import movement
from levetid.transforms.valuation.portfolio import prepare
from levetid.transforms.valuation.valuation import Valuer

# Each member's state and yearly instalment in June and in September.
HISTORIES = {
    "deaths": (("retired", 1000), None),
    "exits": (("active", 2000), None),
    "disablements": (("active", 3000), ("disabled", 3300)),
    "recoveries": (("disabled", 4000), ("active", 3500)),
    "retirements": (("disabled", 5000), ("retired", 5700)),
    "free_policies": (("active", 6000), ("free_policy", 900)),
    "same_state": (("retired", 7000), ("retired", 7100)),
    "new_members": (None, ("active", 8000)),
}


def test_for_annuities_certain_each_cause_equals_its_closed_form(fund):
    header = "member_id,sex,birth_date,state,product,benefit,pension_age,term,technical_basis\n"
    for side, (date, term) in enumerate(((JUNE, 10), (SEPTEMBER, 9.75))):
        rows = [
            f"{name},male,1966-02-03,{own[side][0]},199,{own[side][1]},65,{term},g82\n"
            for name, own in HISTORIES.items()
            if own[side]
        ]
        fund.add_quarter(date, header + "".join(rows), rate=0.04)
    fund.write(f"curve_{JUNE}.csv", "term,rate\n1,0.01\n2,0.02\n")
    people = "deaths,male,1966-02-03,2000-01-01,2026-08-01\nexits,male,1966-02-03,2000-01-01,2026-10-01\n"
    fund.write("members.csv", f"member_id,sex,birth_date,entry_date,death_date\n{people}")
    taxed = [{"from": datetime.date(2026, 7, 1), "tax_rate": 0.25}]
    fund.set({"valuation": {"tax_rate": 0.0, "changes": taxed}}).quarterly(JUNE)
    run = fund.quarterly(SEPTEMBER)

    def opening(t):
        return 1.01**-t if t < 1 else (1.01 / 1.02**2) ** (t - 1) / 1.01

    whole, rest = quad(opening, 0, 10, points=[1])[0], quad(opening, 0.25, 10, points=[1])[0] / opening(0.25)
    untaxed, after_tax = ((1 - (1 + i) ** -9.75) / math.log1p(i) for i in (0.04, 0.03))
    before, after = ({name: (own[side] or ("", 0))[1] for name, own in HISTORIES.items()} for side in (0, 1))
    then, now = sum(before.values()), sum(after.values())
    expected = {
        "expected_payments": -0.25 * then,
        "unwinding": then * (rest - whole + 0.25),
        **{name: (after[name] - before[name]) * rest for name in HISTORIES},
        "curve": now * (untaxed - rest),
        "mortality": 0,
        "other_assumptions": now * (after_tax - untaxed),
    }
    table = fund.table("movement", run)
    assert table["cause"].to_list() == list(expected)
    assert table["npv"].to_list() == pytest.approx(list(expected.values()), abs=0.01)
    assert table["members"].to_list() == [None, None, *[1] * 8, None, None, None]
    assert fund.table("reserve_changes", run)["equity_effect"].is_null().all()


def causes(then, now, dead=()):
    sides = [movement.holdings(made_up.coverages(rows).lazy(), np.ones(1)) for rows in (then, now)]
    deaths = pl.DataFrame(dead, {"member_id": pl.String, "died_since": pl.Boolean}, orient="row")
    return movement.by_member(*sides, deaths).filter(members=1).select("investment_group", "cause").rows()


def test_a_member_is_followed_by_group_and_dies_once():
    one, retired = made_up.coverage(), made_up.coverage(state="retired")
    assert causes([one], [one | {"investment_group": "other"}]) == [("default", "exits"), ("other", "new_members")]
    assert causes([one], [retired], [("m", True)]) == [("default", "deaths")]
    assert causes([retired], [retired], [("m", False)]) == [("default", "same_state")]
    assert causes([one], [retired | {"status": "disabled"}]) == [("default", "disablements")]
    assert causes([one, one], [one, one | {"state": "free_policy"}]) == [("default", "free_policies")]


@pytest.mark.parametrize("discounting", ["continuous", "year_end"])
def test_a_large_fund_that_dies_as_assumed_has_no_net_member_causes(discounting):
    """Each life is simulated at its table's rate for the year of age and the calendar year."""
    random, size, setup = np.random.default_rng(3), 200_000, made_up.market_setup(discounting=discounting)
    ages = random.integers(66, 96, size)
    row = pl.DataFrame([made_up.coverage("210", state="retired")], made_up.COLUMNS).drop("member_id", "birth_date")
    people = pl.select(
        member_id=pl.int_range(size).cast(pl.String).str.zfill(6),
        birth_date=pl.Series(ages).replace_strict({age: made_up.born(age + 0.25) for age in range(66, 96)}),
    )
    opening, table = people.join(row, how="cross"), setup.mortality.fund["female"]["active"]
    mu, improvement = ((np.take(rates, ages) + np.take(rates, ages + 1)) / 2 for rates in (table.mu, table.improvement))
    dies = -np.expm1(-0.25 * mu * (1 - improvement) ** (2024 - 2023))
    dead = pl.Series(random.random(size) < dies)

    def held(rows, **changes):
        valuation = Valuer(prepare(rows.lazy())).value(replace(setup, forward_months=3, **changes), cash_flows=False)
        return movement.holdings(rows.lazy(), valuation.holdings["guaranteed_benefits"])

    then, now = held(opening, skipped_months=3), held(opening.filter(~dead), date=datetime.date(2024, 12, 31))
    found = movement.by_member(then, now, opening.filter(dead).select("member_id", died_since=True))
    deviation = math.sqrt((then["value"].to_numpy() ** 2 * dies / (1 - dies)).sum())
    assert found.filter(cause="deaths")["npv"].item() < -30 * deviation
    assert abs(found["npv"].sum()) < 3 * deviation


CERTAIN = "member_id,sex,birth_date,state,product,benefit,pension_age,term,technical_basis,investment_group,"
CERTAIN += "retrospective_reserve\nP1,male,1950-07-21,retired,199,1000,65,10,g82,A,\n"


def certain(rate, indexation=0.0, term=10):
    return 1000 * quad(lambda t: ((1 + indexation) / (1 + rate)) ** t, 0, term)[0]


def test_a_group_comes_in_on_todays_terms_and_may_move_to_market_rate(fund):
    july, market = {"from": datetime.date(2026, 7, 1)}, {"market_rate": {"calculation_rate": 0.02}}
    terms = {"Moved": market, "Saved": market, "Indexed": {"indexation": 0.02}}
    groups = {name: {"changes": [july | own]} for name, own in terms.items()}
    fund.set({"sources.members": None, "valuation": {"tax_rate": 0.0}, "investment_groups": groups})
    fund.add_quarter(JUNE, f"{CERTAIN}P2,male,1950-07-21,retired,199,1000,65,10,g82,Moved,\n")
    savers = "".join(
        f"{who},male,1950-07-21,retired,210,1000,65,,none,{name},9000\n"
        for who, name in (("P2", "Moved"), ("P3", "Saved"))
    )
    fund.add_quarter(SEPTEMBER, f"{CERTAIN}{savers}P4,male,1950-07-21,retired,199,1000,65,10,g82,Indexed,\n")
    opening = fund.table("reserves", fund.quarterly(JUNE)).filter(investment_group="Moved")["npv"].item()
    run = fund.quarterly(SEPTEMBER)
    moved, changes = fund.table("movement", run), fund.table("reserve_changes", run)

    new = dict(moved.filter(cause="new_members").select("investment_group", "npv").iter_rows())
    assert new == pytest.approx({"A": 0, "Moved": 0, "Saved": 0, "Indexed": certain(0.025, 0.02)}, rel=1e-5)
    assert opening == pytest.approx(certain(0.025), rel=1e-5)
    assert moved.filter(investment_group="Moved")["npv"].sum() == pytest.approx(-opening, rel=1e-12)
    assert changes.filter(cause="portfolio")["market_rate_savings"].sum() == 18_000
    assert changes.filter(cause="other_assumptions")["npv", "total"].to_numpy() == pytest.approx(0, abs=1e-6)


def test_bonus_absorbs_a_what_if_under_the_cause_that_brings_it(fund):
    balances = fund.write("balances.csv", "item,amount,investment_group\ncollective_bonus_potential,5000,A\n")
    fund.set({"sources.members": None, "sources.balances": balances, "valuation": {"tax_rate": 0.0}})
    for date in (JUNE, SEPTEMBER):
        fund.add_quarter(date, CERTAIN)
    fund.quarterly(JUNE)
    changes = fund.table("reserve_changes", fund.rerun(fund.quarterly(SEPTEMBER), curve_shift=-0.01))
    bonus = dict(
        changes.select(
            "cause", pl.sum_horizontal("individual_bonus_potential", "collective_bonus_potential")
        ).iter_rows()
    )
    # Time takes a quarter off the term, and so off the individual bonus potential. September's file gives it back.
    whole, rest = (certain(0.02, term=term) - certain(0.025, term=term) for term in (10, 9.75))
    moved = {"time": rest - whole, "portfolio": whole - rest, "curve": certain(0.025) - certain(0.015)}
    expected = dict.fromkeys(bonus, 0) | moved
    assert bonus == pytest.approx(expected, abs=0.01)
