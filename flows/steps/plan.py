"""What a run is to do: its request, with the settings, the period and the earlier runs that go with it."""

import datetime
from dataclasses import dataclass, field, replace

from levetid.findings.refusal import MissingInputError, RefusalError
from levetid.flows.steps import context
from levetid.flows.steps.request import FlowName, Request, WhatIf, quarter_end_before, require_month_end
from levetid.settings import loading
from levetid.settings.fund import Settings
from levetid.sources.reading.locate import available_dates
from levetid.store import access, runs
from levetid.store.layout import Store
from levetid.store.record import AdoptionUsed, Context, EarlierRun
from levetid.store.runs import Run


@dataclass(frozen=True)
class Plan:
    """`date` and `context` are final once the plan is `settled`."""

    request: Request
    store: Store
    settings: Settings
    flow: FlowName
    year: int | None
    date: datetime.date | None
    what_if: WhatIf
    parent: Run | None
    context: Context = field(default_factory=Context)

    @property
    def snapshot(self) -> Run | None:
        """The run whose inputs, settings and context this one repeats, if any."""
        return None if self.request.fresh else self.parent

    @property
    def adopted(self) -> Run | None:
        return self._run(self.context.adoption)

    @property
    def previous(self) -> Run | None:
        return self._run(self.context.previous)

    @property
    def analysis(self) -> Run | None:
        return self._run(self.context.analysis)

    def _run(self, named: AdoptionUsed | EarlierRun | None) -> Run | None:
        return Run(self.store, named.run_id) if named else None

    @property
    def period_year(self) -> int:
        assert self.year is not None
        return self.year

    @property
    def valuation_date(self) -> datetime.date:
        assert self.date is not None
        return self.date


def _settings(store: Store, snapshot: Run | None) -> Settings:
    """A snapshot keeps the settings of its day, except those that say where and for whom it runs."""
    if snapshot is None:
        settings = loading.load(store.fund)
        access.open_to(store, settings.store.group)
        return settings
    stored = snapshot.record.settings
    try:
        today = loading.load(store.fund)
    except RefusalError:
        today = Settings(fund=stored.fund)
    return stored.model_copy(
        update={name: getattr(today, name) for name in ("compute", "store", "schedules", "server")}
    )


def plan_for(request: Request, store: Store) -> Plan:
    parent = None if request.parent is None else runs.find(store, request.parent)
    flow = parent.flow if parent else request.flow
    assert flow is not None
    year, date = (parent.year, parent.date) if parent else (request.year, request.date)
    what_if = request.what_if
    if parent and parent.record.what_if and what_if.changes_nothing:
        what_if = WhatIf.model_validate(parent.record.what_if.model_dump())
    if what_if.models and flow != "annual":
        raise RefusalError(f"Only an annual run chooses models, and this is a {flow} run. Leave them out.")
    if what_if.curve_shift and date is None:
        raise RefusalError("This run values no portfolio, so it has no curve to shift. Leave the shift out.")
    return Plan(request, store, _settings(store, None if request.fresh else parent), flow, year, date, what_if, parent)


def _newest_portfolio(plan: Plan) -> datetime.date | None:
    source, day = plan.settings.sources.portfolio, plan.request.scheduled_for
    if source is None:
        return None
    if not source.path or "{date}" not in source.path:
        if day is None:
            raise RefusalError("sources.portfolio has no {date} in a file name to go by. Give --date.")
        return quarter_end_before(day)
    dates = [date for date in available_dates(plan.store.fund, source) if day is None or date <= day]
    if day and plan.request.by_schedule:
        # The last quarter's portfolio is due, and the run waits for it as for any file that has not come.
        return require_month_end(max([quarter_end_before(day), *dates]))
    if not dates:
        raise MissingInputError(f"sources.portfolio: no file matches {source.path}.")
    return require_month_end(dates[-1])


def settled(plan: Plan) -> Plan:
    """With the valuation date, and what is taken from earlier runs."""
    if plan.snapshot:
        return replace(plan, context=plan.snapshot.record.context)
    date = plan.date or (_newest_portfolio(plan) if plan.flow in ("annual", "check") else None)
    return replace(plan, date=date, context=context.look_up(plan.store, plan.settings, plan.flow, plan.year, date))
