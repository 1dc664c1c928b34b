"""Made-up coverages for the made-up members, and balances to go with them."""

import datetime
import tomllib
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import polars as pl

from levetid.demo import reserves
from levetid.demo.lives import FIRST_DAY, YEAR
from levetid.settings import loading
from levetid.settings.assumptions import assumptions_at
from levetid.transforms.valuation.assumptions import Balances


@dataclass(frozen=True)
class _Offer:
    """`held` is the share of members who have it, and `benefit` and `premium` are shares of salary and benefit."""

    product: str
    held: float
    benefit: float
    # None for savings, whose premium depends on the years left.
    premium: float | None = None
    term: int | None = None
    after_retirement: str | None = None


_OFFERS = (
    _Offer("211", 1.0, 0.22, after_retirement="210"),
    _Offer("415", 0.75, 0.35, premium=0.012),
    _Offer("115", 0.55, 1.0, premium=0.003),
    _Offer("185", 0.35, 0.08, term=10),
    _Offer("175", 0.08, 0.06, term=15),
    _Offer("125", 0.15, 0.5),
    _Offer("315", 0.15, 0.3, premium=0.002),
    _Offer("810", 0.2, 0.1, premium=0.05, after_retirement="810"),
    _Offer("840", 0.15, 0.04, premium=0.004, term=21),
)
_INTEREST = {"old_3": 0.03, "middle_2": 0.02, "new_1": 0.01}
# What a krone of benefit is roughly worth at pension age.
_YEARS_PAID = {"211": 13.0, "185": 9.0, "175": 11.0, "125": 1.0}


def _with_careers(rng: np.random.Generator, members: pl.DataFrame) -> pl.DataFrame:
    """For people who come with nothing but their dates."""
    count, born, entry = len(members), pl.col("birth_date").dt.year(), pl.col("entry_date")
    stops = entry + (FIRST_DAY - entry) * pl.Series(rng.random(count))
    by_cohort = pl.when(born < 1955).then(65).when(born < 1963).then(67).when(born < 1975).then(68).otherwise(70)
    return members.with_columns(
        salary=pl.Series(rng.lognormal(np.log(430_000), 0.3, count)),
        pension_age=by_cohort - pl.Series(rng.choice([0, 2, 5], count, p=[0.85, 0.1, 0.05])),
        free_policy_date=pl.when(pl.Series(rng.random(count) < 0.18)).then(
            pl.max_horizontal(stops.cast(pl.Date), entry)
        ),
        recovery_date=pl.lit(None, pl.Date),
        may_surrender=entry.dt.year() < 2005,
    )


def contracts(rng: np.random.Generator, members: pl.DataFrame, spouses_closed: int = 1999) -> pl.DataFrame:
    """What does not change from one quarter to the next: a row for each member and product.

    The spouse's pension is only for those who joined before the year `spouses_closed`.
    """
    count, year = len(members), pl.col("entry_date").dt.year()
    has_careers = "salary" in members.columns
    known = members.with_columns(may_surrender=True) if has_careers else _with_careers(rng, members)
    people = known.with_columns(
        technical_basis=pl.when(year < 1999)
        .then(pl.lit("old_3"))
        .when(year < 2011)
        .then(pl.lit("middle_2"))
        .otherwise(pl.lit("new_1")),
        investment_group=pl.when(year < 1968)
        .then(pl.lit("Indexed"))
        .when(year < 2005)
        .then(pl.lit("Guaranteed"))
        .otherwise(pl.lit("Conditional")),
        may_recover=pl.lit(has_careers),
        paying=pl.Series(rng.choice(["active", "premium_free"], count, p=[0.975, 0.025])),
    )
    offered = pl.concat(
        people.filter(pl.Series(rng.random(count) < offer.held)).with_columns(
            product=pl.lit(offer.product),
            benefit=pl.col("salary") * offer.benefit,
            risk_premium=pl.lit(offer.premium, pl.Float64),
            term=pl.lit(offer.term, pl.Int32),
            after_retirement=pl.lit(offer.after_retirement, pl.String),
        )
        for offer in _OFFERS
    )
    return offered.filter((pl.col("product") != "810") | (year < spouses_closed)).sort("member_id", maintain_order=True)


def portfolio(held: pl.DataFrame, date: datetime.date) -> pl.DataFrame:
    column = pl.col

    def by(name: str) -> pl.Expr:
        return (column(name) <= date).fill_null(False)

    def years_left(day: datetime.date | pl.Expr) -> pl.Expr:
        return column("pension_age") - (day - column("birth_date")).dt.total_days() / YEAR

    left, whole = years_left(date), years_left(column("entry_date"))
    retired, disabled = left < 1 / 12, by("disability_date") & ~by("recovery_date")
    interest = column("technical_basis").replace_strict(_INTEREST)
    saving = column("product").replace_strict(_YEARS_PAID, default=None) * interest / ((1 + interest) ** whole - 1)
    state = (
        pl.when(retired)
        .then(pl.lit("retired"))
        .when(disabled)
        .then(pl.lit("disabled"))
        .when(by("free_policy_date"))
        .then(pl.lit("free_policy"))
        .otherwise("paying")
    )
    # Where the disabled can recover, their rows keep the premium that they would resume.
    pays = ~retired & ~by("free_policy_date") & (~disabled | column("may_recover"))
    paid_up = 1.02 - (years_left(column("free_policy_date")) / whole).clip(0, 1)
    benefit = column("benefit") * pl.when(by("free_policy_date")).then(paid_up).otherwise(1.0)
    return (
        held.filter(by("entry_date"), ~by("exit_date"), ~by("death_date"))
        .filter(
            ~retired | column("after_retirement").is_not_null(), ~by("disability_date") | (column("product") != "315")
        )
        .select(
            "member_id",
            "sex",
            "birth_date",
            "pension_age",
            "technical_basis",
            "term",
            "investment_group",
            "may_surrender",
            state=state,
            status=pl.when(disabled).then(pl.lit("disabled")).otherwise(pl.lit("active")),
            product=pl.when(retired).then("after_retirement").otherwise("product"),
            benefit=benefit.round(),
            premium=pl.when(pays).then(benefit * pl.coalesce("risk_premium", 0.95 * saving)).otherwise(0).round(),
        )
    )


def with_reported_reserve(coverages: pl.DataFrame, date: datetime.date) -> pl.DataFrame:
    """On the technical bases of the demo's settings."""
    settings = loading.from_mapping(tomllib.loads(files("levetid.demo").joinpath("levetid.toml").read_text("utf-8")))
    return reserves.reported(coverages, date, assumptions_at(settings, date, Balances(), 10**9).technical_bases)


def balances(coverages: pl.DataFrame) -> pl.DataFrame:
    """Bonus potential and claims provisions in proportion to the pensions, and the portfolio's control totals."""
    pensions = coverages.group_by("investment_group").agg(
        size=pl.col("benefit").filter(pl.col("product").is_in(["210", "211"])).sum()
    )
    with_bonus = pensions.filter(pl.col("investment_group") != "Indexed")
    amounts = [
        rows.select("investment_group", item=pl.lit(item), amount=(pl.col("size") * share).round())
        for rows, item, share in (
            (with_bonus, "collective_bonus_potential", 1.6),
            (pensions, "claims_provision", 0.004),
        )
    ]
    totals = coverages.select(
        coverages=pl.len().cast(pl.Float64), benefit_sum=pl.sum("benefit"), premium_sum=pl.sum("premium")
    ).unpivot(variable_name="item", value_name="amount")
    return pl.concat([*amounts, totals], how="diagonal").sort("item", "investment_group")
