"""What a new mortality does to pensions at market rate."""

import datetime
import math
from dataclasses import replace

import made_up
import numpy as np
import polars as pl
import pytest
import thiele
from made_up import coverage, valuer
from scipy.integrate import solve_ivp
from shared_files import SHARED, needs_shared

from levetid.transforms.intensities import SEXES, STATUSES
from levetid.transforms.mortality import from_table, unisex
from levetid.transforms.valuation.assumptions import GroupTerms, MarketRate, Mortalities
from levetid.transforms.valuation.pensions import pension_changes


def changes(rows, filed, model, female_share=None, date=made_up.DATE):
    groups = {name: GroupTerms(market_rate=MarketRate(0.02, female_share)) for name in SEXES}
    setup = replace(made_up.market_setup(groups=groups), date=date)
    rows = [
        row | {"investment_group": row["sex"], "member_id": row["sex"], "retrospective_reserve": 1e6} for row in rows
    ]
    return pension_changes(
        valuer(rows).portfolio, *(replace(setup, mortality=Mortalities(own)) for own in (filed, model))
    )


def annuity(table, age, year):
    def derivatives(t, y):
        return [-(thiele.market_mortality(table, age + t, year + t) + math.log(1.02)) * y[0], y[0]]

    return solve_ivp(derivatives, (0, 125 - age), [1, 0], rtol=1e-8, atol=1e-10).y[1, -1]


@pytest.mark.parametrize("female_share", [None, 0.3])
def test_a_pension_is_the_savings_over_the_annuity_at_its_start(female_share):
    bases = made_up.basis(), made_up.basis(level=0.9)
    rows = [coverage("211", 40.5, state="disabled"), coverage("210", 62, sex="male", state="retired")]
    table = changes(rows, *bases, female_share)
    for column, basis in zip(("pension_filed", "pension_model"), bases, strict=True):
        own = [basis[sex]["active"] for sex in SEXES]
        woman, man = own if female_share is None else [unisex(*own, female_share)] * 2
        expected = [1e6 / annuity(woman, 65, 2024.75 + 24.5), 1e6 / annuity(man, 62, 2024.75)]
        assert table[column].to_list() == pytest.approx(expected, rel=2e-5)
    assert table["change"].to_list() == pytest.approx((table["pension_model"] / table["pension_filed"] - 1).to_list())


def test_other_savings_give_no_rows():
    assert changes([coverage("125")], made_up.basis(), made_up.basis()).is_empty()


@needs_shared
def test_from_the_benchmark_of_2012_to_that_of_2019():
    def rates(name, year):
        (path,) = (SHARED / "data" / "benchmark").glob(f"Benchmark_{name}{year}*")
        if path.suffix == ".csv":
            lines = [line.replace(",", ".").split(";") for line in path.read_text("latin-1").splitlines()]
        else:
            lines = pl.read_excel(path, has_header=False, infer_schema_length=0).rows()
        return np.array([line[1:3] for line in lines if (line[0] or "").isdigit()], float).T

    def basis(year):
        tables = zip(SEXES, rates("doedelighed", year), rates("levetidsforbedringer", year), strict=True)
        return {sex: dict.fromkeys(STATUSES, from_table(mu, trend, year)) for sex, mu, trend in tables}

    rows = [coverage("210", sex=sex, state="retired", birth_date=datetime.date(1953, 12, 9)) for sex in SEXES]
    table = changes(rows, basis(2012), basis(2019), date=datetime.date(2020, 12, 31))
    assert table["change"].round(3).to_list() == [-0.031, -0.035]
