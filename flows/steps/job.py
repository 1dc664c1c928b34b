"""One run's state, from its request to its publication."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from levetid.findings.finding import Finding, Severity
from levetid.findings.refusal import MissingInputError, RefusalError
from levetid.flows.steps import context
from levetid.flows.steps.request import Request, WhatIf, quarter_end_before, require_month_end
from levetid.settings import loading
from levetid.settings.fund import Settings
from levetid.sources.reading.locate import available_dates
from levetid.sql.warehouse import Warehouse
from levetid.store import access, runs
from levetid.store.draft import Draft
from levetid.store.layout import Store
from levetid.store.runs import Run


class Job:
    """`snapshot` is the run whose inputs, settings and context this one repeats, if any."""

    warehouse: Warehouse

    def __init__(self, request: Request, store: Store, draft: Draft) -> None:
        self.request, self.store, self.draft = request, store, draft
        self.parent = parent = None if request.parent is None else runs.find(store, request.parent)
        self.snapshot = None if request.fresh else parent
        self.flow = parent.flow if parent else str(request.flow)
        self.year, self.date = (parent.year, parent.date) if parent else (request.year, request.date)
        self.what_if = request.what_if
        if parent and parent.what_if and request.what_if.changes_nothing:
            self.what_if = WhatIf.model_validate(parent.manifest["what_if"])
        self._refuse_idle_what_ifs()
        self.settings = self._settings()
        self.context: dict[str, Any] = {}
        self.inputs: dict[str, Any] = {}
        self.facts: dict[str, Any] = {}
        self.findings: list[Finding] = []
        # The typed rows of each source that holds no personal data.
        self.tables: dict[str, pl.DataFrame] = {}

    def _refuse_idle_what_ifs(self) -> None:
        if self.what_if.models and self.flow != "annual":
            raise RefusalError(f"Only an annual run chooses models, and this is a {self.flow} run. Leave them out.")
        if self.what_if.curve_shift and self.date is None:
            raise RefusalError("This run values no portfolio, so it has no curve to shift. Leave the shift out.")

    def _settings(self) -> Settings:
        """A snapshot keeps the settings of its day, except those that say where and for whom it runs."""
        if self.snapshot is None:
            settings = loading.load(self.store.fund)
            access.open_to(self.store, settings.store.group)
            return settings
        stored = loading.from_mapping(self.snapshot.manifest["settings"], f"The settings of run {self.snapshot.id}")
        try:
            today = loading.load(self.store.fund)
        except RefusalError:
            today = Settings(fund=stored.fund)
        return stored.model_copy(update={name: getattr(today, name) for name in ("compute", "store", "schedules")})

    def _newest_portfolio(self) -> datetime.date | None:
        source, day = self.settings.sources.portfolio, self.request.scheduled_for
        if source is None:
            return None
        if not source.path or "{date}" not in source.path:
            if day is None:
                raise RefusalError("sources.portfolio has no {date} in a file name to go by. Give --date.")
            return quarter_end_before(day)
        dates = [date for date in available_dates(self.store.fund, source) if day is None or date <= day]
        if not dates:
            raise MissingInputError(f"sources.portfolio: no file matches {source.path}.")
        return require_month_end(dates[-1])

    def settle(self) -> None:
        """Fix the valuation date, and what is taken from earlier runs."""
        if self.snapshot:
            self.context = self.snapshot.manifest["context"]
            return
        if self.flow in ("annual", "check") and self.date is None:
            self.date = self._newest_portfolio()
        self.context = context.look_up(self.store, self.settings, self.flow, self.year, self.date)

    def earlier(self, role: str) -> Run | None:
        """The run that the context names as `adoption`, `previous` or `analysis`."""
        return Run(self.store, self.context[role]["run_id"]) if self.context[role] else None

    def note(self, severity: Severity, source: str, check: str, count: int, text: str) -> None:
        self.findings.append(Finding(source, check, severity, count, text))

    @property
    def period_year(self) -> int:
        assert self.year is not None
        return self.year

    @property
    def valuation_date(self) -> datetime.date:
        assert self.date is not None
        return self.date


@contextmanager
def start(request: Request, store: Store) -> Iterator[Job]:
    with Draft(store) as draft:
        job = Job(request, store, draft)
        compute = job.settings.compute
        with Warehouse(draft.scratch, compute.memory_limit, compute.threads) as job.warehouse:
            yield job
