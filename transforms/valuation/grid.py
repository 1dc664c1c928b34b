"""The assumptions laid out on the kernel's steps."""

import math
from functools import lru_cache

import numpy as np

from levetid.transforms.intensities import SEXES, STATUSES, Floats, Intensity, step_means
from levetid.transforms.mortality import END_OF_LIFE, valuation_rates
from levetid.transforms.valuation.assumptions import BySex, Setup
from levetid.transforms.valuation.discounting import growth, step_factors
from levetid.transforms.valuation.families import births_to_come
from levetid.transforms.valuation.kernel.layout import MARGIN_YEARS, Grid
from levetid.transforms.valuation.spouses import decays, first_order_awards, per_step


def _pieces(intensity: BySex) -> tuple[Intensity, ...]:
    return tuple(intensity.get(sex, ()) for sex in SEXES)


@lru_cache(maxsize=64)
def _by_sex(pieces: tuple[Intensity, ...], per_year: int) -> Floats:
    return per_step(np.array([step_means(own, per_year, END_OF_LIFE) for own in pieces]), per_year)


@lru_cache(maxsize=32)
def _first_order(mortality: tuple[Intensity, ...], disability: tuple[Intensity, ...], per_year: int) -> Floats:
    mu, disablement = _by_sex(mortality, per_year), _by_sex(disability, per_year)
    return np.stack([mu, disablement, *decays(mu), *decays(mu + disablement)], axis=-1)


@lru_cache(maxsize=8)
def _births(sex: str, constant: float, per_year: int) -> Floats:
    ahead = np.pad(births_to_come(sex, constant, per_year), MARGIN_YEARS * per_year, "edge")
    return np.array([ahead[:-1], (ahead[:-1] + ahead[1:]) / 2])


def make_grid(setup: Setup, group: str, bases: tuple[str, ...], per_year: int, months: int, *, spouses: bool) -> Grid:
    """For the mortality and indexation of one investment group, `months` ahead."""
    assumptions, mortality = setup.assumptions, setup.mortality.of(group)
    steps = months * per_year // 12
    first_year, first_month = divmod(setup.date.year * 12 + setup.date.month, 12)
    years = first_year + np.arange(months // 12 + 2)
    rates = [[valuation_rates(mortality[sex][status], years, per_year) for status in STATUSES] for sex in SEXES]
    spread, due = step_factors(setup, per_year, steps)
    index_spread, index_due = growth(assumptions.terms_of(group).indexation, per_year, steps)
    technical = [assumptions.technical_bases[name] for name in bases]
    awards = [[first_order_awards(basis, assumptions.family, sex) for sex in SEXES] for basis in technical if spouses]
    return Grid(
        per_year=per_year,
        steps=steps,
        elapsed=first_month * per_year // 12,
        mortality=per_step(np.array(rates), per_year),
        disability=_by_sex(_pieces(assumptions.disability), per_year),
        surrender=_by_sex(_pieces(assumptions.surrender), per_year),
        free_policy=_by_sex(_pieces(assumptions.free_policy), per_year),
        births_to_come=np.array([_births(sex, assumptions.family.birth_constants[sex], per_year) for sex in SEXES]),
        discount=np.array([spread, spread * index_spread, due * index_due]),
        premium_cost=float(assumptions.premium_cost),
        reserve_cost=float(assumptions.reserve_cost),
        surrender_charge=float(assumptions.surrender_charge),
        force=np.array([math.log1p(basis.interest) for basis in technical]),
        net_premium=np.array([1.0 - basis.premium_loading for basis in technical]),
        first_order=np.array(
            [_first_order(_pieces(basis.mortality), _pieces(basis.disability), per_year) for basis in technical]
        ),
        first_order_spouse=np.array(awards) if spouses else np.zeros((0, 0, 0)),
    )
