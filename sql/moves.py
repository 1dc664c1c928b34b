"""What the member records show beside deaths by lives: the other transitions, and deaths by amounts."""

from collections.abc import Collection

import polars as pl

from levetid.sql.experience import Window, stage_cells
from levetid.sql.scripts import script
from levetid.sql.warehouse import Warehouse


def columns_given(warehouse: Warehouse) -> set[str]:
    """The optional columns of `members` that hold anything. None do if the fund gives aggregated experience."""
    return {
        name for name, given in warehouse.query(script("evidence/columns_given")).row(0, named=True).items() if given
    }


def _stage(warehouse: Warehouse, window: Window) -> None:
    stage_cells(warehouse, window)
    warehouse.stage("evidence/person_spells")


def transitions(warehouse: Warehouse, window: Window, wanted: Collection[str], pension_age: float) -> pl.DataFrame:
    """Exposure and moves by transition, sex and age. `pension_age` is for those whose rows give none."""
    _stage(warehouse, window)
    warehouse.set(
        pension_age=pension_age,
        from_active=[name for name in wanted if name != "recovery"],
        from_disabled=[name for name in wanted if name == "recovery"],
    )
    warehouse.stage("evidence/at_risk")
    return warehouse.query(script("evidence/transitions"))


def unexplained_exits(warehouse: Warehouse, window: Window) -> int:
    stage_cells(warehouse, window)
    return int(warehouse.query(script("evidence/unexplained_exits")).item())


def weighted_cells(warehouse: Warehouse, window: Window) -> pl.DataFrame:
    """Exposure and deaths by fifth of weight, also with each day and death counted with its weight."""
    _stage(warehouse, window)
    return warehouse.query(script("evidence/weighted_cells"))
