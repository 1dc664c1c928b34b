"""A run against the fund's own books, the quarter before and the last analysis."""

import datetime
import math

import polars as pl
import pytest
from in_process import run_in_process
from small_fund import JUNE, PORTFOLIO, SEPTEMBER, YEAR

from levetid.api import RefusalError
from levetid.flows.steps import summary
from levetid.store.opening import open_store
from levetid.store.runs import Run

# Ten years' instalments of a krone, at the technical basis's 2%.
CERTAIN = (1 - 1.02**-10) / math.log(1.02)
# The valuation's monthly grid is good for a hundred-thousandth of these instalments.
ACCURACY = 10
BENEFITS = {"P1": 10_000, "P2": 20_000, "P3": 70_000}


def said(fund, run):
    return summary.lines(Run(open_store(fund.folder), run))


def instalments(fund, factors, column="reported_reserve"):
    """A portfolio whose `column` is each member's true reserve times a factor."""
    rows = [
        f"{name},male,1950-07-21,retired,199,{benefit},65,10,g82,{round(by * benefit * CERTAIN) if by else ''}\n"
        for (name, benefit), by in zip(BENEFITS.items(), factors, strict=True)
    ]
    header = f"member_id,sex,birth_date,state,product,benefit,pension_age,term,technical_basis,{column}\n"
    fund.set({"sources.members": None}).add_quarter(JUNE, header + "".join(rows))
    return fund


def worst(fund):
    (path,) = (fund.folder / "faults").glob("*reconciliation.csv")
    return pl.read_csv(path).select("member_id", "line").rows()


def test_reserves_that_agree_in_total_pass_and_the_worst_coverages_are_kept(fund):
    run = instalments(fund, [1.1, None, 1]).quarterly(JUNE)
    row = fund.table("reconciliation", run).drop("run_id").row(0)
    assert row[:5] == ("199", "g82", "retired", 2, 1)
    assert row[5:] == pytest.approx((81_000 * CERTAIN, 80_000 * CERTAIN, -1000 * CERTAIN), abs=ACCURACY)
    assert (fund.warnings(run), worst(fund)) == ([], [("P1", 2)])


def test_reserves_over_two_per_cent_apart_are_warned_of_at_the_top(fund):
    run = instalments(fund, [1, 1.05, 1.03]).quarterly(JUNE)
    assert (fund.warnings(run), worst(fund)) == (["reported_reserve_agrees"], [("P3", 4), ("P2", 3)])
    assert "over 2% apart" in said(fund, run)[1]


@pytest.mark.parametrize(
    ("factor", "cause"), [(12, "12: benefits and premiums may be monthly"), (100, "100: reported")]
)
def test_reserves_a_factor_apart_are_refused_with_the_likely_cause(fund, factor, cause):
    with pytest.raises(RefusalError, match=cause) as refusal:
        instalments(fund, [factor] * 3).quarterly(JUNE)
    assert "P3" not in str(refusal.value)
    assert fund.runs().is_empty()


def test_a_retrospective_reserve_in_thousands_is_warned_of_at_the_top(fund):
    run = instalments(fund, [0.001] * 3, "retrospective_reserve").quarterly(JUNE)
    assert fund.warnings(run) == ["retrospective_reserve_in_scale"]
    assert "may be in thousands" in said(fund, run)[1]


def test_control_totals_must_match_beyond_rounding(fund):
    def totals(rows):
        return fund.set({"sources.balances": fund.write("balances.csv", f"item,amount,investment_group\n{rows}")})

    fund.set({"sources.members": None})
    with pytest.raises(RefusalError, match=r"lines 2, 4, column amount.*coverages 6 / 5; premium_sum 14 010 / 14 000"):
        totals("coverages,6,\nbenefit_sum,190000,B\npremium_sum,14010,\n").quarterly(JUNE)
    run = totals("coverages,5,\nbenefit_sum,280001,A\nbenefit_sum,190000,B\n").quarterly(JUNE)
    assert fund.table("control_totals", run).select("item", "ours", "books").rows() == [
        ("members", 4, None),
        ("coverages", 5, 5),
        ("benefit_sum", 470_000, 470_001),
        ("premium_sum", 14_000, None),
    ]


@pytest.mark.slow
def test_half_a_portfolio_stops_a_schedule_and_warns_a_person(fund):
    fund.set({"sources.members": None, "schedules.settle_minutes": 0}).quarterly(JUNE)
    fund.add_quarter(SEPTEMBER, PORTFOLIO[: PORTFOLIO.index("P4")])
    schedule = {"date": SEPTEMBER, "scheduled_for": datetime.date(2026, 10, 8), "by_schedule": True}
    with pytest.raises(RefusalError, match="members from 4 to 3; benefits from 470,000 to 400,000"):
        run_in_process(fund.folder, "quarterly", **schedule)
    assert len(fund.runs()) == 1
    run = fund.quarterly(SEPTEMBER)
    assert fund.warnings(run) == ["portfolio_continuity"]
    assert "moved by more than 10% since 2026-06-30" in said(fund, run)[1]
    fund.set({"checks.largest_change": 0.25})
    assert fund.warnings(run_in_process(fund.folder, "quarterly", **schedule)) == []


def failed(fund, run):
    rows = fund.table("validations", run).filter(pl.col("failed_rows") > 0, severity="warning")
    return dict(rows.select("check", "failed_rows").iter_rows())


