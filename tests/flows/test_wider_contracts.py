"""Wider contracts from settings and files alone: a published example, and pensions at market rate."""

import datetime
import math
import re
import tomllib
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from shared_files import SHARED, needs_shared
from small_fund import SEPTEMBER, YEAR, SmallFund

from levetid.findings.refusal import RefusalError

DOCS = Path(__file__).parents[2] / "docs" / "method-contracts.md"
HEADER = "member_id,sex,birth_date,state,product,benefit,premium,pension_age,technical_basis"


def on_published_benchmark(fund, *years):
    for source, name in (("mortality", "doedelighed"), ("improvement", "levetidsforbedringer")):
        for year in years:
            (path,) = (SHARED / "data" / "benchmark").glob(f"Benchmark_{name}{year}*")
            (fund.inputs / f"published_{source}_{year}{path.suffix}").write_bytes(path.read_bytes())
        fund.set({f"sources.benchmark_{source}": f"inputs/published_{source}_*"})


def supervisors_curve(day):
    path = SHARED / "data" / "curves" / "zcb_yield_curve_danish_fsa.csv"
    header, *lines = (line.split(";") for line in path.read_text("latin-1").splitlines())
    (cells,) = (line for line in lines if re.findall(r"\d+", line[0]) in (day, day[::-1]))
    rates = {
        int(name.split()[0]): cell for name, cell in zip(header, cells, strict=True) if name.endswith("år") and cell
    }
    return pl.DataFrame({"term": list(rates), "rate": [float(cell.replace(",", ".")) / 100 for cell in rates.values()]})


@needs_shared
@pytest.mark.slow
def test_buchardt_and_moeller_from_the_settings_in_the_docs(tmp_path):
    """The expected values are a separate calculation's. The paper prints 46,409; -183,798; -72,641; 130,792; 44,239."""
    settings = tomllib.loads(re.findall(r"```toml\n(.*?)```", DOCS.read_text("utf-8"), re.DOTALL)[-1])
    fund, date, premium = (
        SmallFund(tmp_path, 10).set(settings | {"sources.members": None}),
        datetime.date(2013, 8, 31),
        46_420.74,
    )
    on_published_benchmark(fund, 2012)
    rows = [
        f"{name},male,1973-08-15,active,{product},100000,{paid},65,paper"
        for name, own in (("paying", premium), ("unpaid", 0))
        for product, paid in (("211", own), ("415", 0))
    ]
    fund.write(f"portfolio_{date}.csv", "\n".join([HEADER, *rows[:2]]))
    fund.write(f"curve_{date}.csv", supervisors_curve(["02", "09", "2013"]))

    def value_and_sensitivity():
        run = fund.quarterly(date)
        shifted = fund.table("sensitivities", run).row(0, named=True)
        return run, [fund.npv(run).item(), (shifted["rate_down"] - shifted["rate_up"]) / 2]

    run, with_both = value_and_sensitivity()
    fund.set({"valuation.surrender": None, "valuation.free_policy": None})
    _, without = value_and_sensitivity()
    reserves = fund.explain("paying", run).filter(year=1)["first_order_active"].sum()
    fund.write(f"portfolio_{date}.csv", "\n".join([HEADER, *rows[2:]]))
    benefits = fund.table("member_reserves", fund.quarterly(date))["first_order_reserve"].item()
    equivalence = premium * benefits / (benefits - reserves)
    assert equivalence == pytest.approx(premium, rel=2e-5)
    assert with_both == pytest.approx([-72_535, 43_981], abs=300)
    assert without == pytest.approx([-183_088, 130_879], abs=300)


def savers(fund, date, rows):
    lines = [f"{HEADER},investment_group,retrospective_reserve", *rows]
    fund.write(f"portfolio_{date}.csv", "\n".join(lines))


@pytest.mark.slow
def test_a_fund_with_savings_at_market_rate(tmp_path):
    """The filed mortality is constant, so that its annuity is 1/(μ + δ) but for the end of life."""
    terms = {"Link": {"market_rate": {"calculation_rate": 0.02}}}
    fund = SmallFund(tmp_path).set({"investment_groups": terms, "filed": {"formula": {"linear": [0.0, 0.2]}}})
    rows = [
        "P1,female,1980-03-14,active,211,90000,12000,67,g82,A,",
        "P1,female,1980-03-14,active,211,0,5000,67,none,Link,300000",
        "P2,male,1980-05-14,active,211,0,0,67,none,Link,200000",
        "P2,male,1980-05-14,active,210,0,0,67,none,Link,100000",
        "P2,male,1980-05-14,active,125,0,0,67,none,Link,50000",
        "P3,male,1950-07-21,retired,210,90000,,65,none,Link,1000000",
    ]
    savers(fund, SEPTEMBER, rows)
    run = fund.annual(YEAR)
    link = fund.table("reserves", run).filter(basis="model", investment_group="Link").row(0, named=True)
    assert (link["npv"], link["risk_margin"], link["market_rate_savings"]) == (0, 0, 1_650_000)
    changes = fund.table("pension_changes", run)
    assert changes.select("age", "members", "savings").rows() == [(46, 2, 600_000), (76, 1, 1_000_000)]
    assert changes["pension_filed"].to_numpy() == pytest.approx(np.array([6e5, 1e6]) * (0.2 + math.log(1.02)), rel=1e-4)
    assert (changes["change"] < -0.5).all()

    savers(
        fund,
        SEPTEMBER,
        [*rows, "P4,male,1950-07-21,retired,210,9,,65,none,Link,", "P5,male,1950-07-21,retired,610,9,,65,g82,A,"],
    )
    with pytest.raises(RefusalError, match=r"(?s)(?=.*line 8.*no savings)(?=.*line 9.*two lives)"):
        fund.quarterly(SEPTEMBER)
