"""Mortality bases, from the settings and the tables that were read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from levetid.findings.finding import Finding
from levetid.findings.text import Text
from levetid.settings.filed import Filed
from levetid.settings.fund import Settings
from levetid.settings.intensity import by_sex
from levetid.settings.source import Source
from levetid.transforms.intensities import SEXES, STATUSES, Floats
from levetid.transforms.mortality import (
    LAST_TABLE_AGE,
    TABLE_AGES,
    Basis,
    Mortality,
    from_formula,
    from_table,
    model_table,
    moved,
    unisex,
)

# Typed rows by source name.
Tables = Mapping[str, pl.DataFrame]

MORTALITY, IMPROVEMENT = "benchmark_mortality", "benchmark_improvement"


def _rates(rows: pl.DataFrame, **wanted: object) -> Floats:
    """A validated table's values at 0-110. A row with no status holds for both."""
    chosen = rows.filter(
        pl.col("age") <= LAST_TABLE_AGE, *(pl.col(name).is_null() | (pl.col(name) == wanted[name]) for name in wanted)
    )
    return chosen.sort("age")["rate"].to_numpy()


def benchmark(tables: Tables, year: int) -> dict[str, Mortality]:
    return {
        sex: from_table(
            _rates(tables[MORTALITY], year=year, sex=sex), _rates(tables[IMPROVEMENT], year=year, sex=sex), year
        )
        for sex in SEXES
    }


def yearly_benchmarks(tables: Tables, years: range, newest: Mapping[str, Mortality]) -> dict[int, dict[str, Floats]]:
    """Each year's own table, or else `newest` moved back to it."""
    lacking = lacking_years(tables, years)
    return {
        year: {
            sex: moved(newest[sex], year) if year in lacking else _rates(tables[MORTALITY], year=year, sex=sex)
            for sex in SEXES
        }
        for year in years
    }


def lacking_years(tables: Tables, years: range) -> list[int]:
    return sorted(set(years) - set(tables[MORTALITY]["year"]))


def for_both_statuses(by_sex: Mapping[str, Mortality]) -> Basis:
    return {sex: dict.fromkeys(STATUSES, by_sex[sex]) for sex in SEXES}


def with_own_improvements(basis: Basis, rows: pl.DataFrame) -> Basis:
    return {
        sex: {
            status: replace(mortality, improvement=tuple(_rates(rows, sex=sex, status=status).tolist()))
            for status, mortality in statuses.items()
        }
        for sex, statuses in basis.items()
    }


@dataclass(frozen=True)
class Recipe:
    """A mortality as the settings give it under `key`. `year` is its benchmark year, given or assumed."""

    key: str
    filed: Filed
    year: int
    form: str

    def sources(self, settings: Settings) -> dict[str, Source | None]:
        """What must be read to make it. None is a source that the settings lack."""
        own = {f"{self.key}.table": self.filed.table, f"{self.key}.own_improvements": self.filed.own_improvements}
        needed: dict[str, Source | None] = {name: source for name, source in own.items() if source}
        if self.on_benchmark:
            needed[MORTALITY] = settings.sources.benchmark_mortality
        if self.filed.trend == "benchmark":
            needed[IMPROVEMENT] = settings.sources.benchmark_improvement
        return needed

    @property
    def on_benchmark(self) -> bool:
        return self.filed.kind in ("betas", "benchmark")

    def _mortality(self, tables: Tables, sex: str, status: str) -> Mortality:
        filed, improvement = self.filed, np.zeros(len(TABLE_AGES))
        if filed.trend == "benchmark":
            improvement = _rates(tables[IMPROVEMENT], year=self.year, sex=sex)
        elif filed.trend == "own":
            improvement = _rates(tables[f"{self.key}.own_improvements"], sex=sex, status=status)
        if filed.formula:
            formula = filed.disabled_formula if status == "disabled" and filed.disabled_formula else filed.formula
            return from_formula(by_sex(formula)[sex], improvement, self.year)
        if filed.table:
            return from_table(_rates(tables[f"{self.key}.table"], sex=sex, status=status), improvement, self.year)
        published = _rates(tables[MORTALITY], year=self.year, sex=sex)
        return from_table(
            model_table(published, filed.betas_of(sex, status) or (0, 0, 0), self.form), improvement, self.year
        )

    def basis(self, tables: Tables) -> Basis:
        basis = {sex: {status: self._mortality(tables, sex, status) for status in STATUSES} for sex in SEXES}
        if (share := self.filed.female_share) is not None:
            blended = {status: unisex(basis["female"][status], basis["male"][status], share) for status in STATUSES}
            basis = dict.fromkeys(SEXES, blended)
        if self.filed.disabled_formula and not self.filed.formula:
            pieces = by_sex(self.filed.disabled_formula)
            return {
                sex: own | {"disabled": replace(own["disabled"], overlay=pieces[sex])} for sex, own in basis.items()
            }
        return basis

    def warnings(self) -> list[Finding]:
        """What was assumed because the settings do not say."""
        filed, found = self.filed, {}
        groups = [f"{sex}.{status}" for sex in SEXES for status in STATUSES if not filed.betas_of(sex, status)]
        if filed.kind == "benchmark":
            found["given"] = Text(
                f"No betas, table or formula is given in {self.key}, so the {self.year} benchmark is used.",
                f"{self.key} angiver hverken betaer, tabel eller formel, så benchmark {self.year} anvendes.",
            )
        elif filed.kind == "betas":
            if groups:
                found["complete"] = Text(
                    f"{self.key}.betas lacks {', '.join(groups)}, which take the benchmark.",
                    f"{self.key}.betas mangler {', '.join(groups)}, som får benchmarket.",
                )
            if filed.benchmark_year is None:
                found["year_given"] = Text(
                    f"{self.key}.benchmark_year is not given, so the betas apply to {self.year}.",
                    f"{self.key}.benchmark_year er ikke angivet, så betaerne anvendes på benchmark {self.year}.",
                )
        return [Finding("settings", f"{self.key}_{check}", "warning", 1, text) for check, text in found.items()]

    def facts(self) -> dict[str, object]:
        filed = self.filed
        year = self.year if self.on_benchmark or filed.trend != "none" else None
        return {
            "kind": filed.kind,
            "benchmark_year": year,
            "form": self.form,
            "betas": filed.model_dump(mode="json")["betas"],
            "improvements": filed.trend,
        }


def recipe(key: str, filed: Filed, assumed_year: int) -> Recipe:
    return Recipe(key, filed, filed.benchmark_year or assumed_year, filed.form or "exact")


def group_recipes(settings: Settings, assumed_year: int) -> dict[str, Recipe]:
    """For each investment group with its own filed mortality. Its year and form default to the fund's."""
    fund, recipes = settings.filed, {}
    for name, group in settings.investment_groups.items():
        if own := group.filed:
            shared = {"benchmark_year": own.benchmark_year or fund.benchmark_year, "form": own.form or fund.form}
            recipes[name] = recipe(f"investment_groups.{name}.filed", own.model_copy(update=shared), assumed_year)
    return recipes
