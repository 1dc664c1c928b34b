"""What every valuation of a run starts from: the staged portfolio, and the setup."""

from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from levetid.findings.finding import Finding
from levetid.findings.text import Text
from levetid.flows.steps.output import Output, warning
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.valuing import Coverages
from levetid.settings.assumptions import assumptions_at, balances_of
from levetid.settings.bases import Tables
from levetid.settings.fund import Settings
from levetid.sql import coverages
from levetid.sql.books import CONTROL_TOTALS
from levetid.sql.warehouse import Warehouse
from levetid.store import member_reserves
from levetid.store.record import ValuationFacts
from levetid.transforms.valuation.assumptions import Mortalities, Setup


@dataclass(frozen=True)
class Staged:
    coverages: Coverages
    members: int
    rows: int
    groups: list[str]


def investment_groups(warehouse: Warehouse, settings: Settings) -> tuple[list[str], list[Finding]]:
    """The portfolio's groups. One in the settings that is not among them is warned of."""
    groups = coverages.investment_groups(warehouse)
    unused = [name for name in settings.investment_groups if name not in groups]
    text = Text(
        "No coverage is in the investment group {names} of the settings. Check the spelling.",
        "Ingen dækning hører til indstillingernes investeringsgruppe {names}. Kontrollér stavningen.",
    ).format(names=", ".join(unused))
    return groups, [warning("settings", "investment_group_used", len(unused), text)] if unused else []


def stage(warehouse: Warehouse, settings: Settings, path: Path) -> tuple[Staged, Output]:
    """Writes the table `coverages` at `path`."""
    coverages.write_coverages(warehouse, path)
    member = pl.col("member_id")
    counts = member_reserves.scan(path).select(member.ne_missing(member.shift()).sum(), pl.len())
    members, rows = counts.collect().row(0)
    groups, findings = investment_groups(warehouse, settings)
    return Staged(Coverages(path, settings.compute.threads), members, rows, groups), Output(findings=findings)


def curve_of(tables: Tables, shift: float = 0.0) -> tuple[float, ...]:
    return tuple(tables["curve"].filter(pl.col("term") > 0).sort("term")["rate"] + shift)


def setup_on(plan: Plan, tables: Tables, staged: Staged, members: int, mortality: Mortalities) -> Setup:
    amounts = tables["balances"].filter(~pl.col("item").is_in(CONTROL_TOTALS)) if "balances" in tables else None
    assumptions = assumptions_at(plan.settings, plan.valuation_date, balances_of(amounts, staged.groups), members)
    return Setup(plan.valuation_date, curve_of(tables, plan.what_if.curve_shift), mortality, assumptions)


def without_what_if(setup: Setup, tables: Tables, filed: Mortalities) -> Setup:
    """The setup that the balances belong to."""
    return replace(setup, curve=curve_of(tables), mortality=filed)


def facts(staged: Staged, setup: Setup) -> ValuationFacts:
    terms = setup.assumptions
    return ValuationFacts(
        members=staged.members,
        coverages=staged.rows,
        groups=tuple(staged.groups),
        tax_rate=terms.tax_rate,
        discounting=terms.discounting,
        fee=terms.fee,
        premium_cost=terms.premium_cost,
        reserve_cost=terms.reserve_cost,
        surrender_charge=terms.surrender_charge,
        ibns_factor=terms.ibns_factor,
        realisation_rate=terms.realisation_rate,
        risk_margin_rules=terms.risk_margin_rules,
        scr="standard_formula" if terms.balances.scr is None else "balances",
        groups_without_bonus=tuple(name for name in staged.groups if not terms.terms_of(name).bonus),
    )
