"""The demo's made-up fund at national scale, as a life insurer with no balances or schemes."""

from pathlib import Path

import numpy as np
import polars as pl

from levetid.demo import fund, lives, portfolio

MEMBERS = 1_300_000
DATE = fund.DATES[-1]
FILES = "made_up_members.csv", f"made_up_portfolio_{DATE}.csv"


def people_and_coverages(count: int, seed: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """1.3 million people give 1.1 million members in force, with 3.1 million coverages."""
    random = np.random.default_rng(seed)
    people = lives.members(random, count).with_columns(member_id=f"{seed:02}" + pl.col("member_id").str.slice(1))
    return people, portfolio.portfolio(portfolio.contracts(random, people, spouses_closed=9999), DATE)


def write(folder: Path, count: int, times: int = 1, extra_settings: str = "") -> None:
    fund.make(folder, 100, seed=1)
    lines = (folder / "levetid.toml").read_text("utf-8").splitlines(keepends=True)
    kept = (line for line in lines if not line.startswith(("kind =", "balances =", "covers =")))
    (folder / "levetid.toml").write_text("".join(kept) + extra_settings, "utf-8")
    for seed in range(times):
        for name, rows in zip(FILES, people_and_coverages(count, seed), strict=True):
            with (folder / "inputs" / name).open("ab" if seed else "wb") as file:
                rows.write_csv(file, include_header=not seed)
