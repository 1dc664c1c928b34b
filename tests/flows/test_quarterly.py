import datetime

import numpy as np
import polars as pl
import pytest
from commands import levetid
from small_fund import JUNE, PORTFOLIO, SEPTEMBER, YEAR

from levetid.api import RefusalError

CAUSES = ["time", "portfolio", "curve", "mortality", "other_assumptions"]


def movement(fund, run):
    by_cause = fund.table("reserve_changes", run).group_by("cause", maintain_order=True).agg(pl.sum("npv"))
    return dict(by_cause.iter_rows())


@pytest.mark.slow
def test_an_adoption_applies_from_its_date_in_whichever_order_the_quarters_are_run(fund):
    annual = fund.annual(YEAR, SEPTEMBER)
    june_before = fund.quarterly(JUNE)
    said = levetid("adopt", annual[:6], "--effective", "2026-07-01", "--by", "the board", "--fund", fund.folder)
    assert "the board" in said.stdout
    september, june_after = fund.quarterly(SEPTEMBER), fund.quarterly(JUNE)
    assert np.array_equal(fund.npv(september), fund.npv(annual, "model"))
    assert np.array_equal(fund.npv(june_after), fund.npv(june_before))
    assert movement(fund, september)["mortality"] == pytest.approx((fund.npv(annual, "model") - fund.npv(annual)).sum())
    assert fund.manifest(september)["facts"]["window"] == {"first_day": "2026-01-01", "last_day": "2026-09-30"}

    deaths = fund.members.filter(pl.col("death_date").dt.year() == 2026).height
    totals = fund.table("actual_expected", september).filter(dimension="total")
    assert totals["actual"].sum() == deaths

    fund.adopt(annual, "2026-01-01")
    history = fund.query("select effective, adopted_by from adoptions order by number")
    assert history.row(0) == (datetime.date(2026, 7, 1), "the board")
    assert len(history) == 2
    # A rerun keeps the mortality of its day, and a fresh one takes what is now in force.
    assert np.array_equal(fund.npv(fund.rerun(june_before)), fund.npv(june_before))
    assert not np.array_equal(fund.npv(fund.rerun(june_before, fresh=True)), fund.npv(june_before))


@pytest.mark.slow
def test_each_cause_of_the_movement_is_the_step_between_two_separate_runs(fund):
    fund.set({"sources.members": None})
    levels = [fund.npv(fund.quarterly(JUNE)).sum()]
    grown = PORTFOLIO + "P5,male,1990-05-05,active,125,500000,9000,68,,g82,C\n"
    steps = [
        lambda: None,
        lambda: fund.add_quarter(SEPTEMBER, grown),
        lambda: fund.add_quarter(SEPTEMBER, grown, rate=0.03),
        lambda: fund.set({"filed.benchmark_year": YEAR}),
        lambda: fund.set({"valuation.changes": [{"from": datetime.date(2026, 7, 1), "fee": 500}]}),
    ]
    for step in steps:
        step()
        run = fund.quarterly(SEPTEMBER)
        levels.append(fund.npv(run).sum())
    assert movement(fund, run) == pytest.approx(dict(zip(CAUSES, np.diff(levels), strict=True)), abs=1e-6)
    assert (np.abs(np.diff(levels)) > 100).all()
    assert "actual_expected" not in fund.manifest(run)["tables"]

    levetid("prune", "--before", "2100-01-01", "--fund", fund.folder)
    after_pruning = movement(fund, fund.quarterly(SEPTEMBER))
    assert after_pruning["time_and_portfolio"] == pytest.approx(levels[2] - levels[0])


@pytest.mark.parametrize(("convention", "offset"), [("mid_year", 0.5), ("year_end", 0.0)])
def test_discounted_cash_flows_equal_the_members_reserves(fund, convention, offset):
    fund.set({"valuation.discounting": convention, "sources.members": None}).quarterly(JUNE)
    flows = fund.table("cash_flows")
    factors = (1 + 0.025 * (1 - 0.153)) ** -(flows["year"].to_numpy() - offset)
    for kind in ("benefits", "surrenders", "expenses", "premiums"):
        assert flows[kind].to_numpy() @ factors == pytest.approx(fund.table("member_reserves")[f"pv_{kind}"].sum())


