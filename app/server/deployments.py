"""The served deployments, and the runners that start their runs."""

import asyncio
import contextlib
import signal
from collections.abc import Callable
from typing import Any
from uuid import UUID

import psutil
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import StateType
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import AwaitingRetry
from prefect.types.entrypoint import EntrypointType

from levetid.findings.refusal import RefusalError
from levetid.flows.pipelines import definitions
from levetid.settings.fund import Settings

_POLL_SECONDS = 3
_SECONDS_TO_STOP = 15
# What a Prefect runner says of the runs that it cancels as it stops.
_STOPPED = "Runner is shutting down."


def _deployment(name: str, settings: Settings) -> RunnerDeployment:
    schedules = settings.schedules
    cron = getattr(schedules, name, "")
    try:
        timetable = [Cron(cron, timezone=schedules.timezone, slug=name)] if cron else []
    except ValueError:
        raise RefusalError(f'schedules.{name} is not a valid cron expression. Write it like "0 6 15 10 *".') from None
    return RunnerDeployment.from_flow(
        getattr(definitions, name),
        name=f"{name}-{schedules.label}" if schedules.label else name,
        schedules=list(timetable),
        tags=[f"fund: {settings.fund.name}"],
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def _refuse_if_taken(deployment: RunnerDeployment) -> None:
    with get_client(sync_client=True) as client, contextlib.suppress(ObjectNotFound):
        if client.read_deployment_by_name(f"{deployment.flow_name}/{deployment.name}").tags != deployment.tags:
            raise RefusalError(
                f"The server already has a deployment {deployment.name} of another fund. Set schedules.label."
            )


async def _resume_interrupted(deployment: UUID) -> None:
    """Schedule again the runs that were under way, or waiting for inputs, when serving last stopped."""
    states = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLED]
    under_way = FlowRunFilter.model_validate({"state": {"type": {"any_": states}}})
    async with get_client() as client:
        ours = DeploymentFilter.model_validate({"id": {"any_": [deployment]}})
        for run in await client.read_flow_runs(flow_run_filter=under_way, deployment_filter=ours):
            if run.state and (not run.state.is_cancelled() or run.state.message == _STOPPED):
                await client.set_flow_run_state(run.id, AwaitingRetry(), force=True)


async def _serve(deployments: list[RunnerDeployment], ready: Callable[[], None], healthy: Callable[[], bool]) -> None:
    # A runner each: a deployment's runs keep their order, and one that waits for its inputs holds up no other.
    runners = [Runner(limit=1, pause_on_shutdown=False, query_seconds=_POLL_SECONDS) for _ in deployments]
    for runner, deployment in zip(runners, deployments, strict=True):
        await _resume_interrupted(await runner.aadd_deployment(deployment))
    running = [asyncio.create_task(runner.start()) for runner in runners]
    while not all(runner.started for runner in runners) and not any(task.done() for task in running):
        await asyncio.sleep(0.05)

    asked: list[Any] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: asked.append(number))
    ready()
    while not asked and healthy() and not any(task.done() for task in running):
        await asyncio.sleep(0.2)
    stopping = [asyncio.create_task(runner.astop()) for runner in runners if runner.started]
    await asyncio.wait([*stopping, *running], timeout=_SECONDS_TO_STOP)
    if not asked:
        raise RefusalError("The connection to the Prefect server was lost, so serving stopped. Start it again.")


def run(settings: Settings, ready: Callable[[], None], healthy: Callable[[], bool], *, shared: bool) -> None:
    """A `shared` server may have other funds' deployments too."""
    names = ["annual", "quarterly", "rerun"] + ["rating"] * bool(settings.sources.given("covers", "scheme_experience"))
    deployments = [_deployment(name, settings) for name in names]
    for deployment in deployments if shared else ():
        _refuse_if_taken(deployment)
    before = set(psutil.Process().children(recursive=True))
    try:
        asyncio.run(_serve(deployments, ready, healthy))
    finally:
        for process in set(psutil.Process().children(recursive=True)) - before:
            with contextlib.suppress(psutil.Error):
                process.kill()
