"""What a new mortality does to the pensions of members who save at market rate."""

import numpy as np
import polars as pl

from levetid.transforms.intensities import SEXES, Floats
from levetid.transforms.mortality import Mortality, unisex, valuation_rates
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.contracts import LIFE_MONTHS
from levetid.transforms.valuation.kernel.records import Ints
from levetid.transforms.valuation.portfolio import Portfolio
from levetid.transforms.valuation.products import is_life_pension

_COLUMNS = {"investment_group": pl.String, "age": pl.Int64, "members": pl.Int64} | dict.fromkeys(
    ("savings", "pension_filed", "pension_model", "change"), pl.Float64
)


def _monthly_rates(mortality: Mortality, month: int, ages: Ints) -> Floats:
    """[life, month from now] for those aged `ages` months in the calendar `month`. Nobody is left at 125."""
    first_year, first_month = divmod(month, 12)
    ahead = np.arange(LIFE_MONTHS)
    year, age = (first_month + ahead) // 12, ages[:, None] + ahead
    rates = valuation_rates(mortality, first_year + np.arange(year[-1] + 1), 12)
    return np.where(age < LIFE_MONTHS, rates[year, np.minimum(age, LIFE_MONTHS - 1)], np.inf)


def _pension_mortality(setup: Setup, group: str, sex: str, female_share: float | None, ages: Ints) -> Floats:
    month, tables = setup.date.year * 12 + setup.date.month, setup.mortality.of(group)
    if female_share is None:
        return _monthly_rates(tables[sex]["active"], month, ages)
    female, male = (tables[own]["active"] for own in SEXES)
    if female.is_tabular and male.is_tabular:
        return _monthly_rates(unisex(female, male, female_share), month, ages)
    shares = ((female, female_share), (male, 1 - female_share))
    return np.sum([share * _monthly_rates(own, month, ages) for own, share in shares if share], axis=0)


def life_annuities(mu: Floats, interest: float) -> Floats:
    """[life, month]: a continuous life annuity of one a year, for someone alive at the start of that month."""
    leaving = (mu + np.log1p(interest)) / 12
    paid = np.divide(-np.expm1(-leaving), leaving, out=np.ones_like(leaving), where=leaving != 0) / 12
    stays, values = np.exp(-leaving), np.zeros((len(mu), mu.shape[1] + 1))
    for month in reversed(range(mu.shape[1])):
        values[:, month] = paid[:, month] + stays[:, month] * values[:, month + 1]
    return values


def _annuities_at_start(contracts: pl.DataFrame, setup: Setup) -> Floats:
    """For each contract that saves for a life pension, with its `age` and the months until it `starts`."""
    annuities = np.full(len(contracts), np.nan)
    for (group, sex), rows in contracts.with_row_index().filter("for_life").group_by("investment_group", "sex"):
        if terms := setup.assumptions.terms_of(group).market_rate:
            ages, life = np.unique(rows["age"].to_numpy(), return_inverse=True)
            mu = _pension_mortality(setup, group, sex, terms.female_share, ages)
            annuities[rows["index"]] = life_annuities(mu, terms.calculation_rate)[life, rows["starts"].to_numpy()]
    return annuities


def pension_changes(portfolio: Portfolio, filed: Setup, model: Setup) -> pl.DataFrame:
    """By group and completed age: the yearly life pensions that today's savings buy on either mortality.

    A pension starts at the later of today and the pension age. Other savings, such as for instalments, are left out.
    """
    assumptions, date = model.assumptions, model.date
    age = (date.year * 12 + date.month - pl.col("birth_month")).clip(0, LIFE_MONTHS - 1).cast(pl.Int64)
    deferred = (pl.col("pension_age") - age).clip(0, LIFE_MONTHS - 1 - age)
    contracts = portfolio.contracts.with_columns(
        age=age,
        starts=pl.when(state="retired").then(0).otherwise(deferred),
        for_life=pl.col("product").is_in([name for name, own in assumptions.products.items() if is_life_pension(own)]),
    )
    on_filed, on_model = (_annuities_at_start(contracts, setup) for setup in (filed, model))
    rows = np.flatnonzero(~np.isnan(on_filed)[portfolio.contract])
    contract, savings = portfolio.contract[rows], portfolio.retrospective_reserve[rows]
    keys = portfolio.contract_group[contract] * LIFE_MONTHS + contracts["age"].to_numpy()[contract] // 12
    keys, line = np.unique(keys, return_inverse=True)
    firsts = np.unique(np.searchsorted(portfolio.holding_starts, rows, "right"), return_index=True)[1]
    before, after = (np.bincount(line, savings / annuity[contract], len(keys)) for annuity in (on_filed, on_model))
    change = np.divide(after, before, out=np.full(len(keys), np.nan), where=before != 0) - 1
    groups = [portfolio.groups[group] for group in keys // LIFE_MONTHS]
    members, saved = np.bincount(line[firsts], minlength=len(keys)), np.bincount(line, savings, len(keys))
    return pl.DataFrame([groups, keys % LIFE_MONTHS, members, saved, before, after, change], _COLUMNS).fill_nan(None)
