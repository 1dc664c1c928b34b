"""Life insurance provisions (livsforsikringshensættelser) by investment group, and changes in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from levetid.transforms.valuation import capital
from levetid.transforms.valuation.assumptions import Assumptions
from levetid.transforms.valuation.stresses import Rise

_GROUP = "investment_group"
_PENSION_SHARE_OF_IBNS = 29 / 30
_BONUS = pl.col("individual_bonus_potential") + pl.col("collective_bonus_potential")


@dataclass(frozen=True)
class Position:
    """What provisions are made from. `rises` is empty if the balances give the SCR.

    `groups` has each investment group's `npv`, `first_order_reserve`, `retrospective_reserve`, its
    `first_year_premiums`, and in `margin_per_scr_RULES` its risk margin for each krone of the fund's SCR.
    """

    groups: pl.DataFrame
    rises: Mapping[str, Rise]
    assumptions: Assumptions


@dataclass(frozen=True)
class Provisions:
    """The tables of these names, for one basis."""

    reserves: pl.DataFrame
    scr: pl.DataFrame


def _positive(amount: pl.Expr) -> pl.Expr:
    return amount.clip(lower_bound=0.0)


def _by_group(amounts: dict[str, float]) -> pl.Expr:
    return pl.col(_GROUP).replace_strict(amounts, default=0.0, return_dtype=pl.Float64) if amounts else pl.lit(0.0)


def _before_risk_margin(position: Position, filed: Position) -> pl.DataFrame:
    """A rise from the filed basis falls on individual bonus potential (IB), and then on the collective (KB)."""
    column, assumptions = pl.col, position.assumptions
    balances, terms = assumptions.balances, assumptions.groups.items()
    insured = ~column(_GROUP).is_in([name for name, own in terms if own.market_rate])
    bonus = insured & ~column(_GROUP).is_in([name for name, own in terms if not own.bonus])
    excess = _positive(column("retrospective_reserve") - column("npv"))
    individual = pl.when(bonus).then(excess).otherwise(0.0)
    on_filed = filed.groups.select(_GROUP, on_filed=column("npv") + individual)
    strain = column("npv") + individual - column("on_filed") + column("realisation_risk")
    ibns = assumptions.ibns_factor * column("first_order_reserve")
    return (
        position.groups.join(on_filed, _GROUP, validate="1:1", maintain_order="left")
        .with_columns(
            ibns=ibns,
            ibns_pension=ibns * _PENSION_SHARE_OF_IBNS,
            ibns_claims=ibns * (1 - _PENSION_SHARE_OF_IBNS),
            claims_provision=insured * _by_group(balances.claims_provision),
            realisation_risk=assumptions.realisation_rate * _positive(column("npv") + ibns * _PENSION_SHARE_OF_IBNS),
            surrender_addon=insured * assumptions.surrender_addon * column("retrospective_reserve"),
            surrender_addon_on_excess=insured * assumptions.surrender_addon_on_excess * excess,
            market_rate_savings=~insured * column("retrospective_reserve"),
        )
        .with_columns(
            guaranteed_benefits=column("npv") + ibns + column("claims_provision") + column("realisation_risk"),
            individual_bonus_potential=individual,
            collective_bonus_potential=bonus * _positive(_by_group(balances.collective_bonus_potential) - strain),
        )
        .drop("on_filed")
    )


def _scr(rows: pl.DataFrame, position: Position) -> pl.DataFrame:
    assumptions = position.assumptions
    if assumptions.balances.scr is not None:
        return capital.given(assumptions.balances.scr)
    bonus = rows.select(_BONUS).to_series().to_numpy()
    provided, premiums = (rows[name].to_numpy().sum() for name in ("guaranteed_benefits", "first_year_premiums"))
    return capital.standard_formula(
        position.rises, bonus * assumptions.loss_absorption, provided + bonus.sum(), premiums
    )


def _totalled(position: Position, filed: Position) -> Provisions:
    column, rows, in_force = pl.col, _before_risk_margin(position, filed), position.assumptions.risk_margin_rules
    scr = _scr(rows, position)
    today = scr.filter(risk="for_risk_margin")["amount"].item()
    margins = {f"risk_margin_{rules}": today * column(f"margin_per_scr_{rules}") for rules in capital.COST_OF_CAPITAL}
    parts = "guaranteed_benefits", "bonus_after_risk_margin", "risk_margin", "market_rate_savings"
    reserves = (
        rows.with_columns(**margins, risk_margin=margins.get(f"risk_margin_{in_force}", pl.lit(0.0)))
        .with_columns(bonus_after_risk_margin=_positive(_BONUS - column("risk_margin")))
        .with_columns(total=sum(map(column, parts)))
    )
    return Provisions(reserves, scr)


def provisions(position: Position, filed: Position) -> Provisions:
    """`filed` is the position that the balances belong to: the filed basis, unshocked, with the same groups.

    The assets do not move, so equity falls by what the total has risen from there, before any realisation risk.
    """
    booked = replace(filed, assumptions=replace(filed.assumptions, realisation_rate=0.0))
    made, start = _totalled(position, filed), _totalled(booked, filed).reserves
    return replace(made, reserves=made.reserves.with_columns(equity_effect=start["total"] - pl.col("total")))


def changes(start: pl.DataFrame, steps: Sequence[tuple[str, pl.DataFrame]]) -> pl.DataFrame:
    """The table `reserve_changes`: for each cause, the provisions after it less those before it.

    A group or a figure that one side lacks is zero there, so the causes always sum to the whole change.
    """
    figures = [name for name in steps[-1][1].columns if name not in (_GROUP, "members")]
    start = start.with_columns(pl.lit(0.0).alias(name) for name in figures if name not in start.columns)
    tables = [start, *(table for _, table in steps)]
    groups = pl.concat(table.select(_GROUP) for table in tables).unique().sort(_GROUP)
    levels = [groups.join(table, _GROUP, "left", maintain_order="left")[figures].fill_null(0.0) for table in tables]
    return pl.concat(
        groups.with_columns(cause=pl.lit(cause), step=step + 1).hstack(levels[step + 1] - levels[step])
        for step, (cause, _) in enumerate(steps)
    ).sort(_GROUP, "step")
