"""The assumptions laid out on the kernel's steps."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from levetid.transforms.intensities import SEXES, STATUSES, Floats, Intensity, step_means
from levetid.transforms.mortality import END_OF_LIFE, Basis, valuation_rates
from levetid.transforms.valuation.assumptions import BySex, Setup, TechnicalBasis
from levetid.transforms.valuation.discounting import growth, step_factors
from levetid.transforms.valuation.families import births_to_come
from levetid.transforms.valuation.kernel.model import TRANSITIONS
from levetid.transforms.valuation.kernel.records import MARGIN_YEARS, STEPS, Discount, Grid, Ints, Records, new
from levetid.transforms.valuation.spouses import first_order_awards, per_step


@lru_cache(maxsize=256)
def _by_age(intensity: Intensity, per_year: int) -> Floats:
    return per_step(step_means(intensity, per_year, END_OF_LIFE), per_year)


def _intensities(by_transition: Iterable[BySex], per_year: int) -> Floats:
    return np.array([[_by_age(intensity.get(sex, ()), per_year) for sex in SEXES] for intensity in by_transition])


def _technical_intensities(basis: TechnicalBasis) -> list[BySex]:
    deaths = {"active_death": basis.mortality, "disabled_death": basis.disabled_mortality or basis.mortality}
    return [deaths.get(transition.name, getattr(basis, transition.name, {})) for transition in TRANSITIONS]


@lru_cache(maxsize=8)
def _births(sex: str, constant: float, per_year: int) -> Floats:
    return np.pad(births_to_come(sex, constant, per_year), MARGIN_YEARS * per_year, "edge")


def _completed(discounts: Records, per_year: int) -> Records:
    discounts["ahead"] = np.cumsum(discounts["spread"][:, ::-1], axis=1)[:, ::-1] / per_year
    discounts["survival"] = discounts["survival_at"] = 1.0
    return discounts


def _markets(setups: Sequence[Setup], indexation: float, per_year: int, steps: int) -> Records:
    discounts, (index_spread, index_due) = new(Discount, len(setups)), growth(indexation, per_year, steps)
    for market, setup in zip(discounts, setups, strict=True):
        spread, due = step_factors(setup, per_year, steps)
        market["spread"][:steps], market["due"][:steps] = spread * index_spread, due * index_due
        market["plain"][:steps] = spread
        market["early"] = market["late"] = market["births_lag"] = 0.5
    return _completed(discounts, per_year)


def _technical(interests: list[float], per_year: int) -> Records:
    discounts = new(Discount, len(interests))
    for technical, interest in zip(discounts, interests, strict=True):
        # On a first-order basis, an award is the mean of its two values, each in the money of its own time.
        factor = (1 + interest) ** (-1 / per_year)
        mean = (1 + 4 * np.sqrt(factor) + factor) / 6
        technical["due"] = factor ** np.arange(2 * STEPS)
        technical["spread"], technical["growth"] = mean * technical["due"], 1 / technical["due"][:STEPS]
        technical["early"], technical["late"] = mean / 2, mean / factor / 2
    return _completed(discounts, per_year)


def _mortality(basis: Basis, years: Ints, per_year: int) -> Floats:
    rates = np.empty((len(SEXES), len(STATUSES), len(years), END_OF_LIFE, per_year))
    for sex, status in np.ndindex(rates.shape[:2]):
        own = basis[SEXES[sex]][STATUSES[status]]
        by_age = valuation_rates(own, years, 1 if own.is_tabular else per_year)
        rates[sex, status] = per_step(by_age, per_year).reshape(len(years), END_OF_LIFE, -1)
    return rates.reshape(*rates.shape[:3], -1)


def make_grid(
    setups: Sequence[Setup], group: str, bases: tuple[str, ...], per_year: int, months: int, *, spouses: bool
) -> Grid:
    """For the mortality and indexation of one investment group, `months` ahead. The setups differ only in curve."""
    setup = setups[0]
    assumptions, mortality = setup.assumptions, setup.mortality.of(group)
    steps, lifetime = months * per_year // 12, END_OF_LIFE * per_year
    first_year, first_month = divmod(setup.date.year * 12 + setup.date.month, 12)
    years = first_year + np.arange(months // 12 + 2)
    technical = [assumptions.technical_bases[name] for name in bases]
    by_basis = [_intensities(_technical_intensities(basis), per_year) for basis in technical]
    awards = [[first_order_awards(basis, assumptions.family, sex) for sex in SEXES] for basis in technical if spouses]
    unborn = np.array([_births(sex, assumptions.family.birth_constants[sex], per_year) for sex in SEXES])
    return Grid(
        per_year=per_year,
        steps=steps,
        elapsed=first_month * per_year // 12,
        lifetime=lifetime,
        mortality=_mortality(mortality, years, per_year),
        intensities=_intensities((getattr(assumptions, transition.name, {}) for transition in TRANSITIONS), per_year),
        technical_intensities=np.reshape(by_basis, (len(bases), len(TRANSITIONS), len(SEXES), lifetime)),
        markets=_markets(setups, assumptions.terms_of(group).indexation, per_year, steps),
        technical=_technical([basis.interest for basis in technical], per_year),
        unborn=unborn,
        mean_unborn=(unborn[:, :-1] + unborn[:, 1:]) / 2,
        technical_spouses=np.array(awards) if spouses else np.zeros((0, 0, 0)),
        net_premium=np.array([1.0 - basis.premium_loading for basis in technical]),
        premium_cost=float(assumptions.premium_cost),
        reserve_cost=float(assumptions.reserve_cost),
        surrender_charge=float(assumptions.surrender_charge),
    )
