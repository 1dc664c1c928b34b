"""A fund folder."""

import copy
import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from levetid.app import results
from levetid.app.launch import launch
from levetid.findings.refusal import RefusalError
from levetid.store import adoptions, runs, views, withdrawals
from levetid.store.layout import REPORT, Store
from levetid.store.opening import open_store


def _day(date: datetime.date | str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(date if isinstance(date, str) else f"{date:%Y-%m-%d}")
    except ValueError:
        raise RefusalError(f"{date!r} is not a date. Write it as 2025-12-31.") from None


class Fund:
    """A fund folder. `run` is an id, the start of one, or "latest". Whatever is refused raises RefusalError."""

    def __init__(self, folder: str | os.PathLike[str] = ".") -> None:
        self._folder = open_store(Path(folder)).fund

    def __repr__(self) -> str:
        return f"Fund({str(self._folder)!r})"

    @property
    def folder(self) -> Path:
        return self._folder

    @property
    def _store(self) -> Store:
        return open_store(self._folder)

    def _launch(self, flow: str, **parameters: Any) -> str:
        return launch(self._folder, flow, **parameters).run.id

    def runs(self) -> pl.DataFrame:
        """A row for each run, oldest first."""
        return self.query("from runs order by created_utc")

    def table(self, name: str, run: str = "latest") -> pl.DataFrame:
        return results.table(results.run_with(self._store, run, name), name)

    def query(self, sql: str) -> pl.DataFrame:
        """One SELECT over every run's tables."""
        return views.query(self._store, sql)

    def manifest(self, run: str = "latest") -> dict[str, Any]:
        """The run's parameters, settings, inputs and versions."""
        return copy.deepcopy(runs.find(self._store, run).manifest)

    def report(self, run: str = "latest") -> Path:
        """The HTML report. The run's other documents lie beside it."""
        return runs.find(self._store, run).file(REPORT)

    def explain(self, member: str, run: str = "latest", *, basis: str = "filed", monthly: bool = False) -> pl.DataFrame:
        """One member's intensities, probabilities and cash flows."""
        return results.explain(results.run_with(self._store, run, "coverages"), member, basis, monthly=monthly)

    def annual(self, year: int, date: datetime.date | str | None = None, *, note: str = "") -> str:
        """Like the other flows, it returns the new run's id."""
        return self._launch("annual", year=year, date=None if date is None else _day(date), note=note)

    def quarterly(self, date: datetime.date | str, *, note: str = "") -> str:
        return self._launch("quarterly", date=_day(date), note=note)

    def rating(self, year: int, *, note: str = "") -> str:
        return self._launch("rating", year=year, note=note)

    def rerun(
        self,
        run: str = "latest",
        *,
        fresh: bool = False,
        note: str = "",
        curve_shift: float = 0.0,
        mortality_scale: float = 1.0,
        models: Mapping[tuple[str, str], str] | None = None,
    ) -> str:
        """The last three make it a what-if. `models` is like {("male", "active"): "H1"}."""
        chosen = [{"sex": sex, "status": status, "model": model} for (sex, status), model in (models or {}).items()]
        what_if = {"curve_shift": curve_shift, "mortality_scale": mortality_scale, "models": chosen}
        return self._launch("rerun", run=run, fresh=fresh, note=note, **what_if)

    def filing(self, run: str, output: str | os.PathLike[str], *, language: str | None = None) -> list[str]:
        """Write an annual run's filing package into a folder, with today's `[filing]`. Returns what is still open."""
        from levetid.app import filing

        made = filing.package(filing.find(self._store, run), language)
        filing.save(self._store, made.files, Path(output))
        return made.open

    def adopt(self, run: str, effective: datetime.date | str, *, by: str | None = None, note: str = "") -> None:
        """Make an annual run's model mortality the filed basis from a date."""
        adoptions.adopt(results.run_to_adopt(self._store, run), _day(effective), by, note)

    def withdraw(self, run: str, reason: str, *, adoption: bool = False, by: str | None = None) -> list[str]:
        """Take a run, or only its adoption, out of use. Returns the ids of the runs that leaned on it."""
        found = results.run_to_withdraw(self._store, run, adoption=adoption)
        return list((withdrawals.withdraw_adoption if adoption else withdrawals.withdraw)(found, reason, by).leaning)
