"""Who is married to whom, on the market basis and on a first-order one."""

import datetime
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Self

import numpy as np

from levetid.transforms.intensities import SEXES, Floats, Intensity, step_means
from levetid.transforms.mortality import END_OF_LIFE, Basis, valuation_rates
from levetid.transforms.valuation.assumptions import Family, FixedSpouse, TechnicalBasis
from levetid.transforms.valuation.families import marriage_rates
from levetid.transforms.valuation.kernel.equations import decay
from levetid.transforms.valuation.kernel.marriage import AGES, marry, pay_spouses, spouse_awards

_MONTHS = END_OF_LIFE * 12


def per_step(rates: Floats, per_year: int) -> Floats:
    """Yearly intensities times the length of a step. At the cap, six in seven leave within one step."""
    return np.minimum(rates / per_year, 2.0)


def _room() -> Floats:
    return np.zeros((2, AGES))


def _other(sex: str) -> str:
    return SEXES[1 - SEXES.index(sex)]


def _padded(by_age: Floats) -> Floats:
    wider = np.zeros((*by_age.shape[:-1], AGES))
    wider[..., :END_OF_LIFE] = by_age
    return wider


@cache
def _marriage_rates(sex: str) -> tuple[Floats, Floats, Floats]:
    gamma, sigma, phi = marriage_rates(sex)
    return gamma, sigma, _padded(phi)


def _survival(rates: Floats) -> Floats:
    """The kernel's table, from mortality by calendar year and either year or month of age."""
    by_month = per_step(rates, 12).reshape(len(rates), END_OF_LIFE, -1).transpose(2, 0, 1)
    return _padded(np.stack(decay(by_month), axis=2))  # type: ignore[arg-type]


def _marry(
    married: Floats, fixed: FixedSpouse | None, sex: str, start: int, end: int, born: int, survival: Floats
) -> None:
    if fixed is None:
        marry(married, start, end, born, survival, *_marriage_rates(sex))
        return
    months = np.arange(_MONTHS + 1)
    spouse_age = months // 12 + fixed.age_difference
    living = (spouse_age >= 0) & (spouse_age < END_OF_LIFE)
    married[months[living], spouse_age[living]] = fixed.probability


def first_order_marriages(mortality: Intensity, fixed: FixedSpouse | None, sex: str) -> tuple[Floats, Floats]:
    """h at the start of each month of the member's age, by the spouse's completed years; and the spouses' survival."""
    survival = _survival(step_means(mortality, 12, END_OF_LIFE)[None])
    married = np.zeros((_MONTHS + 1, AGES))
    _marry(married, fixed, sex, 0, _MONTHS, 0, survival)
    return married, survival


@lru_cache(maxsize=64)
def _first_order_awards(interest: float, mortality: Intensity, fixed: FixedSpouse | None, sex: str) -> Floats:
    married, survival = first_order_marriages(mortality, fixed, sex)
    discount = (1 + interest) ** -((np.arange(2 * _MONTHS) + 0.5) / 12)
    awards = np.zeros(_MONTHS)
    spouse_awards(awards, _room(), married, 0, 0, survival, discount)
    return awards / discount[:_MONTHS]


def first_order_awards(basis: TechnicalBasis, family: Family, sex: str) -> Floats:
    """The first-order value of the spouse's annuity at a death in each month of age."""
    return _first_order_awards(basis.interest, basis.mortality[_other(sex)], family.fixed_spouses.get(sex), sex)


@dataclass(frozen=True)
class MarketSpouses:
    """The spouses of one sex's members, on the other sex's active mortality in each calendar year.

    Marriages before the valuation date are thinned by that mortality projected back, and never by a stressed one.
    `survival` has a table for each scale on mortality; the first is unscaled.
    """

    fixed: FixedSpouse | None
    sex: str
    month: int
    survival: tuple[Floats, ...]

    @classmethod
    def on(cls, basis: Basis, family: Family, sex: str, date: datetime.date, scales: tuple[float, ...]) -> Self:
        mortality = basis[_other(sex)]["active"]
        years = date.year + np.arange(-END_OF_LIFE, END_OF_LIFE + 3)
        rates = valuation_rates(mortality, years, 1 if mortality.is_tabular else 12)
        survival = tuple(_survival(scale * rates) for scale in scales)
        return cls(family.fixed_spouses.get(sex), sex, _MONTHS + date.month, survival)

    def fill_awards(self, awards: Floats, married: Floats, age: int, discount: Floats) -> None:
        """Fill `awards[scale, step]` for members aged `age` months, and leave their unstressed h in `married`."""
        born = self.month - age
        if self.fixed:
            married[:] = 0
        married[0] = 0
        _marry(married, self.fixed, self.sex, 0, age, born, self.survival[0])
        for table in reversed(range(len(self.survival))):
            _marry(married, self.fixed, self.sex, age, _MONTHS, born, self.survival[table])
            spouse_awards(awards[table], _room(), married, age, born, self.survival[table], discount)

    def pay(self, benefits: Floats, married: Floats, age: int, deaths: Floats) -> None:
        pay_spouses(benefits, _room(), married, age, self.month - age, self.survival[0], deaths)
