"""Made-up coverages and assumptions for tests of the valuation."""

import datetime
from dataclasses import replace

import numpy as np
import polars as pl

from levetid.transforms.intensities import BUILT_IN, SEXES, STATUSES, Piece
from levetid.transforms.mortality import from_formula, from_table
from levetid.transforms.valuation.assumptions import Assumptions, Mortalities, Setup, TechnicalBasis
from levetid.transforms.valuation.portfolio import prepare
from levetid.transforms.valuation.valuation import Valuer

DATE = datetime.date(2024, 9, 30)
G82 = {"female": BUILT_IN["G82K"], "male": BUILT_IN["G82M"]}
GA82 = {"female": BUILT_IN["GA82K"], "male": BUILT_IN["GA82M"]}
SURRENDER = dict.fromkeys(SEXES, (Piece(20, 65, linear=(-0.000441, 0.028618)),))
FREE_POLICY = dict.fromkeys(SEXES, (Piece(0, 45, linear=(-0.00262, 0.133295)), Piece(45, 63, linear=(0.0, 0.016477))))
RECOVERY = dict.fromkeys(SEXES, (Piece(makeham=(0.01, 10.6, -0.04)),))
COLUMNS = {
    **dict.fromkeys(["member_id", "coverage_id", "sex", "state", "status", "product", "technical_basis"], pl.String),
    **dict.fromkeys(["benefit", "premium", "pension_age", "expiry_age", "term", "retrospective_reserve"], pl.Float64),
    "investment_group": pl.String,
    **dict.fromkeys(["policy_id", "second_sex"], pl.String),
    "birth_date": pl.Date,
    "second_birth_date": pl.Date,
    "may_surrender": pl.Boolean,
}


def born(age):
    """A birth date that gives this age, in whole months, at DATE."""
    year, month = divmod(DATE.year * 12 + DATE.month - 1 - round(age * 12), 12)
    return datetime.date(year, month + 1, 14)


def coverage(product="211", age=40, **changes):
    terms = {"member_id": "m", "sex": "female", "birth_date": born(age), "state": "active", "product": product}
    terms |= {"benefit": 100_000.0, "premium": 0.0, "pension_age": 65.0, "technical_basis": "g82"}
    return dict.fromkeys(COLUMNS) | terms | {"investment_group": "default"} | changes


def coverages(rows):
    return pl.DataFrame(rows, schema=COLUMNS).sort("member_id", "investment_group").with_row_index("coverage")


def basis(level=1.0):
    ages = np.arange(111)
    scale = {"female": 0.7 * level, "male": level}
    mu = 0.0002 + 0.9 / (1 + np.exp(-0.125 * (ages - 101)))
    improvement = 0.03 * np.clip((105 - ages) / 70, 0, 1)
    excess = {"active": 1, "disabled": 1 + np.clip((100 - ages) / 20, 0, 3)}
    return {
        sex: {status: from_table(scale[sex] * excess[status] * mu, improvement, 2023) for status in STATUSES}
        for sex in SEXES
    }


def market_setup(**changes):
    """A market basis that differs from the first-order one in every respect."""
    assumptions = Assumptions(
        technical_bases={"g82": TechnicalBasis(0.025, G82, GA82), "low": TechnicalBasis(0.005, G82, GA82)},
        disability=dict.fromkeys(SEXES, (Piece(makeham=(0.00012, 4.31712, 0.06)),)),
        surrender=SURRENDER,
        free_policy=FREE_POLICY,
        tax_rate=0.153,
        fee=240,
        premium_cost=0.011,
        reserve_cost=0.002,
        surrender_charge=0.02,
    )
    curve = tuple(0.035 - 0.038 * np.exp(-np.arange(1, 41) / 8))
    return Setup(DATE, curve, Mortalities(basis()), replace(assumptions, **changes))


def wider_setup(**changes):
    """With recovery on both bases, and on the first-order one a loading and a mortality for the disabled."""
    slower = dict.fromkeys(SEXES, (Piece(linear=(-0.001, 0.09)),))
    frail = dict.fromkeys(SEXES, (Piece(makeham=(0.01, 5.9, 0.038)),))
    basis = TechnicalBasis(0.025, G82, GA82, slower, frail, premium_loading=0.08)
    return market_setup(**{"technical_bases": {"g82": basis}, "recovery": RECOVERY} | changes)


def first_order_setup(interest=0.025, **changes):
    """The market basis is the first-order basis, with lapses but no tax, expenses or charge."""
    mortality = {sex: dict.fromkeys(STATUSES, from_formula(G82[sex], np.zeros(111), 2023)) for sex in SEXES}
    assumptions = Assumptions(
        {"g82": TechnicalBasis(interest, G82, GA82)}, disability=GA82, surrender=SURRENDER, free_policy=FREE_POLICY
    )
    return Setup(DATE, (interest,), Mortalities(mortality), replace(assumptions, **changes))


def constant_setup(mu, interest, **changes):
    """Constant mortality and interest on both bases and nothing else, for closed forms."""
    pieces = (Piece(linear=(0.0, mu)),)
    mortality = {sex: dict.fromkeys(STATUSES, from_formula(pieces, np.zeros(111), 2023)) for sex in SEXES}
    assumptions = Assumptions({"g82": TechnicalBasis(interest, dict.fromkeys(SEXES, pieces))})
    return Setup(DATE, (interest,), Mortalities(mortality), replace(assumptions, **changes))


def valuer(rows, threads=None):
    return Valuer(prepare(coverages(rows).lazy()), threads)


def figures(rows, setup):
    """Each holding's figures."""
    return pl.DataFrame(valuer(rows).value(setup).holdings)


def every_product(age, **changes):
    """A member for each product, with premiums of a realistic size."""
    second = {"second_sex": "male", "second_birth_date": born(age + 3.25)}
    terms = {
        "110": {"premium": 1500},
        "115": {"premium": 400},
        "125": {"premium": 2000},
        "135": {"premium": 2000},
        "165": {"premium": 3000, "term": 10},
        "175": {"premium": 15000, "term": 10},
        "185": {"premium": 15000, "term": 15},
        "199": {"term": 7.5},
        "210": {},
        "211": {"premium": 25000},
        "215": {"expiry_age": 90},
        "216": {"premium": 15000, "expiry_age": 80},
        "235": {"premium": 4000, "expiry_age": 70},
        "315": {"premium": 500},
        "415": {"premium": 4000},
        "610": {"premium": 9000, **second},
        "615": {"premium": 2000, "expiry_age": 75, **second},
        "660": {"premium": 5000, **second},
        "810": {"premium": 9000},
        "840": {"premium": 500, "term": 21},
        "945": {"premium": 900, "term": 24},
    }
    return [coverage(product, age, **{"member_id": product, **own, **changes}) for product, own in terms.items()]
