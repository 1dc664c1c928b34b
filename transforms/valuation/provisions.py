"""Life insurance provisions (livsforsikringshensættelser) by investment group, and changes in them."""

from collections.abc import Sequence

import polars as pl

from levetid.transforms.valuation.assumptions import Assumptions

_GROUP = "investment_group"
_PENSION_SHARE_OF_IBNS = 29 / 30


def _positive(amount: pl.Expr) -> pl.Expr:
    return amount.clip(lower_bound=0.0)


def _by_group(amounts: dict[str, float]) -> pl.Expr:
    return pl.col(_GROUP).replace_strict(amounts, default=0.0, return_dtype=pl.Float64) if amounts else pl.lit(0.0)


def provisions(sums: pl.DataFrame, filed_sums: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """The table `reserves` for one basis, from its `Summary.groups` and those of the filed basis.

    The balances give the collective bonus potential on the filed basis. A rise from there falls on individual
    bonus potential (IB), then on the collective (KB), then on equity; without bonus rights, on equity alone.
    """
    column, balances = pl.col, assumptions.balances
    bonus = ~column(_GROUP).is_in([name for name, terms in assumptions.groups.items() if not terms.bonus])
    individual = pl.when(bonus).then(_positive(column("retrospective_reserve") - column("npv"))).otherwise(0.0)
    filed = filed_sums.select(_GROUP, on_filed=column("npv") + individual)
    strain = column("npv") + individual - column("on_filed") + column("realisation_risk")
    collective = _by_group(balances.collective_bonus_potential)
    ibns = assumptions.ibns_factor * column("first_order_reserve")
    both_potentials = column("individual_bonus_potential") + column("collective_bonus_potential")
    return (
        sums.join(filed, _GROUP, validate="1:1", maintain_order="left")
        .with_columns(
            ibns=ibns,
            ibns_pension=ibns * _PENSION_SHARE_OF_IBNS,
            ibns_claims=ibns * (1 - _PENSION_SHARE_OF_IBNS),
            claims_provision=_by_group(balances.claims_provision),
            realisation_risk=assumptions.realisation_rate * _positive(column("npv") + ibns * _PENSION_SHARE_OF_IBNS),
            risk_margin=column(f"risk_margin_{assumptions.risk_margin_rules}"),
            surrender_addon=assumptions.surrender_addon * column("retrospective_reserve"),
            surrender_addon_on_excess=assumptions.surrender_addon_on_excess
            * _positive(column("retrospective_reserve") - column("npv")),
        )
        .with_columns(
            guaranteed_benefits=column("npv")
            + column("ibns")
            + column("claims_provision")
            + column("realisation_risk"),
            individual_bonus_potential=individual,
            collective_bonus_potential=pl.when(bonus).then(_positive(collective - strain)).otherwise(0.0),
            equity_effect=0.0 - pl.when(bonus).then(_positive(strain - collective)).otherwise(strain),
        )
        .with_columns(bonus_after_risk_margin=_positive(both_potentials - column("risk_margin")))
        .with_columns(total=column("guaranteed_benefits") + column("bonus_after_risk_margin") + column("risk_margin"))
        .drop("on_filed")
    )


def changes(start: pl.DataFrame, steps: Sequence[tuple[str, pl.DataFrame]]) -> pl.DataFrame:
    """The table `reserve_changes`: for each cause, the provisions after it less those before it.

    A group that one side lacks has provisions of zero there, so the causes always sum to the whole change.
    """
    figures = [name for name in steps[-1][1].columns if name not in (_GROUP, "members")]
    tables = [start, *(table for _, table in steps)]
    groups = pl.concat(table.select(_GROUP) for table in tables).unique().sort(_GROUP)
    levels = [groups.join(table, _GROUP, "left", maintain_order="left")[figures].fill_null(0.0) for table in tables]
    return pl.concat(
        groups.with_columns(cause=pl.lit(cause), step=step + 1).hstack(levels[step + 1] - levels[step])
        for step, (cause, _) in enumerate(steps)
    ).sort(_GROUP, "step")
