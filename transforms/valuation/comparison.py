"""Setups and results set against each other: the steps of a movement, and the check on own improvements."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import polars as pl

from levetid.transforms.intensities import Floats
from levetid.transforms.mortality import Basis, with_improvements_of
from levetid.transforms.valuation.assumptions import Mortalities, Setup
from levetid.transforms.valuation.portfolio import Portfolio

# Kroner. A difference under half an øre is rounding.
_NO_DIFFERENCE = 0.005

T = TypeVar("T")


def current_mortality_first(filed: Mortalities, model: Mortalities) -> Mortalities:
    """Halfway from filed to model: the model's current mortality, improving as filed (PensionDanmark 6)."""

    def halfway(level: Basis, trend: Basis) -> Basis:
        return {
            sex: {status: with_improvements_of(own, trend[sex][status]) for status, own in statuses.items()}
            for sex, statuses in level.items()
        }

    groups = {name: halfway(model.of(name), filed.of(name)) for name in filed.groups | model.groups}
    return Mortalities(halfway(model.fund, filed.fund), groups)


def movement(before: Setup, after: Setup) -> dict[str, Setup]:
    """The setup after each cause of a quarter's `reserve_changes`. Only `time` goes with the old portfolio.

    Time passes with the same spot rates by term and nobody dying. Products and technical bases that
    are new come in with the portfolio that holds them, and so does a group's move to or from market rate.
    """
    old, new = before.assumptions, after.assumptions
    groups = {
        name: replace(old.terms_of(name), market_rate=new.terms_of(name).market_rate)
        for name in (*old.groups, *new.groups)
        if name in old.groups or new.is_market_rate(name)
    }
    widened = replace(
        old,
        groups=groups,
        products=new.products | old.products,
        technical_bases=new.technical_bases | old.technical_bases,
    )
    time = replace(before, date=after.date)
    portfolio = replace(time, assumptions=widened)
    curve = replace(portfolio, curve=after.curve)
    mortality = replace(curve, mortality=after.mortality)
    return {"time": time, "portfolio": portfolio, "curve": curve, "mortality": mortality, "other_assumptions": after}


def months_between(since: datetime.date, to: datetime.date) -> int:
    return 12 * (to.year - since.year) + to.month - since.month


def with_new_groups(before: Setup, after: Setup, old_groups: Sequence[str]) -> Setup:
    """The earlier setup, with today's terms for each investment group that had no members then."""

    def merged(earlier: Mapping[str, T], today: Mapping[str, T]) -> dict[str, T]:
        kept = {name: own for name, own in earlier.items() if name in old_groups}
        return kept | {name: own for name, own in today.items() if name not in old_groups}

    return replace(
        before,
        mortality=replace(before.mortality, groups=merged(before.mortality.groups, after.mortality.groups)),
        assumptions=replace(before.assumptions, groups=merged(before.assumptions.groups, after.assumptions.groups)),
    )


def aged(coverages: pl.LazyFrame, since: datetime.date, to: datetime.date, running: Sequence[str]) -> pl.LazyFrame:
    """The coverages of one date as they stand at a later one, if nothing but time has passed.

    The term of the `running` products counts from the valuation date, and has shrunk. An early pensioner's
    pension age was the earlier date, and must not move on to the later.
    """
    born, months = pl.col("birth_date"), months_between(since, to)
    age_then = since.year - born.dt.year() + (since.month - born.dt.month()) / 12
    return coverages.with_columns(
        term=pl.when(pl.col("product").is_in(running)).then((pl.col("term") - months / 12).clip(0)).otherwise("term"),
        pension_age=pl.when(state="retired").then(pl.min_horizontal("pension_age", age_then)).otherwise("pension_age"),
        expiry_age=pl.coalesce("expiry_age", "pension_age"),
    )


def improvement_check(own: Floats, on_benchmark: Floats, portfolio: Portfolio) -> pl.DataFrame:
    """By investment group, the members whose provision is lower on the fund's own improvements, and by how much.

    The figures are by holding. A member in several groups counts as lower once, where the fall is greatest.
    """
    difference, group, size = own - on_benchmark, portfolio.holding_group, len(portfolio.groups)
    firsts = np.searchsorted(portfolio.holding_starts, portfolio.member_starts)
    by_member = np.add.reduceat(difference, firsts[:-1])
    member = np.repeat(np.arange(portfolio.members), np.diff(firsts))
    lower = by_member < -_NO_DIFFERENCE
    where = group[np.lexsort((difference, member))[firsts[:-1]]][lower]
    return pl.DataFrame(
        {
            "investment_group": portfolio.groups,
            "members": np.bincount(group, minlength=size),
            "members_lower": np.bincount(where, minlength=size),
            "shortfall": np.bincount(where, -by_member[lower], size),
            "difference": np.bincount(group, difference, size),
        }
    )
