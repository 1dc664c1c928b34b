"""The demo's made-up fund at national scale, as a life insurer with no balances, schemes or population.

It has the demo's recovery and policy factor, and second lives, only where it is `wider`.
"""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from levetid.demo import fund, lives, market, portfolio
from levetid.settings.assumptions import assumptions_at
from levetid.settings.bases import for_both_statuses
from levetid.settings.loading import load
from levetid.transforms.intensities import SEXES
from levetid.transforms.mortality import from_table
from levetid.transforms.valuation.assumptions import Balances, Mortalities, Setup

MEMBERS = 1_300_000
DATE = fund.DATES[-1]
FILES = "made_up_members.csv", f"made_up_portfolio_{DATE}.csv"
_LEFT_OUT = ("kind =", "balances =", "covers =", "population_")
_WIDER = ("recovery =", "free_policy_factor =")


def people_and_coverages(count: int, seed: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """1.3 million people give 1.1 million members in force, with 3.1 million coverages."""
    random = np.random.default_rng(seed)
    people = lives.members(random, count).with_columns(member_id=f"{seed:02}" + pl.col("member_id").str.slice(1))
    return people, portfolio.portfolio(portfolio.contracts(random, people, spouses_closed=9999), DATE)


def with_second_lives(coverages: pl.DataFrame) -> pl.DataFrame:
    """One member in ten gets a survivor's annuity, for someone of the other sex whose age differs by some years."""
    chosen = coverages.filter(pl.col("member_id").is_first_distinct()).gather_every(10)
    days = pl.Series(np.random.default_rng(0).normal(0, 1800, len(chosen)).astype(int))
    added = chosen.with_columns(
        product=pl.lit(610).cast(coverages["product"].dtype),
        second_sex=pl.col("sex").replace({"male": "female", "female": "male"}),
        second_birth_date=(pl.col("birth_date") + pl.duration(days=days)).clip(
            DATE.replace(year=DATE.year - 109), DATE.replace(year=DATE.year - 1)
        ),
    )
    return pl.concat([coverages, added], how="diagonal").sort("member_id", "investment_group", maintain_order=True)


def as_staged(coverages: pl.DataFrame) -> pl.DataFrame:
    absent = pl.lit(None, pl.Float64)
    return coverages.with_columns(expiry_age=absent, retrospective_reserve=absent).rechunk()


def write(folder: Path, count: int, times: int = 1, extra_settings: str = "", *, wider: bool = False) -> None:
    fund.make(folder, 100, seed=1)
    lines = (folder / "levetid.toml").read_text("utf-8").splitlines(keepends=True)
    kept = (line for line in lines if not line.startswith(_LEFT_OUT if wider else _LEFT_OUT + _WIDER))
    (folder / "levetid.toml").write_text("".join(kept) + extra_settings, "utf-8")
    for seed in range(times):
        people, coverages = people_and_coverages(count, seed)
        for name, rows in zip(FILES, (people, with_second_lives(coverages) if wider else coverages), strict=True):
            with (folder / "inputs" / name).open("ab" if seed else "wb") as file:
                rows.write_csv(file, include_header=not seed)


def setup(*, wider: bool = False) -> Setup:
    with tempfile.TemporaryDirectory() as name:
        write(Path(name), 100, wider=wider)
        assumptions = assumptions_at(load(Path(name)), DATE, Balances(), MEMBERS)
    year = market.NEWEST_YEAR
    tables = {sex: from_table(market.mortality(sex, year), market.improvement(sex, year), year) for sex in SEXES}
    return Setup(DATE, tuple(market.curve(DATE)["rate"]), Mortalities(for_both_statuses(tables)), assumptions)
