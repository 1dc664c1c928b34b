"""Made-up working lives, drawn from known intensities of disablement, recovery, surrender and free policy."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from levetid.demo import lives
from levetid.demo.lives import NEVER, YEAR, Days, as_dates
from levetid.transforms.intensities import Intensity, Piece, step_means
from levetid.transforms.mortality import END_OF_LIFE

# As the demo's settings assume, except that surrenders are half as frequent again. Its annual run finds that.
TRUE_INTENSITIES: dict[str, Intensity] = {
    "disablement": (Piece(makeham=(0.0003, 4.4, 0.06)),),
    "recovery": (Piece(makeham=(0.0, 10.3, -0.035)),),
    "surrender": (Piece(20, 60, linear=(-0.0006, 0.045)),),
    "free_policy": (Piece(0, 45, linear=(-0.002, 0.11)), Piece(45, 63, linear=(0.0, 0.02))),
}
_USUAL_SALARY, _SALARY_SPREAD = 430_000, 0.3
# Twice the salary gives about seven tenths of the mortality.
_MORTALITY_BY_SALARY = -0.5
# Most who took a free policy before the records begin have since moved it elsewhere.
_OLD_FREE_POLICIES_KEPT = 0.25
_PENSION_OF_SALARY = 0.22


def _first_move(rng: np.random.Generator, intensity: Intensity, born: Days, start: Days, end: Days) -> Days:
    """The first day in the new state, for those at risk from `start` until the day before `end`."""
    hazard = np.concatenate([[0], np.cumsum(step_means(intensity, 12, END_OF_LIFE)) / 12])
    ages = np.arange(len(hazard)) / 12
    reached = np.interp((start - born) / YEAR, ages, hazard) + rng.exponential(size=len(born))
    day = np.maximum(born + np.interp(reached, hazard, ages) * YEAR, start).astype(np.int64) + 1
    return np.where((day < end) & (reached < hazard[-1]), day, NEVER)


def people(
    rng: np.random.Generator, count: int, intensities: Mapping[str, Intensity] = TRUE_INTENSITIES
) -> pl.DataFrame:
    """A row for each person. Nobody dies, leaves or recovers before the records begin, or is disabled twice."""
    male, born, entry = lives.entrants(rng, count)
    by_cohort = np.array([65, 67, 68, 70])[np.searchsorted([1955, 1963, 1975], as_dates(born).dt.year(), "right")]
    pension_age = by_cohort - rng.choice([0, 2, 5], count, p=[0.85, 0.1, 0.05])
    retires, observed = (born + pension_age * YEAR).astype(np.int64), np.maximum(entry, 0)
    log_salary = rng.normal(0, _SALARY_SPREAD, count)

    disabled = _first_move(rng, intensities["disablement"], born, entry, retires)
    recovered = _first_move(rng, intensities["recovery"], born, np.maximum(disabled, 0), retires)

    def while_active(name: str, start: Days) -> Days:
        before = _first_move(rng, intensities[name], born, start, np.minimum(disabled, retires))
        return np.minimum(before, _first_move(rng, intensities[name], born, recovered, retires))

    long_ago = _first_move(rng, intensities["free_policy"], born, entry, np.minimum(disabled, retires).clip(max=0))
    long_ago[rng.random(count) > _OLD_FREE_POLICIES_KEPT] = NEVER
    free_policy = np.minimum(long_ago, while_active("free_policy", observed))
    leaves = while_active("surrender", observed) - 1
    level = np.exp(_MORTALITY_BY_SALARY * log_salary - (_MORTALITY_BY_SALARY * _SALARY_SPREAD) ** 2 / 2)
    death = lives.draw_deaths(rng, lives.true_rates(), male, born, entry, disabled, level, recovered)

    def if_still_there(day: Days) -> pl.Series:
        return as_dates(np.where(day <= np.minimum(leaves, death), day, NEVER))

    return (
        lives.identities("M", male, born)
        .with_columns(
            entry_date=as_dates(entry),
            exit_date=as_dates(np.where(leaves < death, leaves, NEVER)),
            death_date=if_still_there(death),
            disability_date=if_still_there(disabled),
            recovery_date=if_still_there(recovered),
            free_policy_date=if_still_there(free_policy),
            pension_age=pension_age,
            salary=np.round(_USUAL_SALARY * np.exp(log_salary)),
        )
        .with_columns(exit_reason=pl.when(pl.col("exit_date").is_not_null()).then(pl.lit("surrender")))
    )


def records(people: pl.DataFrame) -> pl.DataFrame:
    """The source `members`: a period for each person, and another from a recovery."""
    recovery = pl.col("recovery_date")
    first = people.with_columns(
        pl.when(recovery.is_null()).then(pl.col("death_date", "exit_reason")),
        exit_date=pl.coalesce(recovery - pl.duration(days=1), "exit_date"),
        status=pl.when(pl.col("disability_date").is_null()).then(pl.lit("active")).otherwise(pl.lit("disabled")),
    )
    second = people.drop_nulls("recovery_date").with_columns(
        entry_date=recovery, disability_date=pl.lit(None, pl.Date), status=pl.lit("active")
    )
    rows = pl.concat([first, second]).sort("member_id", "entry_date")
    return rows.with_columns(weight=(_PENSION_OF_SALARY * pl.col("salary")).round()).drop("recovery_date", "salary")
