"""Exposure (eksponering) and deaths in a window, and how they reconcile to the input rows."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from levetid.sql.scripts import script
from levetid.sql.warehouse import Warehouse

DeathAfterExit = Literal["count", "ignore"] | None


@dataclass(frozen=True)
class Window:
    """Both days are included. A status that `entities` leaves out takes every entity."""

    first_day: datetime.date
    last_day: datetime.date
    death_after_exit: DeathAfterExit = None
    entities: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


def set_window(warehouse: Warehouse, window: Window | None) -> None:
    entities = window.entities if window else {}
    warehouse.set(
        first_day=window and window.first_day,
        last_day=window and window.last_day,
        death_after_exit=window and window.death_after_exit,
        **{f"{name}_entities": list(entities[name]) if name in entities else None for name in ("active", "disabled")},
    )


def stage_members(warehouse: Warehouse) -> None:
    """Make `member_rows`, `histories` and `register`, which apply the rules for a person with several rows."""
    if not warehouse.is_staged("staging/member_rows"):
        warehouse.stage_repeats("shared_ids", script("staging/ids"))
        for name in ("shared_rows", "status_changes", "member_rows"):
            warehouse.stage(f"staging/{name}")


def stage_calendar(warehouse: Warehouse, window: Window) -> None:
    """Set the window, and make the macro `cells` ready for it."""
    set_window(warehouse, window)
    warehouse.stage("exposure/calendar", (window.first_day, window.last_day))
    warehouse.stage("exposure/cells")


def stage_cells(warehouse: Warehouse, window: Window) -> None:
    """Make the table `exposure_cells`, from `members` if that is loaded and else from `experience`."""
    if "members" in warehouse.readings:
        stage_members(warehouse)
        stage_calendar(warehouse, window)
        warehouse.stage("exposure/member_spells", window)
        warehouse.stage("exposure/member_cells", window)
    else:
        set_window(warehouse, window)
        warehouse.stage("exposure/experience_cells", window)


def exposure(warehouse: Warehouse, window: Window) -> pl.DataFrame:
    """The table `exposure`, from validated sources."""
    stage_cells(warehouse, window)
    return warehouse.query(script("exposure/exposure"))


def data_basis(warehouse: Warehouse, window: Window) -> pl.DataFrame:
    """The table `data_basis`: what was used and what was left out. docs/method-exposure.md has its identities."""
    stage_cells(warehouse, window)
    sources = ("members", "deaths") if "members" in warehouse.readings else ("experience",)
    items = [
        (source, item, float(value or 0))
        for source in sources
        if source in warehouse.readings
        for item, value in warehouse.query(script(f"exposure/basis_of_{source}")).row(0, named=True).items()
    ]
    return pl.DataFrame(items, {"source": pl.String, "item": pl.String, "value": pl.Float64}, orient="row")
