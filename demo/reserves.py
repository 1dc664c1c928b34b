"""The made-up administration system's first-order reserves, from commutation tables and not from the valuation."""

import datetime
from collections.abc import Mapping

import numpy as np
import polars as pl

from levetid.demo.lives import YEAR
from levetid.transforms.intensities import Floats, intensity_at
from levetid.transforms.mortality import END_OF_LIFE
from levetid.transforms.valuation.assumptions import TechnicalBasis

_STEP = 0.25
_AGES = np.arange(0, END_OF_LIFE + _STEP, _STEP)


def _from_age_on(rate: Floats) -> Floats:
    """The integral from each age to the end of life, by the trapezoid rule."""
    return np.append(np.cumsum((_STEP * (rate[1:] + rate[:-1]) / 2)[::-1])[::-1], 0.0)


def _reserves(rows: pl.DataFrame, basis: TechnicalBasis, sex: str) -> Floats:
    """NaN for the products that the system keeps no reserve for by member: the collective pensions."""
    force = np.log1p(basis.interest)
    mu, disablement = (intensity_at(rates.get(sex, ()), _AGES) for rates in (basis.mortality, basis.disability))
    alive, active = (
        np.exp(_from_age_on(rate) - _from_age_on(rate)[0]) for rate in (force + mu, force + mu + disablement)
    )
    age, term = rows["age"].to_numpy(), rows["term"].fill_null(0).to_numpy()
    retired, disabled = (rows["state"] == "retired").to_numpy(), (rows["state"] == "disabled").to_numpy()
    pension = np.where(retired, age, np.maximum(rows["pension_age"].to_numpy(), age))

    def until_pension(lives: Floats, rate: Floats | float = 1.0) -> Floats:
        ahead = _from_age_on(lives * rate)
        return np.asarray(
            (np.interp(age, _AGES, ahead) - np.interp(pension, _AGES, ahead)) / np.interp(age, _AGES, lives)
        )

    today, certain = np.interp(age, _AGES, alive), -np.expm1(-force * term) / force
    reaches_pension, while_active = np.interp(pension, _AGES, alive) / today, until_pension(active) * ~disabled
    for_life = np.interp(pension, _AGES, _from_age_on(alive)) / today
    values = {
        "115": until_pension(alive, mu),
        "125": reaches_pension,
        "175": reaches_pension * certain,
        "185": np.exp(-force * (pension - age)) * certain,
        "210": for_life,
        "211": for_life,
        "315": until_pension(active, disablement),
        "415": until_pension(alive) - while_active,
    }
    unit = np.select([(rows["product"] == name).to_numpy() for name in values], list(values.values()), np.nan)
    premiums = (1 - basis.premium_loading) * rows["premium"].to_numpy()
    return np.asarray(rows["benefit"].to_numpy() * unit - premiums * while_active)


def reported(coverages: pl.DataFrame, date: datetime.date, bases: Mapping[str, TechnicalBasis]) -> pl.DataFrame:
    """The coverages with the column `reported_reserve`, in whole kroner. The system counts age in days."""
    rows = coverages.with_row_index().with_columns(age=(date - pl.col("birth_date")).dt.total_days() / YEAR)
    found = np.empty(len(rows))
    for (name, sex), own in rows.group_by("technical_basis", "sex"):
        found[own["index"]] = _reserves(own, bases[str(name)], str(sex))
    return coverages.with_columns(reported_reserve=pl.Series(found).round().fill_nan(None))
