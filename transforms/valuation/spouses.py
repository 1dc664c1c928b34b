"""Who is married to whom, on the market basis and on a first-order one."""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from levetid.transforms.intensities import SEXES, Floats, Intensity, step_means
from levetid.transforms.mortality import END_OF_LIFE, Mortality, valuation_rates
from levetid.transforms.valuation.assumptions import Family, FixedSpouse, Setup, TechnicalBasis
from levetid.transforms.valuation.discounting import step_factors
from levetid.transforms.valuation.families import marriage_rates
from levetid.transforms.valuation.kernel.equations import decay
from levetid.transforms.valuation.kernel.lanes import aligned
from levetid.transforms.valuation.kernel.marriage import awards_from_birth, marry_from_birth
from levetid.transforms.valuation.kernel.records import AGES, LIFE_MONTHS, STEPS, Marriages, Spouses, Stresses


def per_step(rates: Floats, per_year: int) -> Floats:
    """Yearly intensities times the length of a step. At the cap, six in seven leave within one step."""
    return np.minimum(rates / per_year, 2.0)


def _other(sex: str) -> str:
    return SEXES[1 - SEXES.index(sex)]


def _padded(by_age: Floats) -> Floats:
    wider = aligned(*by_age.shape[:-1], AGES)
    wider[..., :END_OF_LIFE] = by_age
    return wider


@lru_cache(maxsize=8)
def _marriages(fixed: FixedSpouse | None, sex: str) -> Marriages:
    gamma, sigma, phi = marriage_rates(sex)
    undivorced, (_, mean, entrants_mean) = np.exp(-sigma / 12), decay(gamma / 12)  # type: ignore[arg-type]
    weddings = gamma / 12 * np.sqrt(undivorced)
    return Marriages(
        first_month=int(np.flatnonzero(gamma)[0]),
        undivorced=undivorced,
        of_single=weddings * mean,
        of_parted=weddings * entrants_mean,
        phi=_padded(phi),
        fixed_probability=float(fixed.probability) if fixed else -1.0,
        fixed_difference=fixed.age_difference if fixed else 0,
    )


def _survival(rates: Floats) -> Floats:
    """The kernel's table, from mortality [..., calendar year, either year or month of age]."""
    by_month = np.moveaxis(per_step(rates, 12).reshape(*rates.shape[:-1], END_OF_LIFE, -1), -1, -3)
    return _padded(np.stack(decay(by_month), axis=-2))  # type: ignore[arg-type]


def first_order_marriages(mortality: Intensity, fixed: FixedSpouse | None, sex: str) -> tuple[Floats, Floats]:
    """h over each month of the member's age, by the spouse's completed years; and the spouses' survival."""
    survival, married = _survival(step_means(mortality, 12, END_OF_LIFE)[None]), np.zeros((LIFE_MONTHS, AGES))
    marry_from_birth(married, np.zeros(AGES), _marriages(fixed, sex), survival)
    return married, survival


@lru_cache(maxsize=64)
def _first_order_awards(interest: float, mortality: Intensity, fixed: FixedSpouse | None, sex: str) -> Floats:
    discount, awards = (1 + interest) ** -((np.arange(2 * LIFE_MONTHS) + 0.5) / 12), np.zeros(LIFE_MONTHS)
    awards_from_birth(awards, *first_order_marriages(mortality, fixed, sex), discount)
    return awards / discount[:LIFE_MONTHS]


def first_order_awards(basis: TechnicalBasis, family: Family, sex: str) -> Floats:
    """The first-order value of the spouse's annuity at a death in each month of age."""
    return _first_order_awards(basis.interest, basis.mortality[_other(sex)], family.fixed_spouses.get(sex), sex)


def _market_survival(mortality: Mortality, year: int, scales: Floats) -> Floats:
    years = year + np.arange(-END_OF_LIFE, END_OF_LIFE + 3)
    rates = valuation_rates(mortality, years, 1 if mortality.is_tabular else 12)
    return _survival(scales[:, None, None] * rates)


def market_spouses(setups: Sequence[Setup], group: str, stresses: Stresses, sexes: Collection[int]) -> Spouses:
    """For the members of these sexes. Their spouses have the other sex's active mortality in each calendar year."""
    setup, due = setups[0], np.array([step_factors(one, 12, STEPS)[1] for one in setups])
    mortality, fixed = setup.mortality.of(group), setup.assumptions.family.fixed_spouses
    return Spouses(
        models=tuple(_marriages(fixed.get(sex), sex) for sex in SEXES),
        survival=tuple(
            _market_survival(mortality[_other(sex)]["active"], setup.date.year, stresses.spouse_scales)
            if code in sexes
            else np.zeros((0, 0, 0, 0, 0))
            for code, sex in enumerate(SEXES)
        ),
        month=LIFE_MONTHS + setup.date.month,
        accumulation=np.divide(1, due, out=np.zeros_like(due), where=due != 0),
    )
