"""Made-up exposure and deaths, and the published benchmark, for tests of the statistics."""

import numpy as np
import polars as pl
from shared_files import SHARED

from levetid.sql.tables import TABLES
from levetid.transforms.analysis.group_result import analyse_group
from levetid.transforms.analysis.groups import groups, with_benchmark
from levetid.transforms.intensities import SEXES, STATUSES
from levetid.transforms.mortality import from_table, moved, regressors

YEARS = range(2019, 2024)
_AGES = np.arange(111)
_MU = 0.0002 + 0.9 / (1 + np.exp(-0.125 * (_AGES - 101)))
_IMPROVEMENT = 0.03 * np.clip((105 - _AGES) / 70, 0, 1)
BENCHMARK = {"female": from_table(0.7 * _MU, _IMPROVEMENT, 2023), "male": from_table(_MU, _IMPROVEMENT, 2023)}
TABLES_BY_YEAR = {year: {sex: moved(BENCHMARK[sex], year) for sex in SEXES} for year in YEARS}


def made_up_cells(lives, betas=(0, 0, 0), *, seed=None, ages=range(25, 103), statuses=STATUSES):
    """`lives` years in each cell. Deaths are drawn if there is a seed, and else are exactly those expected."""
    rows = [(sex, status, year, age) for sex in SEXES for status in statuses for year in YEARS for age in ages]
    frame = pl.DataFrame(rows, schema=["sex", "status", "year", "age"], orient="row")
    cells = with_benchmark(frame.with_columns(exposure=lives, deaths=0), TABLES_BY_YEAR)
    means = cells["expected"].to_numpy() * np.exp(regressors(cells["age"]) @ np.array(betas))
    return cells.with_columns(deaths=means if seed is None else np.random.default_rng(seed).poisson(means) * 1.0)


def analyse(cells, *, pool_sexes=False, pool_statuses=False, **options):
    found = groups(pool_sexes=pool_sexes, pool_statuses=pool_statuses)
    return [analyse_group(cells, group, used=used, **options) for group, used in found.items()]


def assert_is_table(frame, name):
    """The published table's columns and types, a unique key, and nothing but finite numbers and nulls."""
    types = {"VARCHAR": pl.String, "BIGINT": pl.Int64, "DOUBLE": pl.Float64, "BOOLEAN": pl.Boolean}
    table = TABLES[name]
    assert list(frame.schema.items()) == [(column, types[kind]) for column, kind in table.columns.items()]
    assert not table.key or not frame.select(*table.key).is_duplicated().any()
    assert all(column.is_finite().all() for column in frame.select(pl.col(pl.Float64)))


def read_benchmark(path, **options):
    frame = pl.read_csv(path, infer_schema_length=None, **options)
    return {"female": frame[:, 1].to_numpy(), "male": frame[:, 2].to_numpy()}


def published_benchmark():
    """Finanstilsynet's benchmark for 2012."""
    mu, improvement = (
        read_benchmark(SHARED / f"data/benchmark/Benchmark_{name}2012.csv", separator=";", decimal_comma=True)
        for name in ("doedelighed", "levetidsforbedringer")
    )
    return {sex: from_table(mu[sex], improvement[sex], 2012) for sex in SEXES}
