"""A portfolio's contracts at a valuation date, as the kernel's Cells with times in months."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levetid.transforms.intensities import SEXES
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.kernel import model
from levetid.transforms.valuation.kernel.model import bits
from levetid.transforms.valuation.kernel.records import LIFE_MONTHS, NO_PRODUCT, Cell, Ints, Products, Records, new
from levetid.transforms.valuation.legs import compile_products
from levetid.transforms.valuation.portfolio import Portfolio
from levetid.transforms.valuation.products import ends_at_disablement, needs_second_life

# Spouses outlive members, so the projection is as long as any life, and a year for what is due at its end.
PROJECTION_MONTHS = LIFE_MONTHS + 12

# A column for each field of a Cell. `pool_row` is 0 for a cell that needs such a row.
Columns = dict[str, Ints]


@dataclass(frozen=True)
class Contracts:
    """For each contract: the cell of its cover, and that of a fee which runs for as long as the contract says."""

    covers: Columns
    fees: Columns
    products: Products
    bases: tuple[str, ...]


def as_cells(columns: Columns) -> Records:
    cells = new(Cell, len(columns["age"]))
    for name, values in columns.items():
        cells[name] = values
    return cells


def is_open(columns: Columns | Records, transition: int) -> NDArray[np.bool_]:
    return np.asarray(columns["transitions"] & bits(transition) > 0)


def may_surrender_today(columns: Columns | Records) -> NDArray[np.bool_]:
    return np.asarray(is_open(columns, model.SURRENDER) & (columns["state"] == model.ACTIVE))


def without_benefit(columns: Columns) -> Columns:
    """The same lives, with none of a product's terms."""
    zero = np.zeros_like(columns["age"])
    blank = dict.fromkeys(("expiry", "term", "second_sex", "has_spouse"), zero) | {"second_age": zero - 1}
    times = {"pension": np.maximum(columns["pension"], -1), "horizon": columns["end"] + 1}
    return columns | blank | times | {"product": zero + NO_PRODUCT}


def _code(column: str, names: tuple[str, ...]) -> pl.Expr:
    return pl.col(column).cast(pl.Enum(names), strict=False).to_physical().fill_null(0)


def _transitions(disabled: pl.Expr, pension: pl.Expr, recovers: pl.Expr) -> pl.Expr:
    """The set that is open. A disabled member who cannot recover will neither pay nor surrender."""
    can_be_active = (pension > 0) & (recovers | ~disabled)
    conditions = {
        model.RECOVERY: recovers & (pension > 0),
        model.SURRENDER: can_be_active & pl.col("may_surrender").fill_null(True),
        model.FREE_POLICY: can_be_active & (pl.col("state") != "free_policy"),
    }
    return pl.sum_horizontal(conditions.get(t, pl.lit(True)).cast(pl.Int64) * bits(t) for t in range(model.MOVES))


def _lives(contracts: pl.DataFrame, setup: Setup, names: tuple[str, ...], bases: tuple[str, ...]) -> Columns:
    """Age is in whole months from the first of the month after birth. A retired member's pension age has come."""
    assumptions, state, product = setup.assumptions, pl.col("state"), pl.col("product")
    today = setup.date.year * 12 + setup.date.month
    age, second_age = (
        (today - pl.col(born)).clip(0, LIFE_MONTHS - 1) for born in ("birth_month", "second_birth_month")
    )
    pension = pl.col("pension_age") - age
    pension = pl.when(state == "retired").then(pension.clip(upper_bound=0)).otherwise(pension)
    disabled = (state == "disabled") | pl.col("status").eq_missing("disabled")

    recovering = [name for name in bases if assumptions.recovery or assumptions.technical_bases[name].recovery]
    recovers = pl.col("technical_basis").is_in(recovering)
    ends_then = recovers & product.is_in([name for name in names if ends_at_disablement(assumptions.products[name])])
    two_lives = product.is_in([name for name in names if needs_second_life(assumptions.products[name])])
    transitions = _transitions(disabled, pension, recovers & ~ends_then)
    pooled = (transitions & bits(model.FREE_POLICY) > 0) & ~two_lives & ~ends_then
    columns = {
        "sex": _code("sex", SEXES),
        "age": age,
        "state": pl.when(disabled).then(model.DISABLED).otherwise(model.ACTIVE),
        "pension": pension,
        "transitions": transitions,
        "member_transitions": _transitions(disabled, pension, recovers),
        "basis": _code("technical_basis", bases),
        "product": _code("product", names),
        "expiry": pl.coalesce("expiry_age", "pension_age") - age,
        "term": pl.col("term").fill_null(0),
        "second_sex": pl.when(two_lives).then(_code("second_sex", SEXES)).otherwise(0),
        "second_age": pl.when(two_lives).then(second_age).otherwise(-1),
        "pool_row": pl.when(pooled & (assumptions.free_policy_factor == "policy")).then(0).otherwise(-1),
    }
    values = contracts.select(**{name: expression.cast(pl.Int64) for name, expression in columns.items()})
    return {column.name: column.fill_null(LIFE_MONTHS).to_numpy(writable=True) for column in values}


