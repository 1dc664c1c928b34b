"""What a run is asked to do."""

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from levetid.findings.refusal import RefusalError
from levetid.settings.analysis import GroupSex, GroupStatus, Model

FlowName = Literal["annual", "quarterly", "rating", "check"]

CurveShift = Annotated[
    float,
    Field(
        ge=-0.1,
        le=0.1,
        description="What if every spot rate moved by this much before tax? A fraction: 0.01 is one point up.",
    ),
]
MortalityScale = Annotated[
    float,
    Field(
        ge=0.1,
        le=10,
        description="What if mortality were this many times as high? It scales the model of an annual run, "
        "the filed basis of a quarterly run and the pricing mortality of a rating.",
    ),
]


class GroupModel(BaseModel):
    """A group set to another model than its tests chose."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    sex: GroupSex
    status: GroupStatus
    model: Model


class WhatIf(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    curve_shift: CurveShift = 0.0
    mortality_scale: MortalityScale = 1.0
    models: tuple[GroupModel, ...] = ()

    @property
    def changes_nothing(self) -> bool:
        return self == WhatIf()


@dataclass(frozen=True)
class Request:
    """A rerun has a `parent` in place of a flow and period.

    `scheduled_for` is the day that gave the period, if the run was given none. Such a run waits for its files.
    `by_schedule` says that the clock started it, so that nobody is there to read a warning.
    """

    fund: Path
    flow: FlowName | None = None
    year: int | None = None
    date: datetime.date | None = None
    scheduled_for: datetime.date | None = None
    parent: str | None = None
    fresh: bool = False
    note: str = ""
    what_if: WhatIf = WhatIf()  # noqa: RUF009 (frozen)
    by_schedule: bool = False
    prefect_run_id: str | None = None

    def __post_init__(self) -> None:
        if self.year is not None and not 1900 <= self.year <= 2200:
            raise RefusalError(f"The year {self.year} is out of range. Give it with four digits.")
        if self.date is not None:
            require_month_end(self.date)


def require_month_end(date: datetime.date) -> datetime.date:
    if not 1900 <= date.year <= 2200 or (date + datetime.timedelta(days=1)).day != 1:
        raise RefusalError(f"The valuation date {date} is not a month's end. Give the last day of a month.")
    return date


def quarter_end_before(day: datetime.date) -> datetime.date:
    return datetime.date(day.year, day.month - (day.month - 1) % 3, 1) - datetime.timedelta(days=1)
