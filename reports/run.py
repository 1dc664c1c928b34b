"""A published run, as the documents read it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import polars as pl

from levetid.reports.background import Background
from levetid.reports.language import Language, Scale, capitalised
from levetid.settings.fund import Settings
from levetid.store.record import EarlierRun, Facts, FiledFacts, Record, ValuationFacts, WhatIfMade

TableRow = dict[str, Any]
BASES = ("filed", "benchmark", "model")
SEXES = ("female", "male")
STATUSES = ("active", "disabled")
# No figure in the public filing rests on fewer people.
FEWEST = 5
T = TypeVar("T")


def _present(part: T | None) -> T:
    """A part of the record that every run has which reaches the section that asks for it."""
    assert part is not None
    return part


@dataclass(frozen=True)
class Withheld:
    """The schemes that are not shown. `sums` is None if even their total could point at a person."""

    schemes: int = 0
    sums: Mapping[str, float] | None = None


@dataclass(frozen=True)
class Run:
    record: Record
    tables: Mapping[str, pl.DataFrame]
    say: Language
    withheld: Withheld = Withheld()
    background: Background = field(default_factory=Background)
    # Whether it is written for the filing that anyone may read.
    public: bool = False

    @cached_property
    def earlier(self) -> list["Run"]:
        """The same flow's runs for earlier quarters or years, oldest first."""
        return [Run(one.record, one.tables, self.say) for one in self.background.earlier]

    @property
    def holds_risk_margin(self) -> bool:
        """A fund that holds none hears nothing of Solvency II."""
        return self.facts.valuation is not None and self.valuation.risk_margin_rules != "none"

    @property
    def settings(self) -> Settings:
        return self.record.settings

    @property
    def facts(self) -> Facts:
        return self.record.facts

    @property
    def what_if(self) -> WhatIfMade:
        """One that changes nothing, unless the run is a what-if."""
        return self.record.what_if or WhatIfMade()

    @property
    def filed(self) -> FiledFacts:
        return _present(self.facts.filed)

    @property
    def valuation(self) -> ValuationFacts:
        return _present(self.facts.valuation)

    @property
    def previous(self) -> EarlierRun:
        return _present(self.record.context.previous)

    def rows(self, table: str, **where: object) -> list[TableRow]:
        """None are found in a table that the run did not make."""
        if table not in self.tables:
            return []
        wanted = [pl.col(column).eq_missing(value) for column, value in where.items()]
        return self.tables[table].filter(pl.lit(value=True), *wanted).to_dicts()

    def has(self, table: str) -> bool:
        return table in self.tables and not self.tables[table].is_empty()

    def distinct(self, table: str, column: str) -> list[Any]:
        return self.tables[table][column].drop_nulls().unique().sort().to_list() if self.has(table) else []

    def sums(self, table: str, **where: object) -> dict[str, float]:
        """The total of each column of amounts."""
        rows = self.rows(table, **where)
        amounts = [name for name, kind in self.tables[table].schema.items() if kind.is_numeric()]
        return {name: math.fsum(row[name] or 0 for row in rows) for name in amounts}

    @cached_property
    def groups(self) -> list[TableRow]:
        """The rows of `parameters`: every group that was tested."""
        forced = [{"sex": choice.sex, "status": choice.status} for choice in self.what_if.models]
        rows = (row | {"outcome": "what_if"} if key_of(row) in forced else row for row in self.rows("parameters"))
        return sorted(rows, key=lambda row: (row["status"], row["sex"]))

    @cached_property
    def scale(self) -> Scale:
        totals = (self.sums("reserves", basis=basis)["total"] for basis in self.distinct("reserves", "basis"))
        return Scale(self.say, max(map(abs, totals), default=0))

    def name(self, group: TableRow) -> str:
        return capitalised(self.say.group(group["sex"], group["status"]))

    def withholds(self, group: TableRow) -> bool:
        """Whether a group's deaths are too few to be told of here."""
        return self.public and group["deaths"] < FEWEST

    @property
    def period(self) -> dict[str, str]:
        """The window's ends, as values for a phrase."""
        window = _present(self.facts.window)
        return {"first": self.say.date(window.first_day), "last": self.say.date(window.last_day)}

    @property
    def date(self) -> str:
        return self.say.date(self.record.parameters.date)

    @property
    def marks(self) -> str:
        """What every page and chart must say about the figures' standing."""
        standing = {"mark.made_up": self.record.made_up, "mark.what_if": self.record.what_if}
        return " ".join(self.say(key) for key, applies in standing.items() if applies)


def key_of(group: TableRow) -> dict[str, str]:
    return {"sex": group["sex"], "status": group["status"]}


def parts_of(group: TableRow) -> list[dict[str, str]]:
    """Each sex and status that a group holds."""
    sexes = SEXES if group["sex"] == "unisex" else (group["sex"],)
    statuses = STATUSES if group["status"] == "all" else (group["status"],)
    return [{"sex": sex, "status": status} for status in statuses for sex in sexes]


EVERY_PART = parts_of({"sex": "unisex", "status": "all"})
