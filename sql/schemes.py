"""Exposure, deaths and premium of each scheme (ordning), from validated `covers`."""

import datetime

import polars as pl

from levetid.sql.experience import DeathAfterExit, Window, stage_calendar
from levetid.sql.scripts import script
from levetid.sql.warehouse import Warehouse


def _stage(warehouse: Warehouse, first_year: int, last_year: int, death_after_exit: DeathAfterExit = None) -> None:
    window = Window(datetime.date(first_year, 1, 1), datetime.date(last_year, 12, 31), death_after_exit)
    stage_calendar(warehouse, window)
    warehouse.stage("staging/cover_rows")


def scheme_exposure(
    warehouse: Warehouse, first_year: int, last_year: int, minimum_sum: float, death_after_exit: DeathAfterExit = None
) -> pl.DataFrame:
    """By scheme, sex, year and age. `deaths` includes `rbns`, those reported but not settled."""
    _stage(warehouse, first_year, last_year, death_after_exit)
    warehouse.set(minimum_sum=minimum_sum)
    return warehouse.query(script("exposure/scheme_cells"))


def schemes(warehouse: Warehouse, first_year: int, last_year: int) -> pl.DataFrame:
    """Every scheme's `base_premium` and `lives` at the window's end or later. One that has left has 0 of each."""
    _stage(warehouse, first_year, last_year)
    return warehouse.query(script("exposure/schemes"))
