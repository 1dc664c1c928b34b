"""The valuation's assumptions at a date, from the settings and the balances."""

import datetime
from collections.abc import Sequence
from typing import Any

import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.settings import valuation as keys
from levetid.settings.analysis import SMALL_FUND
from levetid.settings.base import Section
from levetid.settings.fund import Settings
from levetid.settings.intensity import Intensity, by_sex
from levetid.transforms.valuation.assumptions import (
    Assumptions,
    Balances,
    DanishStress,
    Family,
    FixedSpouse,
    GroupTerms,
    MarketRate,
    TechnicalBasis,
)
from levetid.transforms.valuation.products import BUILT_IN, Payment, Product, ends_at_disablement, pays_at_disablement

_NEW_RISK_MARGIN_FROM = datetime.date(2027, 1, 30)
_IBNS_YEARS = 5


def _as_assumed(value: Any) -> Any:
    if isinstance(value, keys.MarketRate):
        return MarketRate(value.calculation_rate, value.female_share)
    return by_sex(value) if isinstance(value, Intensity) else value


def _in_force(
    kind: type[Section], first: Section, changes: Sequence[keys.Dated], date: datetime.date
) -> dict[str, Any]:
    """The keys of `kind` that have a value at the date: the newest one given."""
    applied = sorted((change for change in changes if change.start <= date), key=lambda change: change.start)
    return {
        name: _as_assumed(value)
        for terms in (first, *applied)
        for name in kind.model_fields
        if (value := getattr(terms, name)) is not None
    }


def _estimated_ibns_factor(history: Sequence[keys.LateClaims], year: int) -> float:
    """Late claims over the first-order reserve, both summed over the five years before this one."""
    years = range(year - _IBNS_YEARS, year)
    rows = [row for row in history if row.year in years]
    if lacking := sorted(set(years) - {row.year for row in rows}):
        raise RefusalError(
            f"valuation.ibns_history lacks {', '.join(map(str, lacking))}. "
            f"A valuation in {year} needs {years[0]} to {years[-1]}; add them, or set ibns_factor instead."
        )
    return sum(row.late_claims for row in rows) / sum(row.first_order_reserve for row in rows)


def products(settings: Settings) -> dict[str, Product]:
    return BUILT_IN | {
        name: tuple(Payment(**payment.model_dump()) for payment in product.payments)
        for name, product in settings.products.items()
    }


def group_terms(settings: Settings, date: datetime.date) -> dict[str, GroupTerms]:
    return {
        name: GroupTerms(**_in_force(keys.GroupTerms, group, group.changes, date))
        for name, group in settings.investment_groups.items()
    }


def terms_at(settings: Settings, date: datetime.date) -> dict[str, Any]:
    """The keys of `valuation` that have a value at the date."""
    return _in_force(keys.Terms, settings.valuation, settings.valuation.changes, date)


def has_recovery(settings: Settings, date: datetime.date) -> bool:
    """Whether the disabled can recover on any basis, so that their premiums count."""
    return "recovery" in terms_at(settings, date) or any(basis.recovery for basis in settings.technical_bases.values())


def _refuse_mixed_disability_covers(settings: Settings) -> None:
    for name, product in products(settings).items():
        if any(map(pays_at_disablement, product)) and not ends_at_disablement(product):
            raise RefusalError(
                f"products.{name} pays at disablement, which ends a cover, and has other payments that would go on "
                "after a recovery. Make them two products, with a row for each in the portfolio."
            )


def balances_of(rows: pl.DataFrame | None, groups: Sequence[str]) -> Balances:
    """From validated rows, in which an item lacks its group only if the portfolio has just one."""
    if rows is None:
        return Balances()
    items: dict[str, dict[str, float]] = {"collective_bonus_potential": {}, "claims_provision": {}, "scr": {}}
    for item, amount, group in rows.select("item", "amount", "investment_group").iter_rows():
        items[item][group or groups[0]] = items[item].get(group or groups[0], 0.0) + amount
    scr = sum(items["scr"].values()) if items["scr"] else None
    return Balances(items["collective_bonus_potential"], items["claims_provision"], scr)


def realisation_rate(settings: Settings, members: int) -> float:
    if not settings.is_company_fund:
        return 0.0
    if settings.realisation_risk.is_lowered and members < SMALL_FUND:
        raise RefusalError(
            f"realisation_risk.rate is under 5%, which a fund of under {SMALL_FUND} members may not use; "
            f"this one has {members}. Remove the setting."
        )
    return settings.realisation_risk.rate


def assumptions_at(settings: Settings, date: datetime.date, balances: Balances, members: int) -> Assumptions:
    valuation, family, margin = settings.valuation, settings.family, settings.risk_margin
    terms = terms_at(settings, date)
    if has_recovery(settings, date):
        _refuse_mixed_disability_covers(settings)
    if valuation.ibns_history:
        terms["ibns_factor"] = _estimated_ibns_factor(valuation.ibns_history, date.year)
    new_rules = margin.rules == "2027" or (margin.rules == "by_date" and date >= _NEW_RISK_MARGIN_FROM)
    return Assumptions(
        technical_bases={
            name: TechnicalBasis(**_in_force(keys.TechnicalBasis, basis, (), date))
            for name, basis in settings.technical_bases.items()
        },
        products=products(settings),
        groups=group_terms(settings, date),
        family=Family(
            {"female": family.mothers_birth_constant, "male": family.fathers_birth_constant},
            {sex: FixedSpouse(spouse.probability, spouse.age_difference) for sex, spouse in family.spouse.items()},
        ),
        realisation_rate=realisation_rate(settings, members),
        risk_margin_rules="none" if margin.rules == "none" else "2027" if new_rules else "2016",
        risk_margin_decay=margin.decay,
        loss_absorption=margin.loss_absorption,
        longevity=margin.longevity,
        danish_stress=DanishStress(**margin.danish_stress.model_dump()),
        balances=balances,
        **terms,
    )
