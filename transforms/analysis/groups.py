"""The groups that are tested, and their cells of exposure set against the benchmark."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from levetid.transforms.errors import UndefinedError
from levetid.transforms.intensities import SEXES, STATUSES, Floats
from levetid.transforms.mortality import central

UNISEX = "unisex"
ALL_STATUSES = "all"


@dataclass(frozen=True)
class Group:
    """`sex` may be `unisex` and `status` may be `all`."""

    sex: str
    status: str

    @property
    def sexes(self) -> tuple[str, ...]:
        return SEXES if self.sex == UNISEX else (self.sex,)

    @property
    def statuses(self) -> tuple[str, ...]:
        return STATUSES if self.status == ALL_STATUSES else (self.status,)

    def cells_of(self, cells: pl.DataFrame) -> pl.DataFrame:
        return cells.filter(pl.col("sex").is_in(self.sexes), pl.col("status").is_in(self.statuses))

    def labelled(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows, led by the group's sex and status."""
        return rows.with_columns(sex=pl.lit(self.sex), status=pl.lit(self.status)).select(
            "sex", "status", *rows.columns
        )


def groups(*, pool_sexes: bool, pool_statuses: bool) -> dict[Group, bool]:
    """Each group to test, and whether the model basis uses it. The letter requires a test for each sex regardless."""
    statuses = (ALL_STATUSES,) if pool_statuses else STATUSES
    found = {Group(sex, status): not pool_sexes for sex in SEXES for status in statuses}
    if pool_sexes:
        found |= {Group(UNISEX, status): True for status in statuses}
    return found


def tidy(exposure: pl.DataFrame) -> pl.DataFrame:
    """The cells that hold anything, in a fixed order so that their sums do not vary from run to run."""
    typed = exposure.select(
        pl.col("sex", "status").cast(pl.String),
        pl.col("year", "age").cast(pl.Int64),
        pl.col("exposure", "deaths").cast(pl.Float64),
    )
    return typed.filter((pl.col("exposure") > 0) | (pl.col("deaths") > 0)).sort(typed.columns)


def with_benchmark(exposure: pl.DataFrame, benchmarks: Mapping[int, Mapping[str, Floats]]) -> pl.DataFrame:
    """The cells, with the deaths `expected` on their own year's and sex's central benchmark."""
    cells = tidy(exposure)
    years, sexes, ages = (cells[name].to_numpy() for name in ("year", "sex", "age"))
    rates = np.zeros(len(cells))
    for year, sex in cells.select("year", "sex").unique(maintain_order=True).iter_rows():
        if sex not in benchmarks.get(year, {}):
            raise UndefinedError(
                f"There is exposure in {year} but no {sex} benchmark for that year. Add the year's benchmark, or set "
                'analysis.earlier_benchmarks = "back_project".'
            )
        rows = (years == year) & (sexes == sex)
        rates[rows] = central(benchmarks[year][sex], ages[rows])
    cells = cells.with_columns(expected=pl.col("exposure") * pl.Series(rates))
    impossible = len(cells.filter(pl.col("deaths") > 0, pl.col("expected") <= 0))
    if impossible:
        raise UndefinedError(
            f"Deaths are recorded where the exposure or the benchmark is zero, in {impossible} cell(s), which the "
            "Poisson model cannot explain. Give those cells their exposure, or correct the benchmark."
        )
    return cells
