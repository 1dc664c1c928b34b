"""A made-up country, whose mortality has fallen as the illustrative benchmark says, in good years and bad."""

import numpy as np
import polars as pl

from levetid.demo import market
from levetid.transforms.intensities import SEXES
from levetid.transforms.mortality import TABLE_AGES, central

YEARS = np.arange(market.NEWEST_YEAR - 30, market.NEWEST_YEAR + 2)
_BORN_A_YEAR = 30_000
# The year after the benchmark's is a good one, so there is an outlook to show.
_NEWEST_SWING = -0.05


def population() -> pl.DataFrame:
    """Deaths and exposure by year, sex and age. The twenty years up to the benchmark's have its trend."""
    swings = np.random.default_rng(1).normal(0, 0.025, len(YEARS))
    window = (YEARS > market.NEWEST_YEAR - 20) & (YEARS <= market.NEWEST_YEAR)
    swings -= np.polyval(np.polyfit(YEARS[window], swings[window], 1), YEARS)
    swings[-1] = _NEWEST_SWING
    frames = []
    for year, swing in zip(YEARS.tolist(), swings, strict=True):
        for sex in SEXES:
            rates = central(market.mortality(sex, year), TABLE_AGES) * np.exp(swing)
            exposure = _BORN_A_YEAR * np.exp(rates / 2 - np.cumsum(rates))
            frames.append(
                pl.DataFrame(
                    {"year": year, "sex": sex, "age": TABLE_AGES, "deaths": exposure * rates, "exposure": exposure}
                )
            )
    return pl.concat(frames)


def as_published(rows: pl.DataFrame, column: str) -> str:
    """In the layout of the Human Mortality Database's 1x1 files."""
    title = {"deaths": "Deaths", "exposure": "Exposure to risk"}[column]
    lines = [
        f"Made-up country, {title} (period 1x1)",
        "",
        f"{'Year':>6}{'Age':>13}{'Female':>19}{'Male':>16}{'Total':>16}",
    ]
    for year, age, female, male in rows.pivot("sex", index=["year", "age"], values=column).iter_rows():
        lines.append(
            f"{year:6}{age:12}{'+' if age == TABLE_AGES[-1] else ' '}{female:19.2f}{male:16.2f}{female + male:16.2f}"
        )
    return "\n".join(lines) + "\n"
