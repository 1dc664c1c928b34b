"""The risk elements of collective pensions (PenSam's appendix, 4 and 5), by the member's sex and age."""

from dataclasses import dataclass

import numpy as np

from levetid.transforms.intensities import Floats
from levetid.transforms.mortality import END_OF_LIFE


@dataclass(frozen=True)
class _Elements:
    first_age: int
    marriage: tuple[float, float, float]
    divorce: tuple[float, float]
    spouse_mean: tuple[float, float]
    spouse_spread: float
    births: tuple[float, float]


_ELEMENTS = {
    "male": _Elements(15, (0.15, 28, 28), (0.012, 1600), (0.615, 8), 10, (28, 11)),
    "female": _Elements(12, (0.13, 24, 20), (0.02, 2100), (0.915, 4), 7, (24, 7)),
}


def _hump(ages: Floats, first_age: int, level: float, peak: float, width: float) -> Floats:
    """level·10^(−(x − peak)² / (width·(x − first_age))) above the first age, and zero up to it."""
    since = np.maximum(ages - first_age, 1e-9)
    return level * 10 ** (-((ages - peak) ** 2) / (width * since))


def births_to_come(sex: str, constant: float, per_year: int) -> Floats:
    """∫ c from each step of age to the end of life: the children still to be born."""
    elements = _ELEMENTS[sex]
    steps = np.arange(END_OF_LIFE * per_year)
    start, middle, end = (
        _hump((steps + part) / per_year, elements.first_age, constant, *elements.births) for part in (0, 0.5, 1)
    )
    births = (start + 4 * middle + end) / (6 * per_year)
    return np.append(np.cumsum(births[::-1])[::-1], 0.0)


def marriage_rates(sex: str) -> tuple[Floats, Floats, Floats]:
    """γ, σ and φ in the middle of each month of the member's age.

    φ has a column for each completed year of the new spouse's age. A spouse shares the member's birthday,
    so the normal density is taken at points a year apart, and scaled to sum to one.
    """
    elements = _ELEMENTS[sex]
    ages = (np.arange(END_OF_LIFE * 12) + 0.5) / 12
    marriage = _hump(ages, elements.first_age, *elements.marriage)
    level, width = elements.divorce
    divorce = np.where(ages > elements.first_age, level * 10 ** (-((ages - elements.first_age) ** 2) / width), 0.0)

    adult = np.maximum(ages, elements.first_age)
    mean = elements.spouse_mean[0] * adult + elements.spouse_mean[1]
    deviation = (0.21 - 1 / (adult - elements.spouse_spread)) * adult
    spouse_ages = np.arange(END_OF_LIFE) + ages[:, None] % 1
    # Numbers too small for a double's full precision would slow the kernel a hundredfold.
    exponent = ((spouse_ages - mean[:, None]) / deviation[:, None]) ** 2 / 2
    density = np.where(exponent < 50, np.exp(-exponent), 0.0)
    return np.where(marriage > 1e-30, marriage, 0.0), divorce, density / density.sum(axis=1, keepdims=True)
