"""Actual against expected disablements, recoveries, surrenders and free policies, and a test of each assumption."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from levetid.transforms.analysis.intervals import with_interval
from levetid.transforms.analysis.refit import FEWEST_FOR_LEVEL, Observed, Refit, log_likelihood, refit
from levetid.transforms.intensities import SEXES, Floats, Intensity, intensity_at

# Each transition, and the name of its intensity in the settings and the assumptions.
SETTINGS = {"disablement": "disability", "recovery": "recovery", "surrender": "surrender", "free_policy": "free_policy"}
LEVEL = 0.05

BySex = dict[str, Intensity]


@dataclass(frozen=True)
class Tested:
    """`by_age` has the transition's rows of `transitions`. There is a `proposal` only if the assumption is off.

    `unforeseen` counts the moves at ages where the assumed intensity is zero.
    """

    by_age: pl.DataFrame
    p_value: float
    unforeseen: float
    proposal: BySex | None


def _observed(cells: pl.DataFrame) -> Observed:
    return Observed(cells["age"].to_numpy() + 0.5, cells["exposure"].to_numpy(), cells["actual"].to_numpy())


def _p_of_gain(moves: Floats, simple: Floats, wider: Floats, parameters: int) -> float:
    """The likelihood ratio test of the means `simple` against `wider`, which have so many more parameters."""
    from scipy.special import chdtrc

    known = (simple > 0) & ((wider > 0) | (moves == 0))
    gain = log_likelihood(moves[known], wider[known]) - log_likelihood(moves[known], simple[known])
    return float(chdtrc(parameters, 2 * max(gain, 0))) if parameters > 0 else 1.0


def _p_of_total(actual: float, expected: float) -> float:
    """The exact two-sided Poisson test."""
    from scipy.special import gammainc, gammaincc

    at_least = gammainc(actual, expected) if actual else 1.0
    return float(min(2 * at_least, 2 * gammaincc(actual + 1, expected), 1))


def assess(cells: pl.DataFrame, assumed: Mapping[str, Intensity]) -> Tested:
    """One transition, from its `exposure` and `actual` moves by `sex` and `age`.

    The total and the fit by sex and age are each tested at half the level, so a true assumption is called off in
    at most 5% of funds. An intensity that the sexes share is refitted for both together, unless they differ.
    """
    cells = cells.sort("sex", "age")
    seen = {sex: _observed(cells.filter(sex=sex)) for sex in SEXES}
    given = {sex: assumed.get(sex, ()) for sex in SEXES}
    both = _observed(cells)

    def rates(intensities: BySex) -> Floats:
        return np.concatenate([intensity_at(intensities[sex], seen[sex].ages) for sex in SEXES])

    fits: dict[str, Refit] = {sex: refit(given[sex], seen[sex]) for sex in SEXES}
    fitted = {sex: fit.intensity for sex, fit in fits.items()}
    errors, parameters = np.concatenate([fit.errors for fit in fits.values()]), sum(f.parameters for f in fits.values())
    expected, by_sex = both.exposure * rates(given), both.exposure * rates(fitted)
    if given["female"] == given["male"]:
        shared = refit(given["female"], both)
        if _p_of_gain(both.moves, both.expected(shared.intensity), by_sex, parameters - shared.parameters) >= LEVEL:
            fitted, errors = dict.fromkeys(SEXES, shared.intensity), shared.errors

    unforeseen = float(both.moves[expected == 0].sum())
    of_total = _p_of_total(both.moves.sum() - unforeseen, expected.sum()) if expected.any() else 1.0
    p_value = min(2 * of_total, 2 * _p_of_gain(both.moves, expected, by_sex, parameters), 1.0)
    if unforeseen >= FEWEST_FOR_LEVEL:
        p_value = 0.0
    by_age = cells.with_columns(
        expected=expected,
        assumed=rates(given),
        refitted=rates(fitted),
        refitted_se=pl.Series(errors, nan_to_null=True),
    )
    return Tested(with_interval(by_age), p_value, unforeseen, fitted if p_value < LEVEL and fitted != given else None)


def totals(by_age: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Rows of `transitions` summed by these columns, with their intervals."""
    sums = by_age.group_by(keys, maintain_order=True).agg(pl.col("exposure", "actual", "expected").cum_sum().last())
    return with_interval(sums)
