"""An illustrative benchmark and yield curve. Neither is the supervisor's or EIOPA's."""

import datetime

import numpy as np
import polars as pl

from levetid.transforms.intensities import Floats
from levetid.transforms.mortality import TABLE_AGES

NEWEST_YEAR = 2025
_MODAL_AGE = {"female": 104.5, "male": 101.8}


def improvement(sex: str, year: int) -> Floats:
    level = (0.027 if sex == "female" else 0.030) + 0.001 * (year - NEWEST_YEAR)
    return np.round(level * np.clip((102 - TABLE_AGES) / 35, 0, 1) ** 0.8, 6)


def mortality(sex: str, year: int) -> Floats:
    """Logistic in age, with infant deaths and a floor that rises in youth."""
    ages = TABLE_AGES
    senescent = 0.95 / (1 + np.exp(-0.128 * (ages - _MODAL_AGE[sex]))) + 0.00002 * np.exp(0.07 * np.minimum(ages, 70))
    early = 0.003 * np.exp(-2.2 * ages) + 0.00004 + (0.0001 if sex == "female" else 0.00025) / (1 + np.exp(17 - ages))
    return np.round((senescent + early) * (1 - improvement(sex, NEWEST_YEAR)) ** (year - NEWEST_YEAR), 9)


def as_published(female: Floats, male: Floats) -> pl.DataFrame:
    return pl.DataFrame({"Alder": TABLE_AGES, "Kvinder": female, "Mænd": male})


def curve(date: datetime.date) -> pl.DataFrame:
    terms = np.arange(1, 121)
    drift = 0.0004 * (date.month - 6)
    rates = 0.031 - (0.011 - drift) * np.exp(-terms / 14) + drift * np.exp(-terms / 40)
    return pl.DataFrame({"term": terms, "rate": np.round(rates, 5)})