@pytest.mark.slow
def test_missing_members_and_lopsided_premiums_are_warned_of(fund):
    members = """\
member_id,sex,birth_date,entry_date,exit_date,death_date
P1,female,1980-03-14,2010-01-01,,
living,male,1980-03-14,2010-01-01,,2026-07-01
left,male,1980-03-14,2010-01-01,2026-06-30,
dead,male,1980-03-14,2010-01-01,,2026-06-30
later,male,1980-03-14,2026-07-01,,
"""
    fund.write("members.csv", members)
    lopsided = PORTFOLIO.replace("150000,2000", "150000,") + "P1,female,1980-03-14,active,115,0,2000,67,,g82,A\n"
    fund.add_quarter(JUNE, lopsided)
    found = failed(fund, fund.quarterly(JUNE))
    assert [found[name] for name in ("missing_from_portfolio", "premium_on_some_rows", "premium_without_benefit")] == [
        1
    ] * 3
    found = failed(fund, fund.set({"valuation.free_policy_factor": "policy"}).quarterly(JUNE))
    assert not [name for name in found if name.startswith("premium")]


@pytest.mark.slow
def test_a_death_that_appears_in_a_year_shared_with_the_last_analysis_is_warned_of(fund):
    fund.set({"sources.portfolio": None, "analysis.years": 2}).annual(YEAR - 1)
    stays = pl.col("entry_date").dt.year() < 2020, pl.col("exit_date").is_null(), pl.col("death_date").is_null()
    chosen = pl.col("member_id") == fund.members.filter(*stays, pl.col("disability_date").is_null())["member_id"][0]
    died = pl.when(chosen).then(datetime.date(YEAR - 1, 7, 1)).otherwise("death_date")
    fund.write("members.csv", fund.members.with_columns(death_date=died))
    (message,) = fund.table("validations", fund.annual(YEAR)).filter(check="experience_continuity")["message"]
    assert f"in {YEAR - 1} (deaths +1, person-years -0.5). " in message


def test_sensitivities_and_what_ifs_go_through_the_waterfall(fund):
    """The retrospective reserve and the collective bonus potential take the first of a rise, and get all of a fall."""

    def npv(rate):
        return 100_000 * (1 - (1 + rate) ** -10) / math.log1p(rate)

    instalments(fund, [None] * 3).set({"valuation": {"tax_rate": 0.0}, "risk_margin.rules": "none"})
    fund.set({"sources.balances": fund.write("balances.csv", "item,amount\ncollective_bonus_potential,5000\n")})
    parent = fund.quarterly(JUNE)
    rise = npv(0.015) - npv(0.02) - 5000
    shocks = fund.table("sensitivities", parent)
    assert shocks["rate_down"].item() == pytest.approx(npv(0.015) - npv(0.025), abs=ACCURACY)
    assert shocks.select("^total_.*$").row(0) == pytest.approx((0, rise, 0, 0), abs=ACCURACY)

    what_if = fund.rerun(parent, curve_shift=-0.01)
    effect = fund.table("what_if_effect", what_if).select("parent", "total", "collective_bonus_potential")
    assert effect.row(0) == (parent, pytest.approx(rise, abs=ACCURACY), pytest.approx(-5000))
    assert fund.table("reserves", what_if)["equity_effect"].item() == pytest.approx(-rise, abs=ACCURACY)
    _, mark, against, *_ = lines = said(fund, what_if)
    assert "what-if run (interest rates -1" in mark
    assert f"Against run {parent}, total provisions change by DKK +{effect['total'].item():,.0f}" in against
    assert "risk margin" not in " ".join(lines) + fund.report(what_if).read_text("utf-8").lower()


@pytest.mark.slow
def test_an_annual_what_if_is_set_against_its_parents_model(fund):
    parent = fund.annual(YEAR)
    what_if = fund.rerun(parent, mortality_scale=0.9)
    before, after = (fund.table("reserves", run).filter(basis="model")["total"] for run in (parent, what_if))
    shocks = fund.table("sensitivities", parent).filter(basis="model")
    assert fund.table("what_if_effect", what_if)["total"].to_list() == pytest.approx((after - before).to_list())
    assert shocks["total_mortality_down"].to_list() == pytest.approx((after - before).to_list())
    changes = fund.table("reserve_changes", parent)
    assert changes["equity_effect"].to_list() == pytest.approx((-changes["total"]).to_list(), abs=1e-6)


@pytest.mark.slow
def test_savings_at_market_rate_are_in_the_total_and_in_nothing_else(fund):
    header = "member_id,sex,birth_date,state,product,benefit,pension_age,term,technical_basis,investment_group"
    for date, savings in ((JUNE, 500_000), (SEPTEMBER, 520_000)):
        rows = f"P1,male,1950-07-21,retired,199,10000,65,10,g82,A,,{10_000 * CERTAIN:.0f}\n"
        rows += f"P2,male,1980-07-21,active,211,0,65,,g82,M,{savings},{savings}\n"
        fund.add_quarter(date, f"{header},retrospective_reserve,reported_reserve\n{rows}")
    fund.set({"sources.members": None, "investment_groups.M.market_rate.calculation_rate": 0.02}).quarterly(JUNE)
    run = fund.quarterly(SEPTEMBER)

    def of_group(table, *columns):
        return fund.table(table, run).filter(investment_group="M").select(columns).sum().row(0)

    assert of_group("reserves", "total", "market_rate_savings", "risk_margin", "npv") == (520_000, 520_000, 0, 0)
    assert of_group("reserve_changes", "total", "market_rate_savings") == (20_000, 20_000)
    assert of_group("movement", "npv", "members") == (0, 1)
    assert of_group("sensitivities", "total_rate_down", "total_mortality_down") == (0, 0)
    assert fund.table("reconciliation", run)["product"].to_list() == ["199"]
    assert fund.warnings(run) == []
