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
