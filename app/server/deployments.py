"""The served deployments."""

import contextlib
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron
from prefect.states import AwaitingRetry, Crashed
from prefect.types.entrypoint import EntrypointType

from levetid.app.server import unfinished
from levetid.app.server.api import deployment_name
from levetid.findings.refusal import RefusalError
from levetid.flows.pipelines import definitions
from levetid.flows.pipelines.origin import fund_tag
from levetid.settings.fund import Settings
from levetid.store.layout import Store

_FLOWS = ("annual", "quarterly", "rerun", "rating")
_FIRST_RELEASE = "levetid.flows._pipelines."


def _as_one_field(field: dict[str, Any]) -> dict[str, Any]:
    """The UI makes a choice between two types of `int | None`. A field with no default may be left empty anyway."""
    kinds = [kind for kind in field.get("anyOf", ()) if kind != {"type": "null"}]
    if len(kinds) != 1:
        return field
    return {key: value for key, value in field.items() if key not in ("anyOf", "default")} | kinds[0]


def _deployment(name: str, settings: Settings) -> RunnerDeployment:
    schedules = settings.schedules
    cron = getattr(schedules, name, "")
    try:
        timetable = [Cron(cron, timezone=schedules.timezone, slug=name)] if cron else []
    except ValueError:
        raise RefusalError(f'schedules.{name} is not a valid cron expression. Write it like "0 6 15 10 *".') from None
    deployment = RunnerDeployment.from_flow(
        getattr(definitions, name),
        name=deployment_name(name, schedules.label),
        schedules=list(timetable),
        tags=[fund_tag(settings.fund.name)],
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    form = deployment._parameter_openapi_schema
    form.properties = {name: _as_one_field(field) for name, field in form.properties.items()}
    return deployment


def _resume_first_release(client: SyncPrefectClient, deployment: UUID) -> None:
    """It cancelled the runs under way as it stopped. A run that a person cancels passes through Cancelling."""
    cancelled = {"type": {"any_": ["CANCELLED"]}}
    for run in unfinished.flow_runs(client, deployment_id={"any_": [deployment]}, state=cancelled):
        earlier = [state for state in client.read_flow_run_states(run.id) if not state.is_cancelled()]
        last = max(earlier, key=lambda state: state.timestamp, default=None)
        if last and (last.is_running() or last.is_pending()):
            client.set_flow_run_state(run.id, AwaitingRetry(), force=True)


def apply(settings: Settings, *, shared: bool) -> dict[UUID, str]:
    """Returns each deployment's flow. A `shared` server may have other funds' deployments too."""
    has_schemes = settings.sources.given("covers", "scheme_experience")
    wanted = {name: _deployment(name, settings) for name in _FLOWS if has_schemes or name != "rating"}
    with get_client(sync_client=True) as client:
        for name, deployment in wanted.items():
            with contextlib.suppress(ObjectNotFound):
                present = client.read_deployment_by_name(f"{name}/{deployment.name}")
                if shared and present.tags != deployment.tags:
                    raise RefusalError(
                        f"The server already has a deployment {deployment.name} of another fund. Set schedules.label."
                    )
                if (present.entrypoint or "").startswith(_FIRST_RELEASE):
                    _resume_first_release(client, present.id)
    return {deployment.apply(_sync=True): name for name, deployment in wanted.items()}  # type: ignore[call-arg, misc]


def end_commands_cut_off(store: Store) -> None:
    """On the fund's own server, which has just started: also those that were cut off before they left a note."""
    with get_client(sync_client=True) as client:
        for run in unfinished.flow_runs(client, deployment_id={"is_null_": True}, state=unfinished.UNDER_WAY):
            if client.read_flow(run.flow_id).name in _FLOWS and not unfinished.is_noted(store, run.id):
                unfinished.end(client, store, run.id, Crashed(message=unfinished.CUT_OFF))
