"""The demo's fund folder."""

import datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from levetid.demo import careers, lives, market, population, portfolio, schemes
from levetid.findings.refusal import RefusalError
from levetid.store.access import make_private

YEAR = market.NEWEST_YEAR
DATES = datetime.date(2026, 6, 30), lives.LAST_DAY
_LARGEST_COMPANY_FUND = 100_000

# Two of each, so that the second has something to move from.
RUNS: list[tuple[str, dict[str, Any]]] = [
    *(("rating", {"year": year}) for year in (YEAR - 1, YEAR)),
    *(("quarterly", {"date": date}) for date in DATES),
    ("annual", {"year": YEAR}),
]


def _claim(folder: Path, members: int) -> None:
    """Only an empty folder or an unedited demo is written to."""
    company, path = files("levetid.demo").joinpath("levetid.toml").read_bytes(), folder / "levetid.toml"
    insurer = company.replace(b"company_pension_fund", b"life_insurer")
    if folder.exists() and any(folder.iterdir()) and not (path.is_file() and path.read_bytes() in (company, insurer)):
        raise RefusalError(f"{folder} holds other files than an unedited demo. Name a new or empty folder.")
    (folder / "inputs").mkdir(parents=True, exist_ok=True)
    path.write_bytes(company if members <= _LARGEST_COMPANY_FUND else insurer)


def make(folder: Path, members: int, seed: int) -> None:
    _claim(folder, members)
    inputs, rng = folder / "inputs", np.random.default_rng(seed)
    tables = [("mortality", market.mortality, year) for year in range(lives.FIRST_DAY.year, YEAR + 1)]
    tables += [("improvement", market.improvement, year) for year in (YEAR - 1, YEAR)]
    for name, rates, year in tables:
        table = market.as_published(rates("female", year), rates("male", year))
        table.write_csv(inputs / f"illustrative_{name}_{year}.csv", separator=";", decimal_comma=True)

    country = population.population()
    for column in ("deaths", "exposure"):
        (inputs / f"made_up_population_{column}.txt").write_text(population.as_published(country, column), "utf-8")

    people = careers.people(rng, members)
    careers.records(people).write_csv(inputs / "made_up_members.csv")
    held = portfolio.contracts(rng, people)
    for date in DATES:
        coverages = portfolio.portfolio(held, date)
        portfolio.with_reported_reserve(coverages, date).write_csv(inputs / f"made_up_portfolio_{date}.csv")
        portfolio.balances(coverages).write_csv(inputs / f"made_up_balances_{date}.csv")
        market.curve(date).write_csv(inputs / f"illustrative_curve_{date}.csv")
    schemes.covers(rng, members).write_csv(inputs / "made_up_covers.csv")
    make_private(folder, *folder.glob("inputs*"), folder / "levetid.toml")
