"""A run's record: what it was asked, what it read, what it leaned on and what it found.

The store writes it as manifest.json, and the reports read it. A field that is added needs a default, so that every
stored manifest still loads.
"""

from __future__ import annotations

import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer

if TYPE_CHECKING:
    from levetid.settings.fund import Settings

Flow = Literal["annual", "quarterly", "rating"]
Moment = Annotated[datetime.datetime, PlainSerializer(datetime.datetime.isoformat, when_used="json")]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, serialize_by_alias=True, validate_by_name=True, defer_build=True)


class Period(Part):
    """`year` is the last observed year, and `date` the valuation date."""

    year: int | None = None
    date: datetime.date | None = None


class ForcedModel(Part):
    sex: str
    status: str
    model: str


class WhatIfMade(Part):
    curve_shift: float = 0.0
    mortality_scale: float = 1.0
    models: tuple[ForcedModel, ...] = ()


class InputFile(Part):
    """`understood` says how each of the file's sheets was read."""

    name: str
    sha256: str
    bytes: int
    understood: dict[str, dict[str, Any]]


class Input(Part):
    kind: str = Field(alias="schema")
    personal: bool
    rows: int
    files: tuple[InputFile, ...]


class AdoptionUsed(Part):
    run_id: str
    effective: datetime.date
    by: str
    at: Moment


class EarlierRun(Period):
    run_id: str


class Context(Part):
    """What a run takes from earlier runs. A rerun from its snapshot takes the same."""

    adoption: AdoptionUsed | None = None
    previous: EarlierRun | None = None
    analysis: EarlierRun | None = None
    # The earlier adoptions whose predictions an annual run holds against the deaths that followed.
    backtested: tuple[AdoptionUsed, ...] = ()


class Days(Part):
    first_day: datetime.date
    last_day: datetime.date


class FiledFacts(Part):
    """Where the filed mortality came from. `betas` go by sex, then status."""

    kind: str
    benchmark_year: int | None = None
    form: str | None = None
    betas: dict[str, dict[str, tuple[float, ...]]] | None = None
    improvements: str


class ValuationFacts(Part):
    members: int
    coverages: int
    groups: tuple[str, ...]
    tax_rate: float
    discounting: str
    fee: float
    premium_cost: float
    reserve_cost: float
    surrender_charge: float
    ibns_factor: float
    realisation_rate: float
    risk_margin_rules: str
    scr: Literal["standard_formula", "balances"]
    groups_without_bonus: tuple[str, ...]


class Facts(Part):
    """What a run found that is in none of its tables. `members` is the count for the rules about 250 members."""

    window: Days | None = None
    members: int | None = None
    benchmark_year: int | None = None
    back_projected_years: tuple[int, ...] = ()
    exempt: bool = False
    own_improvements: bool = False
    filed: FiledFacts | None = None
    valuation: ValuationFacts | None = None
    pricing: str | None = None


class Record(Part):
    """`tables` and `files`, which gives each file's SHA-256, are filled in as the run is published."""

    format: int
    run_id: str
    created: Moment
    user: str
    flow: Flow
    parameters: Period
    prefect_run_id: str | None = None
    parent: str | None = None
    fresh: bool = False
    note: str = ""
    what_if: WhatIfMade | None = None
    versions: dict[str, str]
    inputs: dict[str, Input]
    # As text and numbers, so that listing a run never depends on today's rules for the settings.
    stored_settings: dict[str, Any] = Field(alias="settings")
    context: Context
    facts: Facts
    tables: tuple[str, ...] = ()
    files: dict[str, str] = Field(default_factory=dict)

    @cached_property
    def settings(self) -> Settings:
        from levetid.settings import loading

        return loading.from_mapping(self.stored_settings, f"The settings of run {self.run_id}")

    @property
    def made_up(self) -> bool:
        return bool(self.stored_settings["fund"]["made_up"])
