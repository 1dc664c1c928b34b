"""Mortality bases as the tables `mortality`, `life_expectancies` and `own_improvements`."""

from collections.abc import Callable, Mapping

import polars as pl

from levetid.transforms.life_expectancy import life_expectancies
from levetid.transforms.mortality import TABLE_AGES, Mortality
from levetid.transforms.valuation.assumptions import Mortalities


def _stacked(bases: Mapping[str, Mortalities], rows: Callable[[Mortality], pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(
        rows(mortality).with_columns(
            basis=pl.lit(name), investment_group=pl.lit(group, pl.String), sex=pl.lit(sex), status=pl.lit(status)
        )
        for name, mortalities in bases.items()
        for group, basis in ((None, mortalities.fund), *mortalities.groups.items())
        for sex, statuses in basis.items()
        for status, mortality in statuses.items()
    )


def mortality_table(bases: Mapping[str, Mortalities]) -> pl.DataFrame:
    return _stacked(
        bases,
        lambda own: pl.DataFrame(
            {"age": TABLE_AGES, "mu": own.mu, "improvement": own.improvement, "benchmark_year": own.year}
        ),
    )


def life_expectancy_table(bases: Mapping[str, Mortalities], start_year: int) -> pl.DataFrame:
    return _stacked(bases, lambda own: life_expectancies(own, start_year))


def improvement_deviation(own: Mortalities, benchmark: Mortalities) -> pl.DataFrame:
    tables = (mortality_table({"": Mortalities(side.fund)}) for side in (own, benchmark))
    both = next(tables).join(next(tables), ["sex", "status", "age"], validate="1:1", maintain_order="left")
    return both.with_columns(own="improvement", benchmark="improvement_right").with_columns(
        deviation=pl.col("own") - pl.col("benchmark")
    )