def test_balances_own_products_and_member_records_that_have_not_arrived(fund):
    (fund.inputs / "members.csv").unlink()
    balances = "item,amount,investment_group\ncollective_bonus_potential,50000,A\nclaims_provision,700,B\nscr,90000,\n"
    twice = {"payments": [{"pattern": "annuity", "start": "pension_age", "share": 2.0}]}
    fund.add_quarter(JUNE, PORTFOLIO + "P6,female,1968-01-30,disabled,double,35000,,67,,g82,B\n")
    run = fund.set({"sources.balances": fund.write("balances.csv", balances), "products.double": twice}).quarterly(JUNE)
    assert fund.warnings(run) == ["arrived"]
    assert fund.table("reserves").select("collective_bonus_potential", "claims_provision").rows() == [
        (50000, 0),
        (0, 700),
    ]
    assert fund.table("scr").select("risk", "amount").rows() == [("total", 90000), ("for_risk_margin", 90000)]
    values = dict(fund.table("member_reserves").select("member_id", "guaranteed_benefits").iter_rows())
    assert values["P6"] == pytest.approx(values["P4"])


@pytest.mark.slow
def test_every_fault_is_listed_at_once_and_nothing_is_published(fund, on_shared_server):
    faulty = PORTFOLIO.replace("40000", "-40000").replace("65,,g82,B", "65,,g28,B")
    fund.add_quarter(JUNE, faulty.replace("1980-03-14,active,415", "1980-03-15,active,415"))
    fund.write(f"curve_{JUNE}.csv", "term,rate\n1,0.02\n2,0.02\n4,0.02\n")
    refusal = levetid("quarterly", "--date", JUNE, "--fund", fund.folder, status=1, env=on_shared_server)
    for place in ("line 4, column benefit", "line 5, column technical_basis", "2, 3, column birth_date", "curve_"):
        assert place in refusal.stderr
    assert "1980" not in refusal.stderr
    assert refusal.stdout == ""
    assert fund.runs().is_empty()
    assert not any((fund.folder / "store" / "snapshots").iterdir())
    (rows,) = (fund.folder / "faults").glob("*portfolio.csv")
    assert "1980-03-15" in rows.read_text("utf-8")


def test_a_date_that_is_no_months_end_and_a_quarter_with_no_files(fund):
    with pytest.raises(RefusalError, match="2026-06-29 is not a month's end"):
        fund.quarterly("2026-06-29")
    with pytest.raises(RefusalError, match=r"(?s)portfolio_2026-03-31.csv.*curve_2026-03-31.csv"):
        fund.quarterly("2026-03-31")


@pytest.mark.slow
def test_instalments_run_off_with_time_and_an_undocumented_rate_is_warned_of(fund):
    header = PORTFOLIO.partition("\n")[0]
    for date, term in ((JUNE, 10), (SEPTEMBER, 9.75)):
        rows = f"P1,male,1950-07-21,retired,199,60000,,65,{term},g82,A\n"
        rows += f"P2,male,1963-01-15,retired,185,40000,,67,{term},g82,A"
        fund.add_quarter(date, f"{header}\n{rows}\n", rate=0.0)
    fund.set({"fund.kind": "company_pension_fund", "realisation_risk.rate": 0.01, "valuation.fee": 0}).quarterly(JUNE)
    run = fund.quarterly(SEPTEMBER)
    assert movement(fund, run) == pytest.approx(dict.fromkeys(CAUSES, 0) | {"time": -25_000}, abs=0.01)
    assert "realisation_rate_supported" in fund.warnings(run)


def test_a_best_estimate_near_zero_is_warned_of_since_it_inflates_the_risk_margin(fund):
    """With no mortality or interest, 40 years' premiums buy their sum, and here 100 kroner more."""
    header = PORTFOLIO.partition("\n")[0]
    fund.add_quarter(JUNE, f"{header}\nP1,male,2001-06-15,active,135,400100,10000,65,,none,A\n", rate=0.05)
    fund.set({"technical_bases.none": {"interest": 0.0, "mortality": [{"linear": [0.0, 1e-9]}]}})
    run = fund.set({"sources.members": None}).quarterly(JUNE)
    assert fund.table("reserves")["first_order_reserve"].item() == pytest.approx(100, abs=0.1)
    assert "risk_margin_in_proportion" in fund.warnings(run)