def _add_ends(cells: Columns, products: Products) -> None:
    """Fill in the contractual end, the last payment, and whether there is a spouse. Blank what a product ignores."""
    timed = ("age", "pension", "expiry", "term")
    for name, blank in {"end": 0, "horizon": 1, "is_fee": 0, "has_spouse": 0}.items():
        cells[name] = np.full_like(cells["age"], blank)
    for product, (first, last) in enumerate(pairwise(products.first)):
        rows, patterns = np.flatnonzero(cells["product"] == product), products.patterns[first:last]
        ends, pay_to = (
            time["months"] + sum(cells[name][rows, None] * time[name] for name in timed)
            for time in (patterns["last"], patterns["pay_to"])
        )
        paid_until = np.maximum(ends, np.where(patterns["kind"] >= model.INSTALMENTS, ends + pay_to, pay_to))
        cells["end"][rows] = np.clip(ends.max(axis=1), 0, LIFE_MONTHS - cells["age"][rows])
        cells["horizon"][rows] = np.clip(paid_until.max(axis=1) + 1, 1, PROJECTION_MONTHS)
        if model.SPOUSE in patterns["kind"]:
            cells["horizon"][rows], cells["has_spouse"][rows] = PROJECTION_MONTHS, 1
        times = np.concatenate([patterns[time] for time in ("first", "last", "pay_from", "pay_to")])
        for name in ("expiry", "term"):
            cells[name][rows] *= times[name].any()
        if not times["term"].any():
            cells["pension"][rows] = np.maximum(cells["pension"][rows], -1)


def contracts_at(portfolio: Portfolio, setup: Setup) -> Contracts:
    """Savings at market rate get a cell that pays nothing."""
    contracts, assumptions = portfolio.contracts, setup.assumptions
    saved = np.array([assumptions.is_market_rate(group) for group in portfolio.groups], bool)[portfolio.contract_group]
    names, bases = (tuple(contracts[name].filter(~saved).unique().sort()) for name in ("product", "technical_basis"))
    products = compile_products([assumptions.products[name] for name in names])
    covers = _lives(contracts, setup, names, bases)
    for name, value in {"product": NO_PRODUCT, "expiry": 0, "term": 0, "second_age": -1, "pool_row": -1}.items():
        covers[name][saved] = value
    if (covers["second_age"] == LIFE_MONTHS).any():
        raise ValueError("A cover on two lives has no second life.")
    _add_ends(covers, products)

    member_transitions, zero = covers.pop("member_transitions"), np.zeros_like(covers["age"])
    fees = without_benefit(covers) | {"transitions": member_transitions, "basis": zero}
    fees |= {"is_fee": zero + 1, "pool_row": zero - 1}
    second_span = np.where(covers["second_age"] < 0, PROJECTION_MONTHS, LIFE_MONTHS - covers["second_age"])
    covers["end"] = np.minimum(covers["end"], second_span)
    covers["horizon"] = np.minimum(covers["horizon"], second_span + 1)
    return Contracts(covers, fees, products, bases)
