"""A request, carried out as a Prefect flow run."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal

from prefect import get_run_logger
from prefect.client.schemas.objects import State
from prefect.states import Failed

from levetid.findings.refusal import RefusalError
from levetid.flows.steps.errors import refusing
from levetid.flows.steps.once import published_by
from levetid.flows.steps.request import Request
from levetid.store.opening import open_store

# Each comes with a text: the flow run's id, the stage, what is awaited (nothing once it has come), the run's id.
News = Literal["began", "stage", "waiting", "published"]


@dataclass(frozen=True)
class Caller:
    """The fund is no parameter of a flow, so that no form can point a run at another folder."""

    fund: Path
    tell: Callable[[News, str], None]
    # A temporary server has no UI to show artifacts in.
    has_ui: bool = True
    # How its run ended, which Prefect cannot say if its server goes away.
    published: list[str] = field(default_factory=list)
    refusals: list[RefusalError] = field(default_factory=list)


CALLER: ContextVar[Caller] = ContextVar("caller")


def caller() -> Caller:
    if who := CALLER.get(None):
        return who
    raise RefusalError("Only levetid can carry out this run, since only it knows the fund. Start `levetid serve`.")


def refused(flow: str | None, refusal: RefusalError) -> State[Any]:
    """As a failed state, which Prefect shows with no traceback."""
    from levetid.flows.pipelines import artifacts

    caller().refusals.append(refusal)
    if caller().has_ui:
        artifacts.show_refusal(flow or "rerun", str(refusal))
    return Failed(message=str(refusal))


def run(request: Request) -> str | State[Any]:
    """Returns the id of the published run, unless it is `refused`."""
    # Here, so that `serve` can declare the flows without loading the mathematics.
    from levetid.flows.pipelines import artifacts
    from levetid.flows.pipelines.running import carry_out
    from levetid.flows.pipelines.tasks import Tasks, dask_cluster
    from levetid.flows.steps.plan import plan_for

    who, log = caller(), get_run_logger()
    if who.has_ui:
        artifacts.announce()
    try:
        store = open_store(request.fund)
        tasks = partial(Tasks, store, partial(who.tell, "stage"), partial(who.tell, "waiting"))
        with refusing(store):
            if published := published_by(store, request.prefect_run_id):
                log.info("This flow run has already published run %s. For a new version, start a rerun.", published.id)
            else:
                plan = plan_for(request, store)
                with dask_cluster(plan.settings.compute.dask_address) as cluster:
                    published = carry_out(plan, tasks(cluster))
    except RefusalError as refusal:
        return refused(request.flow, refusal)
    who.published.append(published.id)
    who.tell("published", published.id)
    if who.has_ui:
        try:
            tasks().run("Show in the UI", artifacts.show, published)
        except RefusalError:
            log.warning("Run %s is published, but its artifacts could not be made.", published.id)
    return published.id
