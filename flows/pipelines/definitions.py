"""The four flows, with the forms that the Prefect UI makes of their parameters."""

import datetime
import zoneinfo
from collections.abc import Callable
from typing import Annotated, Any

from prefect import flow
from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext, TagsContext
from prefect.runtime import flow_run
from pydantic import Field

from levetid.findings.refusal import RefusalError
from levetid.flows.pipelines import pipeline
from levetid.flows.pipelines.notifications import notify
from levetid.flows.pipelines.origin import is_by_schedule, is_made_up
from levetid.flows.steps.request import CurveShift, GroupModel, MortalityScale, Request, WhatIf, quarter_end_before
from levetid.settings import loading
from levetid.settings.operations import Schedules

Year = Annotated[
    int | None,
    Field(ge=1900, le=2200, description="The last observed year. Empty: the year before the run's."),
]
Note = Annotated[str, Field(description="Why the run is made. It is kept with it; name no member.")]

_OPTIONS: dict[str, Any] = {"persist_result": False, "on_failure": [notify], "on_crashed": [notify]}


def _scheduled_day() -> datetime.date:
    """Prefect gives the time in UTC, where the first hours of a Danish quarter still belong to the one before."""
    try:
        schedules = loading.load(pipeline.caller().fund).schedules
    except RefusalError:
        # The run itself reports the settings' faults.
        schedules = Schedules()
    return flow_run.scheduled_start_time.astimezone(zoneinfo.ZoneInfo(schedules.timezone)).date()


def _year(given: int | None) -> int:
    return given or _scheduled_day().year - 1


def _quarter_end(given: datetime.date | None) -> datetime.date:
    return given or quarter_end_before(_scheduled_day())


def _this_run() -> FlowRun:
    context = FlowRunContext.get()
    assert context and context.flow_run
    return context.flow_run


def _run(*, scheduled: bool, **request: Any) -> Any:
    this, who = _this_run(), pipeline.caller()
    who.tell("began", str(this.id))
    day = _scheduled_day() if scheduled else None
    origin: dict[str, Any] = {"by_schedule": is_by_schedule(this), "prefect_run_id": str(this.id)}
    try:
        asked = Request(who.fund, scheduled_for=day, **origin, **request)
    except RefusalError as refusal:
        return pipeline.refused(request.get("flow"), refusal)
    # A task with the flow run's tags would first ask the server whether they have a limit on concurrency.
    with TagsContext():
        return pipeline.run(asked)


def _unless_named(name: Callable[[], str]) -> Callable[[], str]:
    """A name that a person gave the run is kept. Only a deployment's run can have one."""

    def chosen() -> str:
        this = _this_run()
        return this.name if this.deployment_id and not this.auto_scheduled and not is_made_up(this.name) else name()

    return chosen


def _rerun_name() -> str:
    given = flow_run.parameters
    changed = given.get("curve_shift") or given.get("mortality_scale", 1) != 1 or given.get("models")
    return f"{'What-if on' if changed else 'Rerun of'} {given.get('run', 'latest')}"


@flow(flow_run_name=_unless_named(lambda: f"Annual {_year(flow_run.parameters.get('year'))}"), **_OPTIONS)
def annual(
    year: Year = None,
    date: Annotated[
        datetime.date | None,
        Field(description="A month's end. Empty: that of the newest portfolio."),
    ] = None,
    note: Note = "",
) -> Any:
    """Test the fund's deaths against the benchmark, value the portfolio on each basis, and draft the filing."""
    return _run(flow="annual", year=_year(year), date=date, note=note, scheduled=year is None)


@flow(flow_run_name=_unless_named(lambda: f"Quarterly {_quarter_end(flow_run.parameters.get('date'))}"), **_OPTIONS)
def quarterly(
    date: Annotated[
        datetime.date | None,
        Field(description="A month's end. Empty: the last quarter's end before the run."),
    ] = None,
    note: Note = "",
) -> Any:
    """Value the portfolio on the mortality in force, with the movement since the previous quarter."""
    return _run(flow="quarterly", date=_quarter_end(date), note=note, scheduled=date is None)


@flow(flow_run_name=_unless_named(lambda: f"Rating {_year(flow_run.parameters.get('year'))}"), **_OPTIONS)
def rating(year: Year = None, note: Note = "") -> Any:
    """Give each employer's scheme a factor on its death cover, by its own deaths as far as they are credible."""
    return _run(flow="rating", year=_year(year), note=note, scheduled=year is None)


@flow(flow_run_name=_unless_named(_rerun_name), **_OPTIONS)
def rerun(
    run: Annotated[
        str, Field(description="A run's id, the start of one, its id here in Prefect, or latest.")
    ] = "latest",
    fresh: Annotated[
        bool,
        Field(description="On: today's files and settings. Off: the run's own snapshot."),
    ] = False,
    note: Note = "",
    curve_shift: CurveShift = 0.0,
    mortality_scale: MortalityScale = 1.0,
    models: Annotated[
        tuple[GroupModel, ...],
        Field(description="What if these groups of an annual run used another model?"),
    ] = (),
) -> Any:
    """Make a run again as a new version. With any what-if, it is marked so and can never be adopted."""
    what_if = WhatIf(curve_shift=curve_shift, mortality_scale=mortality_scale, models=models)
    return _run(parent=run.strip(), fresh=fresh, note=note, what_if=what_if, scheduled=False)
